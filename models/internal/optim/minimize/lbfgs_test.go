package minimize

import (
	"context"
	"errors"
	"math"
	"testing"

	"runexp/models/testdata/approx"
)

// walled is least at 1, and undefined below 0.
func walled(grad, x []float64) float64 {
	grad[0] = 1 - 1/x[0]
	return x[0] - math.Log(x[0])
}

func TestDescentBacksOffFromNaNAndMayStartAtTheOptimum(t *testing.T) {
	for _, start := range []float64{1, 0.01, 50} {
		x, value, err := LBFGS(t.Context(), walled, []float64{start}, Settings{Iterations: 100})
		if err != nil || approx.Off(x[0]-1, 1e-4) || approx.Off(value-1, 1e-8) {
			t.Errorf("from %v: %v, %v, %v", start, x, value, err)
		}
	}
	if _, _, err := LBFGS(t.Context(), walled, []float64{-1}, Settings{Iterations: 5}); !errors.Is(err, ErrStart) {
		t.Errorf("an undefined start gave %v", err)
	}
}

func TestDescentEndsOnAPanicOrWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	for name, mishap := range map[string]func(){"panic": func() { panic("broken") }, "cancel": cancel} {
		calls, within := 0, map[string]context.Context{"panic": t.Context(), "cancel": ctx}[name]
		_, _, err := LBFGS(within, func(grad, x []float64) float64 {
			if calls++; calls == 3 {
				mishap()
			}
			return walled(grad, x)
		}, []float64{50}, Settings{Iterations: 100})
		if err == nil || calls > 4 {
			t.Errorf("%s: %v after %d calls", name, err, calls)
		}
	}
}
