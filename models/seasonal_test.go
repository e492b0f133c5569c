package models_test

import (
	"encoding/json"
	"errors"
	"math"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"runexp/models"
	"runexp/models/forecast"
	"runexp/models/testdata/approx"
	"runexp/models/testdata/rforecast"
)

func eachSeasonal(t *testing.T, test func(*testing.T, subject)) {
	for _, entry := range models.All() {
		if s := (subject{entry, &warnings{}}); s.overTime() {
			t.Run(s.Name, func(t *testing.T) { test(t, s) })
		}
	}
}

func (s subject) fitted(t *testing.T, train forecast.Series, options ...string) *forecast.Fitted {
	t.Helper()
	m, err := s.fit(t, train, append([]string{`{"iterations": 100}`}, options...)...)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func after(t *testing.T, m *forecast.Fitted, past forecast.Series, steps int) *forecast.Forecast {
	t.Helper()
	f, err := m.Forecast(t.Context(), forecast.Query{Past: past, Steps: steps})
	if err != nil || f.Diverged {
		t.Fatalf("got %v and %v", f, err)
	}
	return f
}

// sales has a season of 6 samples that spans 20, a slight trend, and noise of 0.3.
func sales(n, seed int) forecast.Series {
	rng := forecast.Stream(seed, "sales")
	s := series(tabulate(n, func(k int) float64 {
		return 100 + 0.02*float64(k) + []float64{-10, 4, 10, -3, 6, -7}[k%6] + 0.3*rng.NormFloat64()
	}))
	s.Seasons = []float64{6}
	return s
}

func follows(t *testing.T, what string, mean, truth []float64) {
	t.Helper()
	if e := floats.Distance(mean, truth, math.Inf(1)); approx.Above(e, 1.6) {
		t.Errorf("%s: the forecast is %.1f, and the truth %.1f", what, mean, truth)
	}
}

func TestSeasonalBaselinesAgreeWithR(t *testing.T) {
	quarters, results := rforecast.Load(t)
	eachSeasonal(t, func(t *testing.T, s subject) {
		want, ok := results[s.Name]
		if !ok {
			return
		}
		f := after(t, s.fitted(t, quarters), quarters, 10)
		variance := f.Variance[0]
		if s.Name == "theta" {
			// R leaves the seasonal index out of the variance. Those of a cycle average 1.
			var spread float64
			for h := range 4 {
				spread += math.Sqrt(variance[h]/want.Variance[h]) / 4
			}
			variance, want.Variance = []float64{spread}, []float64{1}
		}
		if !floats.EqualApprox(f.Mean[0], want.Mean, 1e-4) || !floats.EqualApprox(variance, want.Variance, 1e-3) {
			t.Errorf("got %v with variance %v, want %v with %v", f.Mean[0], variance, want.Mean, want.Variance)
		}
	})
}

func TestSeasonalModelsForecastFromAnyPast(t *testing.T) {
	all, other := sales(70, 1), sales(70, 2)
	eachSeasonal(t, func(t *testing.T, s subject) {
		m := s.fitted(t, all.Slice(0, 50))
		for _, origin := range []int{31, 50, 57} {
			follows(t, "its own record", after(t, m, all.Slice(0, origin), 8).Mean[0], all.Outputs[0][origin:origin+8])
		}
		for start := 20; start < 26; start++ {
			follows(t, "another record", after(t, m, other.Slice(start, 60), 8).Mean[0], other.Outputs[0][60:68])
		}
		gappy := all.Slice(0, 50).Append(series([]float64{math.NaN(), math.NaN(), math.NaN()}))
		want := after(t, m, all.Slice(0, 50), 8)
		want.Drop(3)
		if got := after(t, m, gappy, 5); !floats.EqualApprox(got.Mean[0], want.Mean[0], 1e-9) || !floats.EqualApprox(got.Variance[0], want.Variance[0], 1e-9) {
			t.Errorf("after three gaps it gives %v, and should give %v", got, want)
		}
		var short *forecast.ShortPastError
		if _, err := m.Forecast(t.Context(), all.Query(3, 6)); errors.As(err, &short) == s.is("gp-time", "combination") {
			t.Errorf("half a cycle gives the error %v", err)
		}
	})
}

func TestSeasonalModelsLearnFromRecordsWithGaps(t *testing.T) {
	first, second := sales(40, 1), sales(60, 2)
	train := forecast.JoinRecords(first.Slice(0, 33), first.Slice(4, 5), second.Slice(2, 50))
	train.Outputs = append(train.Outputs, floats.ScaleTo(make([]float64, train.Len()), -1, train.Outputs[0]))
	for _, k := range []int{0, 11, 12, 60, 80} {
		train.Outputs[k%2][k] = math.NaN()
	}
	eachSeasonal(t, func(t *testing.T, s subject) {
		f := after(t, s.fitted(t, train), train.Records()[2], 10)
		floats.Scale(-1, f.Mean[1])
		for c, mean := range f.Mean {
			follows(t, "the last record", mean, second.Outputs[0][50:])
			if spread := math.Sqrt(f.Variance[c][0]); approx.Off(spread-0.4, 0.2) {
				t.Errorf("the first standard deviation is %g, and the noise's is 0.3", spread)
			}
		}
	})
}

func TestTheSeasonIsGivenOrGuessed(t *testing.T) {
	all := sales(60, 1)
	eachSeasonal(t, func(t *testing.T, s subject) {
		train := all.Slice(0, 50)
		train.Seasons = nil
		follows(t, "guessed", after(t, s.fitted(t, train), train, 10).Mean[0], all.Outputs[0][50:])
		if !strings.Contains(s.text, " 6 ") {
			t.Errorf("the warnings are %q", s.text)
		}
		option := `{"season": 6}`
		if s.is("gp-time", "combination") {
			option = `{"season": [6]}`
		}
		train.Seasons, s.text = []float64{4}, ""
		follows(t, "given", after(t, s.fitted(t, train, option), train, 10).Mean[0], all.Outputs[0][50:])
		if s.text != "" {
			t.Errorf("the warnings are %q", s.text)
		}
	})
}

func TestSeasonalModelsOnShortAndOddSeries(t *testing.T) {
	odd := map[string]func(k int) float64{
		"line":   func(k int) float64 { return 3 + 2*float64(k) },
		"cycle":  func(k int) float64 { return float64(1 + k%6) },
		"counts": func(k int) float64 { return float64(k * k % 11 / 9) },
		"step":   func(k int) float64 { return float64(1 + 9*min(k/20, 1)) },
		"spike":  func(k int) float64 { return 1 + 1e6*max(1-math.Abs(float64(k-17)), 0) },
		"decay":  func(k int) float64 { return math.Exp(-float64(k)) },
	}
	eachSeasonal(t, func(t *testing.T, s subject) {
		for n := 2; n < 20; n++ {
			s.text = ""
			after(t, s.fitted(t, sales(n, n)), sales(n, n), 7)
			if n <= 6 && !strings.Contains(s.text, "left out") {
				t.Errorf("with %d samples the warnings are %q", n, s.text)
			}
		}
		// A model without a season forecasts from a past that is flat, or one sample long.
		wander := series([]float64{5, 6, 8, 7, 9, 12, 11, 14, 15, 17, 16, 19})
		for _, past := range [][]float64{{9}, {9, 9, 9, 9}} {
			approx.Equal(t, "the step after a flat past", after(t, s.fitted(t, wander), series(past), 2).Mean[0][0], 9, 0.05)
		}
		for name, f := range odd {
			all := series(tabulate(46, f))
			all.Seasons = []float64{6}
			mean := after(t, s.fitted(t, all.Slice(0, 40)), all.Slice(0, 40), 6).Mean[0]
			exact := name == "cycle" || name == "line" && !s.is("seasonal-naive", "theta")
			if exact && !floats.EqualApprox(mean, all.Outputs[0][40:], 1e-3) {
				t.Errorf("the %s goes on as %v", name, mean)
			}
		}
	})
}

func TestSeasonalModelsSurviveSavingAndDamage(t *testing.T) {
	train := sales(30, 1)
	eachSeasonal(t, func(t *testing.T, s subject) {
		m := s.fitted(t, train)
		saved, err := json.Marshal(m)
		if err != nil {
			t.Fatal(err)
		}
		loaded, err := forecast.Load(s.Defaults, saved)
		if err != nil || !reflect.DeepEqual(after(t, loaded, train, 5), after(t, m, train, 5)) {
			t.Fatalf("it differs after saving (%v)", err)
		}
		// Each key is lost in turn. That may go unnoticed, but must not panic.
		refused := 0
		for _, at := range regexp.MustCompile(`":`).FindAllIndex(saved, -1) {
			damaged, err := forecast.Load(s.Defaults, slices.Insert(slices.Clone(saved), at[0], 'x'))
			if err == nil {
				_, err = damaged.Forecast(t.Context(), forecast.Query{Past: train, Steps: 2})
			}
			if err != nil {
				refused++
			}
		}
		if refused < 3 {
			t.Errorf("only %d kinds of damage are refused", refused)
		}
	})
}

func TestSeasonalIntervalsCover(t *testing.T) {
	eachSeasonal(t, func(t *testing.T, s subject) {
		inside := 0
		for seed := range 25 {
			all := sales(60, seed)
			f := after(t, s.fitted(t, all.Slice(0, 48)), all.Slice(0, 48), 12)
			for h, y := range all.Outputs[0][48:] {
				if math.Abs(y-f.Mean[0][h]) < 1.96*math.Sqrt(f.Variance[0][h]) {
					inside++
				}
			}
		}
		if inside < 260 || inside == 300 {
			t.Errorf("%d of 300 values are inside the 95%% interval", inside)
		}
	})
}
