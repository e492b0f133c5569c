// Package polynomial is the polynomial NARX model, known in reservoir computing as nonlinear vector
// autoregression (NVAR). The next output is a sum of monomials of the lagged outputs and inputs. Its
// terms can be chosen by forward orthogonal least squares (Chen, Billings and Luo, 1989).
//
// The weights are found by QR. When terms are chosen, BIC decides how many are kept, and a term that
// later ones make needless is dropped again.
package polynomial
