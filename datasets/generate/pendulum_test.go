package generate

import (
	"math"
	"testing"

	"runexp/models/testdata/approx"
)

func swing(t *testing.T, p Pendulum, angle, velocity float64, n int) (angles, velocities []float64) {
	t.Helper()
	angles, velocities, err := p.Swing(t.Context(), angle, velocity, n)
	if err != nil {
		t.Fatal(err)
	}
	return angles, velocities
}

func TestAPendulumWithoutFrictionKeepsItsEnergy(t *testing.T) {
	p := Pendulum{Mass: 2, Length: 0.7, Gravity: 9.82, Torque: 0.5, Period: 0.1, Step: 0.002}
	energy := func(angle, velocity float64) float64 {
		return p.Mass*p.Length*p.Length/6*velocity*velocity - p.Mass*p.Gravity*p.Length/2*math.Cos(angle) - p.Torque*angle
	}
	angles, velocities := swing(t, p, 1, 2, 100)
	for k := range angles {
		if drift := energy(angles[k], velocities[k]) - energy(1, 2); approx.Off(drift, 1e-8) {
			t.Fatalf("the energy has drifted by %g at sample %d", drift, k)
		}
	}
}

func TestAPendulumRestsWhereGravityBalancesTheTorque(t *testing.T) {
	p := DefaultPendulum()
	angles, _ := swing(t, p, 0.5, 0, 600)
	if got, want := angles[599], math.Asin(3/4.91); approx.Off(got-want, 1e-9) {
		t.Errorf("it rests at %g, want %g", got, want)
	}
}

func TestThePendulumConvergesAtFourthOrder(t *testing.T) {
	end := func(step float64) float64 {
		p := DefaultPendulum()
		p.Step = step
		angles, _ := swing(t, p, 0, 8, 30)
		return angles[29]
	}
	if ratio := (end(0.002) - end(0.001)) / (end(0.001) - end(0.0005)); approx.Below(ratio, 12) || approx.Above(ratio, 19) {
		t.Errorf("halving the step divides the error by %g, want 16", ratio)
	}
}

func TestAnUnstableStepIsAnError(t *testing.T) {
	p := DefaultPendulum()
	p.Friction = 1000
	if _, _, err := p.Swing(t.Context(), 0, 8, 100); err == nil {
		t.Error("got no error")
	}
}

func TestTheDefaultPeriodicSignal(t *testing.T) {
	for x := -17.0; x < 17; x += 1.3 {
		if got, want := DefaultPeriodic().At(x+4*math.Pi), math.Sin(x/2)+math.Cos(x+0.35); approx.Off(got-want, 1e-13) {
			t.Errorf("one period after %g it is %g, want %g", x, got, want)
		}
	}
}
