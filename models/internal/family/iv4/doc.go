// Package iv4 identifies linear models by the four-stage instrumental-variable method.
// Unlike least squares, it is not biased by measurement noise on the lagged outputs.
//
// The instruments are the response to the inputs alone. Where there are none, it warns and uses least
// squares.
package iv4
