package generate

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"runexp/models/testdata/approx"
)

func mackeyGlass(t *testing.T, m MackeyGlass, n int) []float64 {
	t.Helper()
	z, err := m.Series(t.Context(), n)
	if err != nil {
		t.Fatal(err)
	}
	return z
}

// settle returns the output after n samples of one input.
func settle(p Plant, input float64, n int) float64 {
	for range n {
		p.Step(input)
	}
	return p.Output()
}

func TestMackeyGlassFollowsItsClosedFormForOneDelay(t *testing.T) {
	m := DefaultMackeyGlass()
	m.Discard = 0
	level := m.Gain * m.History / (1 + math.Pow(m.History, m.Power)) / m.Decay
	for k, z := range mackeyGlass(t, m, 18) {
		if want := level + (m.History-level)*math.Exp(-m.Decay*float64(k)); approx.Off(z-want, 1e-10) {
			t.Errorf("z(%d) = %v, want %v", k, z, want)
		}
	}
}

func TestMackeyGlassConvergesAtFourthOrder(t *testing.T) {
	at := func(step float64) []float64 {
		m := DefaultMackeyGlass()
		m.Discard, m.Step = 0, step
		return mackeyGlass(t, m, 200)
	}
	fine := at(0.01)
	ratio := floats.Distance(at(0.5), fine, 2) / floats.Distance(at(0.25), fine, 2)
	if approx.Below(ratio, 14) || approx.Above(ratio, 18) {
		t.Errorf("halving the step divides the error by %.1f, want 16", ratio)
	}
}

func TestMackeyGlassRestsAtOneWithAShortDelay(t *testing.T) {
	for _, delay := range []float64{0.1, 2.03} {
		m := DefaultMackeyGlass()
		m.Delay = delay
		if z := mackeyGlass(t, m, 1)[0]; approx.Off(z-1, 1e-9) {
			t.Errorf("delay %g: z = %v, want 1", delay, z)
		}
	}
}

func TestMackeyGlassHasItsKnownSpread(t *testing.T) {
	mean, sd := stat.MeanStdDev(mackeyGlass(t, DefaultMackeyGlass(), 3000), nil)
	if approx.Off(mean-0.93, 0.01) || approx.Off(sd-0.226, 0.005) {
		t.Errorf("mean %.3f and deviation %.3f, want 0.93 and 0.226", mean, sd)
	}
}

func TestMackeyGlassRefusals(t *testing.T) {
	for want, change := range map[string]func(*MackeyGlass){
		"longer than delay":   func(m *MackeyGlass) { m.Delay = 0.01 },
		"for each sample":     func(m *MackeyGlass) { m.Step = 1e-9 },
		"discard spans":       func(m *MackeyGlass) { m.Discard = 1e30 },
		"delay spans":         func(m *MackeyGlass) { m.Delay = 1e30 },
		"take a shorter step": func(m *MackeyGlass) { m.Decay = 1000 },
	} {
		m := DefaultMackeyGlass()
		change(&m)
		if _, err := m.Series(t.Context(), 10); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := DefaultMackeyGlass().Series(ctx, 10); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v after cancelling", err)
	}
}

func TestPHHoldsItsNominalState(t *testing.T) {
	p := DefaultPH().Start()
	if ph := settle(p, 15.6, 200); approx.Off(ph-7.03, 0.005) {
		t.Errorf("pH %.4f, want 7.03", ph)
	}
	if level := p.(*tank).state[0]; approx.Off(level-14, 0.01) {
		t.Errorf("level %.3f, want 14", level)
	}
}

func TestPHOfAStrongAcid(t *testing.T) {
	p := DefaultPH()
	p.Tank = Invariants{Charge: 1e-3}
	if ph := p.Start().Output(); approx.Off(ph-3, 1e-6) {
		t.Errorf("a millimolar acid has pH %v, want 3", ph)
	}
}

func TestPHConvergesAtFourthOrder(t *testing.T) {
	at := func(step float64) float64 {
		p := DefaultPH()
		p.Step = step
		return settle(p.Start(), 12, 4)
	}
	if ratio := (at(7.5) - at(0.1)) / (at(3.75) - at(0.1)); approx.Below(ratio, 14) || approx.Above(ratio, 18) {
		t.Errorf("halving the step divides the error by %.1f, want 16", ratio)
	}
}

func TestDryTankIsAnError(t *testing.T) {
	_, err := Simulate(t.Context(), DefaultPH().Start(), make([]float64, 200))
	if err == nil || !strings.Contains(err.Error(), "range of its input") {
		t.Errorf("got %v", err)
	}
}

func TestTanhSettlesOnItsFixedPoint(t *testing.T) {
	x := settle(DefaultTanh().Start(), 0.7, 100)
	if approx.Below(x, 1) || approx.Off(x-0.95*math.Tanh(x)-math.Sin(0.7), 1e-12) {
		t.Errorf("settled at %v", x)
	}
}

func TestBistableChangesBranchAtItsFold(t *testing.T) {
	for input, upper := range map[float64]bool{0: true, -0.80: true, -0.82: false} {
		b := DefaultBistable()
		b.Initial = 2
		if y := settle(b.Start(), input, 500); (y > 1) != upper {
			t.Errorf("input %g: settled at %.3f", input, y)
		}
	}
}

func TestSimulateReadsBeforeTheInputActs(t *testing.T) {
	y, err := Simulate(t.Context(), DefaultTanh().Start(), []float64{1, 0})
	if err != nil || !slices.Equal(y, []float64{0, math.Sin(1)}) {
		t.Errorf("got %v, %v", y, err)
	}
}
