package polynomial

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"runexp/models/forecast"
	"runexp/models/internal/vec"
	"runexp/models/testdata/approx"
)

// plant has a constant, and a term in each of the output, the input and both.
func plant(n int, noise float64) forecast.Series {
	r, y, u := rand.New(rand.NewPCG(1, 2)), make([]float64, n), make([]float64, n)
	for t := range n {
		if u[t] = 2 * r.Float64(); t >= 2 {
			y[t] = 0.1 + 0.5*y[t-1] + 0.8*u[t-2]*u[t-2] - 0.2*y[t-2]*u[t-1] + noise*r.NormFloat64()
		}
	}
	return forecast.Series{Outputs: [][]float64{y}, Inputs: [][]float64{u}}
}

func fitted(t *testing.T, o *Options, s forecast.Series) *model {
	f, err := forecast.Fit(t.Context(), o, s, true)
	if err != nil {
		t.Fatal(err)
	}
	return f.Model.(*model)
}

func TestForwardSelectionFindsTheEquation(t *testing.T) {
	const want = "0.1 + 0.5*y(t-1) - 0.2*y(t-2)*u(t-1) + 0.8*u(t-2)^2"
	for _, difference := range []bool{true, false} {
		o := Default()
		o.Degree, o.Terms, o.Difference = 3, 10, difference
		if got := fitted(t, o, plant(300, 0)).Equation(0, []string{"y", "u"}); got != want {
			t.Errorf("the equation is %s, want %s", got, want)
		}
	}
}

func TestTheEquationOfCentredTermsIsInTheDatasUnits(t *testing.T) {
	y := []float64{0.3}
	for range 200 {
		y = append(y, 0.01+3.8*y[len(y)-1]*(1-y[len(y)-1]))
	}
	o := Default()
	o.Lags = 1
	if got, want := fitted(t, o, forecast.Series{Outputs: [][]float64{y}}).Equation(0, []string{"x"}), "0.01 + 3.8*x(t-1) - 3.8*x(t-1)^2"; got != want {
		t.Errorf("the equation is %s, want %s", got, want)
	}
}

func TestWeightsSolveTheNormalEquations(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for _, ridge := range []float64{0, 2.5} {
		const n, terms = 40, 7
		design, y := vec.New(terms, n), mat.NewDense(n, 2, nil)
		for i := range design.Data {
			design.Data[i] = r.NormFloat64() * float64(1+i/n)
		}
		y.Apply(func(int, int, float64) float64 { return r.NormFloat64() }, y)
		var a, b, want mat.Dense
		a.Mul(design.Dense(), design.Dense().T())
		for k := 1; k < terms; k++ {
			a.Set(k, k, a.At(k, k)*(1+ridge/n))
		}
		b.Mul(design.Dense(), y)
		if err := want.Solve(&a, &b); err != nil {
			t.Fatal(err)
		}
		for c, weights := range newLeastSquares(design, y, ridge).all(t.Context()) {
			for k, w := range weights {
				if approx.Off(w-want.At(k, c), 1e-12) {
					t.Errorf("with ridge %g, weight %d of output %d is %g, want %g", ridge, k, c, w, want.At(k, c))
				}
			}
		}
	}
}

func TestIntervalsHaveTheSizeOfTheErrors(t *testing.T) {
	all := plant(3000, 0.05)
	f, err := fitted(t, Default(), all.Slice(0, 2000)).Forecast(t.Context(), func() forecast.Query {
		q := all.Query(2000, 1000)
		q.Method = forecast.Naive
		return q
	}())
	if err != nil {
		t.Fatal(err)
	}
	covered := 0.0
	for k, mean := range f.Mean[0] {
		if math.Abs(mean-all.Outputs[0][2000+k]) < 1.96*math.Sqrt(f.Variance[0][k]) {
			covered += 0.001
		}
	}
	if approx.Off(covered-0.95, 0.04) {
		t.Errorf("the 95%% intervals cover %.3f", covered)
	}
}
