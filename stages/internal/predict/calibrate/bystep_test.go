package calibrate

import (
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"runexp/models/forecast"
	"runexp/models/testdata/approx"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/forecasts"
	"runexp/stages/internal/artifact/validation"
	"runexp/stages/internal/metric"
	"runexp/stages/internal/stagetest"
)

// A source draws the truths from one origin, whose forecast is 0 throughout.
type source func(rng *rand.Rand, steps int) []float64

func walk(rng *rand.Rand, steps int) []float64 {
	y := white(rng, steps)
	return floats.CumSum(y, y)
}

func white(rng *rand.Rand, steps int) []float64 {
	y := make([]float64, steps)
	for k := range y {
		y[k] = rng.NormFloat64()
	}
	return y
}

// chaos is the distance between two runs of the logistic map that start 1e-6 apart, sampled twice an iteration.
func chaos(rng *rand.Rand, steps int) []float64 {
	a := 0.1 + 0.8*rng.Float64()
	b, y := a+1e-6*rng.NormFloat64(), make([]float64, steps)
	for k := range y {
		if y[k] = a - b; k%2 == 1 {
			a, b = 4*a*(1-a), 4*b*(1-b)
		}
	}
	return y
}

// draw makes forecasts that claim one variance at every step, or none if that is 0.
func draw(rng *rand.Rand, from source, origins, steps int, variance, spread float64) *forecasts.Set {
	set := &forecasts.Set{Outputs: []string{"y"}, Spread: []float64{spread}}
	for i := range origins {
		f := forecast.New(1, steps)
		if floats.AddConst(variance, f.Variance[0]); variance == 0 {
			f.Variance = nil
		}
		set.Origins = append(set.Origins, forecasts.Origin{At: i * steps, Forecast: f, Truth: [][][]float64{{from(rng, steps)}}})
	}
	return set
}

func calibrated(b *stagetest.Bench, s Calibrate, set, held *forecasts.Set) *forecasts.Set {
	b.T.Helper()
	task, in := b.Task()
	if validation.Write(task, held) != nil || set.Write(task) != nil {
		b.T.Fatal("cannot write the forecasts")
	}
	s.Forecast, s.By, s.Level = in, "coverage", metric.Level
	out, err := forecasts.Read(b.Run(&s), nil)
	if err != nil {
		b.T.Fatal(err)
	}
	return out
}

// coverage is that of the steps [from, to).
func coverage(set *forecasts.Set, from, to int) (share float64) {
	for _, o := range set.Origins {
		for step := from; step < to; step++ {
			if math.Abs(o.Marginal.Standardise(o.Truth[0][0][step], o.Mean[0][step], o.Variance[0][step])) <= metric.Z*(1+1e-9) {
				share += 1 / float64(len(set.Origins)*(to-from))
			}
		}
	}
	return share
}

func TestEveryStepIsCoveredAlsoBeyondTheValidatedOnes(t *testing.T) {
	for name, c := range map[string]struct {
		from             source
		variance, spread float64
		// The deviation at the last step should lie between these.
		least, most float64
	}{
		"a walk that claims no growth": {walk, 1, 100, 6, 12},
		"a walk with no variance":      {walk, 0, 100, 6, 12},
		"a walk within bounds":         {walk, 0, 5, 7.07, 7.08},
		"white noise":                  {white, 0, 100, 0.9, 1.2},
		"chaos":                        {chaos, 1e-12, math.Sqrt(0.125), 0.499, 0.501},
	} {
		b, rng := &stagetest.Bench{T: t}, forecast.Stream(1, name)
		held := draw(rng, c.from, 150, 20, c.variance, c.spread)
		set := calibrated(b, Calibrate{ByStep: c.variance > 0}, draw(rng, c.from, 200, 70, c.variance, c.spread), held)
		for _, steps := range [][2]int{{0, 2}, {8, 12}, {18, 22}, {30, 40}, {60, 70}} {
			// Beyond the validated steps, the chaotic errors grow another thousandfold.
			if share := coverage(set, steps[0], steps[1]); approx.Above(0.85, share) || steps[0] < 20 && approx.Off(share-0.95, 0.045) {
				t.Errorf("%s: the steps %v have a coverage of %.3f", name, steps, share)
			}
		}
		if last := math.Sqrt(set.Origins[0].Variance[0][69]); approx.Above(c.least, last) || approx.Above(last, c.most) {
			t.Errorf("%s: the last deviation is %g, and should be from %g to %g", name, last, c.least, c.most)
		}
	}
}

func TestStepsThatARunInSkippedAreCovered(t *testing.T) {
	b, rng := &stagetest.Bench{T: t}, forecast.Stream(4, "run-in")
	// The errors are white with variance 1, and the model claims that they grow.
	claim := func(set *forecasts.Set, skipped int) *forecasts.Set {
		for i, o := range set.Origins {
			set.Origins[i].Skipped = skipped
			for step := range o.Variance[0] {
				o.Variance[0][step] = 1 + float64(skipped+step)/100
			}
		}
		return set
	}
	held := claim(draw(rng, white, 10, 200, 1, 100), 800)
	set := calibrated(b, Calibrate{ByStep: true}, claim(draw(rng, white, 50, 60, 1, 100), 0), held)
	if share := coverage(set, 0, 60); approx.Off(share-0.95, 0.03) {
		t.Errorf("the coverage is %.3f", share)
	}
}

func TestAFewOriginsStillCoverOnAverage(t *testing.T) {
	for name, from := range map[string]source{"walk": walk, "white": white, "chaos": chaos} {
		b, rng, share := &stagetest.Bench{T: t}, forecast.Stream(2, name), 0.0
		const repeats = 25
		for range repeats {
			share += coverage(calibrated(b, Calibrate{}, draw(rng, from, 10, 60, 0, 50), draw(rng, from, 4, 60, 0, 50)), 0, 60) / repeats
		}
		if t.Logf("%s: %.3f", name, share); approx.Off(share-0.94, 0.05) {
			t.Errorf("%s: four origins give a coverage of %.3f", name, share)
		}
	}
}

func TestALogNormalIsCalibratedOnItsLogarithm(t *testing.T) {
	for _, byStep := range []bool{false, true} {
		held := draw(forecast.Stream(3, "log"), white, 100, 10, 1, 100)
		for _, o := range held.Origins {
			// It claims that the logarithm has the deviation 0.3, and that is 1.
			o.Marginal.Transform = forecast.Log
			for step, y := range o.Truth[0][0] {
				o.Truth[0][0][step], o.Mean[0][step], o.Variance[0][step] = math.Exp(y), math.Exp(0.045), math.Exp(0.09)*math.Expm1(0.09)
			}
		}
		set := calibrated(&stagetest.Bench{T: t}, Calibrate{ByStep: byStep}, held, held)
		approx.Equal(t, "coverage", coverage(set, 0, 10), 0.951, 0.006)
		median, _ := set.Origins[0].Marginal.Interval(set.Origins[0].Mean[0][3], set.Origins[0].Variance[0][3], 0)
		approx.Equal(t, "median", median, 1, 1e-12)
	}
}

func TestEachQuantileHoldsItsShareOfSkewedErrors(t *testing.T) {
	skewed := func(rng *rand.Rand, steps int) []float64 {
		y := make([]float64, steps)
		for k := range y {
			y[k] = (rng.ExpFloat64() - 1) * float64(k+1)
		}
		return y
	}
	rng := forecast.Stream(4, "skewed")
	set := draw(rng, skewed, 1000, 4, 1, 100)
	set.Levels = []float64{0.05, 0.25, 0.5, 0.9}
	set = calibrated(&stagetest.Bench{T: t}, Calibrate{ByStep: true}, set, draw(rng, skewed, 1000, 4, 1, 100))
	for step := range 4 {
		below, quantiles := make([]float64, len(set.Levels)), set.Quantiler()
		for _, o := range set.Origins {
			for k, q := range quantiles(o, 0, step) {
				if o.Truth[0][0][step] <= q {
					below[k] += 0.001
				}
			}
		}
		if approx.Above(floats.Distance(below, set.Levels, math.Inf(1)), 0.06) {
			t.Errorf("at step %d the shares below the quantiles %v are %.3f", step+1, set.Levels, below)
		}
	}
}

func TestNoFactorRestsOnAFoldWithoutVariance(t *testing.T) {
	for _, variance := range []float64{0x1p-104, 1e-9} {
		for _, byStep := range []bool{false, true} {
			b, rng := &stagetest.Bench{T: t}, forecast.Stream(5, "flat")
			held := draw(rng, white, 2, 50, variance, 1)
			held.Origins[1] = draw(rng, white, 2, 50, 1, 1).Origins[1]
			set := calibrated(b, Calibrate{ByStep: byStep}, draw(rng, white, 1, 50, 1, 1), held)
			approx.Equal(t, "deviation", math.Sqrt(set.Origins[0].Variance[0][20]), 1, 0.4)
			if len(b.Warnings) != 1 || !strings.Contains(b.Warnings[0], "1 of the 2 validation forecasts") {
				t.Errorf("the warnings are %q", b.Warnings)
			}
		}
	}
}

func TestACommandsForecastOfAHoldoutIsTaken(t *testing.T) {
	b, record := &stagetest.Bench{T: t}, stagetest.Record(forecast.Stream(6, "command"), "", 1, 0, 70)
	cut := func(train, end int, validation bool) *stage.Input {
		d := stagetest.Data(record.Cut(0, train))
		d.SetTest(record.Cut(train, end))
		d.Validation = validation
		return new(b.Write(d))
	}
	command := stage.Input{Dir: t.TempDir()}
	if err := os.WriteFile(command.Path("forecast.csv"), []byte("mean,variance\n"+strings.Repeat("0,1\n", 20)), 0o666); err != nil {
		t.Fatal(err)
	}
	s := Calibrate{Forecast: command, Validation: &command, Truth: cut(50, 70, false), By: "nlpd"}
	for i, held := range []*stage.Input{cut(30, 50, true), nil} {
		s.ValidationTruth = held
		var values struct{ Factor map[string]float64 }
		if err := b.Run(&s).ReadJSON("values.json", &values); err != nil || len(b.Warnings) != i {
			t.Fatal(err, b.Warnings)
		}
		approx.Equal(t, "factor", values.Factor["y1"], rootMeanSquare(slices.Clone(record.Outputs[0][30:50])), 1e-12)
	}
	s.ValidationTruth = s.Truth
	if _, err := b.Try(&s); err == nil || !strings.Contains(err.Error(), "not of validation data") {
		t.Errorf("the test part as validation gave %v", err)
	}
}
