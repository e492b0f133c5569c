package system

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"runexp/datasets/generate"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/series"
	"runexp/stages/internal/artifact/systemfile"
	"runexp/stages/internal/dynamics"
	"runexp/stages/internal/stagetest"
)

// define reads formulas that are written as "x: 1".
func define(lines ...string) (formulas []dynamics.Formula) {
	for _, line := range lines {
		name, text, _ := strings.Cut(line, ": ")
		formulas = append(formulas, dynamics.Formula{Name: name, Text: text})
	}
	return formulas
}

func system(e dynamics.Equations, train int) *System {
	s := *Kind.Defaults.(*System)
	s.Equations, s.Train, s.Test = e, train, 0
	return &s
}

func simulated(t *testing.T, s *System) *series.Data {
	t.Helper()
	b := &stagetest.Bench{T: t}
	return b.Read(b.Run(s))
}

// worst returns the largest error of some samples against a function of time.
func worst(y []float64, period float64, exact func(t float64) float64) (largest float64) {
	for k := range y {
		largest = max(largest, math.Abs(y[k]-exact(float64(k)*period)))
	}
	return largest
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %g, want %g ± %g", what, got, want, tolerance)
	}
}

// lagging solves x′ = −x(t − 1) from x = 1, by the method of steps.
func lagging(t float64) (x float64) {
	for k := 0.0; k-1 <= t; k++ {
		x += math.Pow(-(t-k+1), k) / math.Gamma(k+1)
	}
	return x
}

func TestClosedFormsAtTheOrderOfEachMethod(t *testing.T) {
	for name, c := range map[string]struct {
		dynamics.Equations
		exact func(t float64) float64
	}{
		"oscillator": {dynamics.Equations{Start: define("x: 1", "v: 0"), Derivatives: define("x: v", "v: -x")}, math.Cos},
		"logistic":   {dynamics.Equations{Start: define("x: 0.5"), Derivatives: define("x: x*(1 - x)")}, func(t float64) float64 { return 1 / (1 + math.Exp(-t)) }},
		"forced": {
			dynamics.Equations{Start: define("x: 0"), Derivatives: define("x: u - x"), Inputs: []dynamics.Input{{Name: "u", Formula: "sin(t)"}}},
			func(t float64) float64 { return (math.Sin(t) - math.Cos(t) + math.Exp(-t)) / 2 },
		},
		"delayed": {dynamics.Equations{Start: define("x: 1"), Derivatives: define("x: -x(t-1)")}, lagging},
	} {
		for method, order := range map[string]float64{"rk4": 4, "euler": 1} {
			var errors []float64
			for _, step := range []string{"1/32", "1/64"} {
				c.Method, c.Period, c.Step = method, "0.25", step
				errors = append(errors, worst(simulated(t, system(c.Equations, 30)).Train.Outputs[0], 0.25, c.exact))
			}
			near(t, name+" by "+method+": the order", math.Log2(errors[0]/errors[1]), order, 0.15)
			near(t, name+" by "+method+": the error", errors[1], 0, 5*math.Pow(1.0/64, order))
		}
	}
}

func TestARandomInputIsHeldThroughEveryStageOfItsSample(t *testing.T) {
	d := simulated(t, system(dynamics.Equations{
		Start: define("x: 0", "w: 0"), Derivatives: define("x: u", "w: u(t-0.3)"), Outputs: define("x", "w", "late: u(t-0.1)"),
		Inputs: []dynamics.Input{{Name: "u", Signal: "uniform"}}, Period: "0.1",
	}, 300))
	u := append([]float64{0, 0, 0}, d.Train.Inputs[0]...)
	for k := range 300 {
		near(t, "the integral", d.Train.Outputs[0][k], 0.1*floats.Sum(u[:k+3]), 1e-12)
		near(t, "the delayed integral", d.Train.Outputs[1][k], 0.1*floats.Sum(u[:k]), 1e-12)
		near(t, "the delayed input", d.Train.Outputs[2][k], u[k+2], 0)
	}
}

func TestNARMAIsItsRecurrence(t *testing.T) {
	d := simulated(t, system(dynamics.Equations{
		Start: define("y: 0.2"), Next: define("y: 0.3*y + 0.05*y*sum(i in 0..9, y(t-i)) + 1.5*u(t-9)*u + 0.1"),
		Inputs: []dynamics.Input{{Name: "u", Signal: "uniform", Min: new(0.0), Max: new(0.5)}},
	}, 200))
	y, u := slices.Repeat([]float64{0.2}, 10), append(make([]float64, 9), d.Train.Inputs[0]...)
	for k := range 200 {
		near(t, "y", d.Train.Outputs[0][k], y[k+9], 1e-13)
		y = append(y, 0.3*y[k+9]+0.05*y[k+9]*floats.Sum(y[k:])+1.5*u[k]*u[k+9]+0.1)
	}
}

func TestEulersMackeyGlassHasTheBitsOfThePlainLoop(t *testing.T) {
	got := simulated(t, system(dynamics.Equations{
		Start: define("x: 1.2"), Derivatives: define("x: 0.2*x(t-17) / (1 + x(t-17)^10) - 0.1*x"), Method: "euler", Step: "0.1",
	}, 1000)).Train.Outputs[0]
	x := slices.Repeat([]float64{1.2}, 171)
	for n := range 10 * len(got) {
		now, late := x[n+170], x[n]
		if n%10 == 0 && got[n/10] != now {
			t.Fatalf("sample %d is %v, want %v", n/10, got[n/10], now)
		}
		x = append(x, now+float64(0.1*(0.2*late/(1+math.Pow(late, 10))-float64(0.1*now))))
	}
}

func TestOurOwnPlantsAsFormulas(t *testing.T) {
	for text, plant := range map[string]generate.Plant{
		"y: 0.95*tanh(y) + 1*sin(u)": generate.DefaultTanh().Start(), "y: 0.5*y + 1*tanh(y + u^3)": generate.DefaultBistable().Start(),
	} {
		d := simulated(t, system(dynamics.Equations{Start: define("y: 0"), Next: define(text), Inputs: []dynamics.Input{{Name: "u", Signal: "gaussian"}}}, 500))
		want, err := generate.Simulate(t.Context(), plant, d.Train.Inputs[0])
		if err != nil || !floats.EqualApprox(d.Train.Outputs[0], want, fusing()) {
			t.Errorf("%s differs from the plant: %v", text, err)
		}
	}
}

// fusing is 0 where Go rounds a product before it adds to it, as formulas always do.
func fusing() float64 {
	values := []float64{1 + 0x1p-30, -1 - 0x1p-29}
	if values[0]*values[0]+values[1] != 0 {
		return 1e-9
	}
	return 0
}

func TestSignals(t *testing.T) {
	const n = 4000
	u := simulated(t, system(dynamics.Equations{Start: define("y: 0"), Next: define("y: 0"), Inputs: []dynamics.Input{
		{Name: "a", Signal: "uniform", Min: new(1.0), Max: new(4.0)},
		{Name: "b", Signal: "gaussian", Mean: new(2.0), SD: new(3.0)},
		{Name: "c", Signal: "prbs", Hold: new(4)},
		{Name: "d", Signal: "steps", Hold: new(5)},
		{Name: "f", Signal: "sine", Frequency: []float64{0.01}, Amplitude: new(2.0), Phase: new(math.Pi / 2)},
		{Name: "g", Signal: "chirp", Frequency: []float64{0.01, 0.03}},
		{Name: "h", Signal: "multisine", Frequency: []float64{0.01, 0.1}, Tones: new(10), SD: new(2.0)},
	}}, n)).Train.Inputs
	for c, want := range [][3]float64{{2.5, math.Sqrt(0.75), 0.05}, {2, 3, 0.15}, {0, 1, 0.02}, {0, math.Sqrt(1.0 / 3), 0.06}, {0, math.Sqrt2, 1e-9}, {0, math.Sqrt(0.5), 0.01}, {0, 2, 1e-9}} {
		mean, sd := stat.PopMeanStdDev(u[c], nil)
		near(t, "the mean", mean, want[0], want[2])
		near(t, "the deviation", sd, want[1], want[2])
	}
	crossings := 0.0
	for k := 1; k < n; k++ {
		if k%4 != 0 && u[2][k] != u[2][k-1] || (k%5 == 0) == (u[3][k] == u[3][k-1]) {
			t.Fatalf("a level changes at the wrong sample, %d", k)
		}
		if u[5][k]*u[5][k-1] < 0 {
			crossings++
		}
	}
	near(t, "the chirp's zero crossings", crossings, 2*0.02*n, 1)
	near(t, "the sine's start", u[4][0], 2, 1e-12)
}

func TestProcessNoiseHasTheVarianceOfItsTheory(t *testing.T) {
	// Both have the stationary variance sd² · 2/3: sd²/2a for x′ = −a x, and sd²/(1 − a²)/2 for the half of x ← a x.
	for _, e := range []dynamics.Equations{
		{Start: define("x: 0"), Derivatives: define("x: -0.75*x"), Step: "0.02"},
		{Start: define("x: 0"), Next: define("x: 0.5*x"), Outputs: define("y: x/sqrt(2)")},
	} {
		s := system(e, 10000)
		s.ProcessNoise.SD = []float64{3}
		near(t, "the variance", stat.Variance(simulated(t, s).Train.Outputs[0], nil), 6, 0.35)
	}
}

func TestMeasurementNoise(t *testing.T) {
	e := dynamics.Equations{Start: define("x: 1", "v: 0"), Derivatives: define("x: v", "v: -100*x"), Period: "0.05", Step: "0.01"}
	for name, c := range map[string]struct {
		Sensor
		sd, beyond [2]float64 // beyond is the range of the share of the draws outside 4 sd
	}{
		"gaussian": {Sensor{Noise: dynamics.Noise{SD: []float64{0.1, 2}}}, [2]float64{0.1, 2}, [2]float64{0, 4e-4}},
		"relative": {Sensor{dynamics.Noise{SD: []float64{0.1}}, true}, [2]float64{0.1 / math.Sqrt2, 1 / math.Sqrt2}, [2]float64{0, 4e-4}},
		"heavy":    {Sensor{Noise: dynamics.Noise{SD: []float64{1}, Degrees: new(5.0)}}, [2]float64{1, 1}, [2]float64{2e-3, 5.5e-3}},
		"outliers": {Sensor{Noise: dynamics.Noise{SD: []float64{1}, Outliers: 0.1, OutlierScale: 9}}, [2]float64{3, 3}, [2]float64{0.014, 0.023}},
	} {
		b, s := &stagetest.Bench{T: t}, system(e, 10000)
		s.Noise = c.Sensor
		folder := b.Run(s)
		noisy, clean := b.Read(folder).Train.Outputs, b.Read(stage.Input{Dir: folder.Path(systemfile.NoiseFree)}).Train.Outputs
		near(t, name+": the noise-free output", worst(clean[0][:50], 0.5, math.Cos), 0, 1e-4)
		for i := range noisy {
			floats.Sub(noisy[i], clean[i])
			near(t, name+": the deviation", stat.StdDev(noisy[i], nil), c.sd[i], 0.07*c.sd[i])
			share := float64(floats.Count(func(x float64) bool { return math.Abs(x) > 4*c.sd[i] }, noisy[i])) / 10000
			near(t, name+": the tails", share, (c.beyond[0]+c.beyond[1])/2, (c.beyond[1]-c.beyond[0])/2)
		}
	}
}

func TestRecordsAreIndependentAndStayWhenMoreAreAdded(t *testing.T) {
	s := system(dynamics.Equations{Start: define("x: uniform(1, 2)"), Derivatives: define("x: u - x(t-2)/4"), Inputs: []dynamics.Input{{Name: "u", Signal: "steps"}}}, 30)
	s.Records, s.Test = 2, 10
	two := simulated(t, s)
	s.Records = 3
	three := simulated(t, s)
	starts := map[float64]bool{}
	for i, r := range three.TrainRecords() {
		starts[r.Outputs[0][0]] = true
		near(t, "a start", r.Outputs[0][0], 1.5, 0.5)
		if i < 2 && series.Hash(three.TestRecords()[i].Series) != series.Hash(two.TestRecords()[i].Series) {
			t.Errorf("record %d has changed", i+1)
		}
	}
	s.TestRecords, s.TestStart, s.TestInputs, s.Warmup = new(2), define("x: 7"), []dynamics.Input{{Name: "u", Formula: "t"}}, 5
	s.NoiseVariance = 1
	b := &stagetest.Bench{T: t}
	d := b.Read(stage.Input{Dir: b.Run(s).Path(systemfile.NoiseFree)})
	test := d.TestRecords()
	if len(starts) != 3 || !d.Separate || len(test) != 2 || test[1].Len() != 15 || test[1].Warmup != 5 || test[1].Outputs[0][0] != 7 || test[1].Inputs[0][14] != 14 {
		t.Errorf("the starts are %v, and the test records %+v", starts, test)
	}
	if series.Hash(test[0].Series) != series.Hash(test[1].Series) {
		t.Error("a record depends on the one before it")
	}
}

func TestScalingSeesNoTestSample(t *testing.T) {
	s := system(dynamics.Equations{Start: define("x: 0"), Next: define("x: x + 1")}, 50)
	s.Standardise, s.Noise = true, Sensor{dynamics.Noise{SD: []float64{0.01}}, true}
	short := simulated(t, s)
	s.Test = 500
	if !slices.Equal(short.Train.Outputs[0], simulated(t, s).Train.Outputs[0]) {
		t.Error("the test part changed the training part")
	}
	near(t, "the deviation", stat.StdDev(short.Train.Outputs[0], nil), 1, 0.01)
}

func TestMistakes(t *testing.T) {
	for want, change := range map[string]func(s *System){
		"blew up at time 1.02, where the state x": func(s *System) { s.Derivatives, s.Period = define("x: x^2"), "0.1" },
		"time 0.1, where the state y became NaN": func(s *System) {
			s.Start, s.Derivatives = define("x: 0", "y: 0"), define("x: y", "y: sqrt(-1 - x)")
		},
		"the output y is -Inf at time 0":   func(s *System) { s.Outputs = define("y: log(x - 1)") },
		"the input u is +Inf at time 0":    func(s *System) { s.Inputs = []dynamics.Input{{Name: "u", Formula: "1/t"}} },
		"shorter than the step":            func(s *System) { s.Derivatives = define("x: x(t-0.01)") },
		"lies in the future":               func(s *System) { s.Derivatives = define("x: x(t+1)") },
		"or a product as x*(":              func(s *System) { s.Derivatives = define("x: x(1 - x)") },
		"the limit is 10000000":            func(s *System) { s.Derivatives = define("x: x(t-1e9)") },
		"whole number of steps":            func(s *System) { s.Derivatives, s.Next = nil, define("x: x(t-1.5)") },
		"not both":                         func(s *System) { s.Next = s.Derivatives },
		"has no value at time 0":           func(s *System) { s.Start = nil },
		`there is no state "w"`:            func(s *System) { s.TestStart, s.Test = define("w: 1"), 5 },
		"x is already a constant":          func(s *System) { s.Constants = define("x: 1") },
		"in terms of itself":               func(s *System) { s.Constants = define("a: b", "b: 2*a") },
		"a constant cannot depend on x":    func(s *System) { s.Constants = define("a: x") },
		"comes to +Inf":                    func(s *System) { s.Constants = define("a: 1/0") },
		"can only draw a start":            func(s *System) { s.Derivatives = define("x: normal(0, 1)") },
		"the limit is 1000000000":          func(s *System) { s.Discard = "1e12" },
		"steps for each sample":            func(s *System) { s.Step = "1e-9" },
		"every record would be the same":   func(s *System) { s.Records = 2 },
		"would be aliased":                 func(s *System) { s.Inputs = []dynamics.Input{{Name: "u", Signal: "sine", Frequency: []float64{1}}} },
		"takes min, max, hold, and not sd": func(s *System) { s.Inputs = []dynamics.Input{{Name: "u", Signal: "prbs", SD: new(1.0)}} },
		"one for each of x":                func(s *System) { s.Noise.SD = []float64{1, 2} },
	} {
		s := system(dynamics.Equations{Start: define("x: 1"), Derivatives: define("x: -x")}, 100)
		change(s)
		if _, err := (&stagetest.Bench{T: t}).Try(s); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestWarnings(t *testing.T) {
	b := &stagetest.Bench{T: t}
	s := system(dynamics.Equations{Constants: define("rate: 1", "rte: 2"), Start: define("x: 1", "v: 0"), Derivatives: define("x: v", "v: -rate*x")}, 20)
	b.Run(s)
	s.Constants = define("rate: 100")
	b.Run(s)
	if len(b.Warnings) != 2 || !strings.Contains(b.Warnings[0], `rte; did you mean "rate"`) || !strings.Contains(b.Warnings[1], "step of 0.1 may be too long") {
		t.Errorf("%q", b.Warnings)
	}
}
