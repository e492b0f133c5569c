package control

import (
	"context"
	"math"
	"testing"

	"runexp/models/forecast"
	"runexp/models/testdata/approx"
)

// lag is the model y′ = ½ y + gain·u, whose variance is 1e-6 + u².
type lag struct{ gain float64 }

func (l lag) Forecast(_ context.Context, q forecast.Query) (*forecast.Forecast, error) {
	f, last := forecast.New(1, q.Steps), q.Past.Len()-1
	y, u := q.Past.Outputs[0][last], q.Past.Inputs[0][last]
	for k := range q.Steps {
		y = y/2 + l.gain*u
		f.Mean[0][k], f.Variance[0][k], u = y, 1e-6+u*u, q.Inputs[0][k]
	}
	return f, nil
}

func (l lag) Fit(context.Context, forecast.Series) (forecast.Model, error) { return l, nil }
func (l lag) Load([]byte) (forecast.Model, error)                          { return l, nil }
func (lag) Methods() []forecast.Method                                     { return []forecast.Method{forecast.Exact} }

func controller(t *testing.T, law Law, gain float64) *Controller {
	m, err := forecast.Fit(t.Context(), lag{gain}, forecast.Series{Outputs: [][]float64{{-1, 1}}, Inputs: [][]float64{{-1, 1}}}, false)
	if err != nil {
		t.Fatal(err)
	}
	return &Controller{Law: law, Model: m, From: -1, To: 1}
}

func TestFirstMoveMatchesTheClosedForm(t *testing.T) {
	// From y = 0 and u = 1, two steps give ŷ = 1.5 u.
	for _, c := range []struct {
		law            Law
		setPoint, want float64
	}{
		{Law{}, 0.75, 0.5},
		{Law{}, 30, 20},
		{Law{}, -30, -20},
		{Law{High: new(0.2)}, 30, 0.2},
		{Law{Low: new(3.0)}, 0, 3},
		{Law{TimeConstant: 2}, 1, (1 - math.Exp(-1)) / 1.5},
		{Law{VariancePenalty: 2}, 1, 1.5 / (2.25 + 2)},
		{Law{MovePenalty: 2}, 1, (1.5 + 2) / (2.25 + 2)},
	} {
		c.law.Horizon = 2
		move, err := controller(t, c.law, 1).Decide(t.Context(), forecast.Series{Outputs: [][]float64{{0}}, Inputs: [][]float64{{1}}}, c.setPoint)
		if err != nil || approx.Off(move.Input-c.want, 1e-4*max(math.Abs(c.want), 1)) {
			t.Errorf("%+v: got %g (%v), want %g", c.law, move.Input, err, c.want)
		}
	}
}

func TestCorrectionRemovesTheOffsetOfAWrongModel(t *testing.T) {
	for _, correct := range []bool{false, true} {
		c := controller(t, Law{Horizon: 3, Correct: correct}, 1.4)
		y, u := make([]float64, 4), make([]float64, 4)
		for k := 3; k < 60; k++ {
			move, err := c.Decide(t.Context(), forecast.Series{Outputs: [][]float64{y}, Inputs: [][]float64{u}}, 1)
			if err != nil {
				t.Fatal(err)
			}
			y, u = append(y, y[k]/2+move.Input), append(u[:k], move.Input, move.Input)
		}
		if offset := math.Abs(y[60] - 1); correct && approx.Above(offset, 1e-3) || !correct && approx.Below(offset, 0.2) {
			t.Errorf("correct %v: the offset is %g", correct, offset)
		}
	}
}

func TestOfEqualMinimaTheNearestIsKept(t *testing.T) {
	c := &Controller{From: -1, To: 1}
	for _, previous := range []float64{-0.2, 0.2} {
		if u := c.search(func(u float64) float64 { return (u*u - 0.3) * (u*u - 0.3) }, previous, 1e-8); approx.Off(u-math.Copysign(math.Sqrt(0.3), previous), 1e-4) {
			t.Errorf("from %g: got %g", previous, u)
		}
	}
}
