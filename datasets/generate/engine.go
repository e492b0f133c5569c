package generate

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

// Engine is a diesel car on a random drive cycle, sampled ten times a second. Its output
// is NOx as a slow, delayed and noisy sensor reads it. It is made up, to resemble the
// Emission set of Föll et al., and its results are no evidence about that set.
type Engine struct {
	SensorLag   float64 `json:"sensor_lag" min:"0" max:"1e6" help:"time constant of the NOx sensor, in samples"`
	SensorDelay int     `json:"sensor_delay" min:"0" max:"1000000" help:"samples that the exhaust takes to reach the sensor"`
	Noise       float64 `json:"noise" min:"0" max:"1e6" help:"standard deviation of the sensor's noise, as a share of the noise-free range"`
}

// DefaultEngine returns the usual sensor.
func DefaultEngine() Engine { return Engine{SensorLag: 3, SensorDelay: 3, Noise: 0.006} }

// EngineInputs names the inputs that Engine.Drive returns.
func EngineInputs() []string {
	return []string{"torque", "boost", "egr", "injection", "rail", "speed"}
}

// Drive returns n samples of NOx and of each input, every channel scaled to [0, 1]. The
// cycle and the sensor's noise draw from sources of their own.
func (e Engine) Drive(ctx context.Context, n int, cycle, noise *rand.Rand) (nox []float64, inputs [][]float64, err error) {
	const warmUp = 100
	car, motor := driver{rng: cycle}, combustion{}
	inputs = make([][]float64, len(EngineInputs()))
	var reading float64
	for t := -warmUp; t < n; t++ {
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		load, speed := car.step()
		measured, made := motor.step(load, speed, cycle)
		follow(&reading, made, e.SensorLag)
		nox = append(nox, reading)
		if t >= 0 {
			for c, value := range measured {
				inputs[c] = append(inputs[c], value)
			}
		}
	}
	delayed := make([]float64, n)
	for t := range delayed {
		delayed[t] = nox[max(warmUp+t-e.SensorDelay, 0)]
	}
	toUnitRange(delayed)
	Noise{Deviation: e.Noise}.Add(delayed, noise)
	for _, channel := range append(inputs, delayed) {
		toUnitRange(channel)
	}
	return delayed, inputs, nil
}

// follow moves a first-order lag one sample towards its target.
func follow(state *float64, target, timeConstant float64) {
	*state = target + (*state-target)*math.Exp(-1/timeConstant)
}

func toUnitRange(values []float64) {
	if len(values) == 0 {
		return
	}
	low, high := floats.Min(values), floats.Max(values)
	for i, v := range values {
		values[i] = 0
		if high > low {
			values[i] = (v - low) / (high - low)
		}
	}
}

// gearing is the engine's speed, as a share of its highest, for each m/s of the car's.
var gearing = [...]float64{0.105, 0.058, 0.038, 0.027, 0.02}

const (
	idleSpeed, idleLoad = 0.18, 0.08
	shiftSamples        = 6
)

// A driver chases a target speed that changes every few seconds, and is now and then zero.
type driver struct {
	rng                     *rand.Rand
	target, eagerness, foot float64
	velocity, speed, load   float64
	gear, hold, shifting    int
}

// step returns the engine's load and speed, as shares of their highest.
func (d *driver) step() (load, speed float64) {
	d.hold--
	if d.hold < 0 {
		d.hold, d.eagerness = 10+d.rng.IntN(30), 0.4+0.6*math.Pow(d.rng.Float64(), 4)
		d.target = min(max(0.7*d.velocity+7+3*d.rng.NormFloat64(), 3), 33)
		if d.rng.Float64() < 0.015 {
			d.target, d.hold = 0, int(5*d.velocity)+20+d.rng.IntN(60)
		}
	}
	follow(&d.foot, 0.7*d.rng.NormFloat64(), 8)
	drag, pull := 0.15+0.0007*d.velocity*d.velocity, 1.3+22*gearing[d.gear]
	pedal := min(drag/pull+0.15*(d.target-d.velocity)+d.foot, d.eagerness)
	geared := d.velocity * gearing[d.gear]
	switch d.shifting--; {
	case d.shifting >= 0:
	case geared > 0.4+0.3*d.eagerness && d.gear < len(gearing)-1:
		d.gear, d.shifting = d.gear+1, shiftSamples
	case geared < 0.25 && d.gear > 0:
		d.gear, d.shifting = d.gear-1, shiftSamples
	}
	// In overrun and while the clutch is open, the fuel is cut.
	demand, brake := max(pedal, 0), min(max(-pedal-0.2, 0)*3, 2.5)
	if d.shifting > 0 || d.target == 0 {
		demand = 0
	}
	if d.target == 0 {
		brake = 2
	}
	d.velocity = max(d.velocity+0.1*(pull*demand-drag-brake), 0)
	if geared < idleSpeed {
		demand = max(demand, idleLoad)
	}
	follow(&d.load, demand, 1.5)
	follow(&d.speed, min(max(geared, idleSpeed), 1), 2)
	return d.load, d.speed
}

// combustion is the engine's air path and fuel system.
type combustion struct {
	boost, egr, rail, heat float64
}

// step returns the six inputs, and the NOx that leaves the cylinders. Boost and exhaust gas
// recirculation lag their set points, so a sudden load finds little air and much exhaust.
func (c *combustion) step(load, speed float64, rng *rand.Rand) (measured [6]float64, nox float64) {
	follow(&c.boost, load*(0.35+speed), 9)
	follow(&c.egr, 0.5*max(1-1.4*load, 0)*min(load/idleLoad, 1)*(1.2-0.6*speed), 5)
	follow(&c.rail, 0.15+0.5*speed+0.45*load, 2)
	// The walls' heat is not measured.
	follow(&c.heat, load, 150)
	fuel := min(load*(1+0.15*speed), 0.6+0.9*c.boost)
	torque := fuel * (0.95 + 0.1*c.boost - 0.2*c.egr)
	nox = (math.Sqrt(fuel) + fuel*fuel) * math.Exp(-1.6*c.egr) * (0.6 + 0.6*c.rail) * (0.9 + 0.4*c.heat)
	measured = [...]float64{torque, c.boost, c.egr, fuel, c.rail, speed}
	for i := range measured {
		measured[i] += 0.003 * rng.NormFloat64()
	}
	return measured, nox
}
