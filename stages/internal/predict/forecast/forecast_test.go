package forecast

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"runexp/models/baseline"
	"runexp/models/testdata/approx"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/forecasts"
	"runexp/stages/internal/artifact/model"
	"runexp/stages/internal/artifact/notes"
	"runexp/stages/internal/artifact/series"
	"runexp/stages/internal/artifact/validation"
	"runexp/stages/internal/evaluate/score"
	"runexp/stages/internal/source/holdout"
	"runexp/stages/internal/stagetest"
)

func newBench(t *testing.T) *stagetest.Bench {
	arx := baseline.NewARX()
	arx.Lags = 2
	return &stagetest.Bench{T: t, Trainer: arx}
}

func run(b *stagetest.Bench, f Forecast) *forecasts.Set {
	b.T.Helper()
	f.Samples = 2
	set, err := forecasts.Read(b.Run(&f), nil)
	if err != nil {
		b.T.Fatal(err)
	}
	return set
}

func split(r series.Record, cut int) *series.Data {
	d := stagetest.Data(r.Cut(0, cut))
	d.SetTest(r.Cut(cut, r.Len()))
	return d
}

func TestChannelsAreMatchedByName(t *testing.T) {
	b, rng := newBench(t), rand.New(rand.NewPCG(1, 5))
	d := split(stagetest.Record(rng, "", 3, 3, 120), 100)
	fitted := b.Fit(b.Write(d))
	start := [][]float64{{1, 0.1, 0.2}, {0.1, 2, 0.3}, {0.2, 0.3, 3}}
	want := run(b, Forecast{Model: fitted, Data: b.Write(d), StartCovariance: start}).Origins[0]
	for range 12 {
		order := model.Match{Outputs: rng.Perm(3), Inputs: rng.Perm(3)}
		var shuffled [][]float64
		for _, a := range order.Outputs {
			shuffled = append(shuffled, []float64{start[a][order.Outputs[0]], start[a][order.Outputs[1]], start[a][order.Outputs[2]]})
		}
		got := run(b, Forecast{Model: fitted, Data: b.Write(order.Data(d)), StartCovariance: shuffled}).Origins[0]
		for i, a := range order.Outputs {
			if !slices.Equal(got.Mean[i], want.Mean[a]) || !slices.Equal(got.Variance[i], want.Variance[a]) || !slices.Equal(got.Truth[0][i], want.Truth[0][a]) {
				t.Fatalf("in the order %v, output %d is %v, want %v", order, a+1, got.Mean[i], want.Mean[a])
			}
			for j, c := range order.Outputs {
				approx.Equal(t, "covariance", got.Covariance[1][3*i+j], want.Covariance[1][3*a+c], 1e-12)
			}
		}
	}
	if len(b.Warnings) > 0 {
		t.Errorf("another order gives the warnings %q", b.Warnings)
	}
}

func TestOtherNamesAndStepsAreReported(t *testing.T) {
	for _, c := range []struct {
		trained, given, step, want string
		warned                     []string
	}{
		{"a b", "B A", "60m", "[1 0]", nil},
		{"a b", "b c", "", "[1 0]", []string{`["a" "b"]`, `["c" "b"]`}},
		{"a b", "c b x a", "", "[3 1]", []string{`["a" "b"]`, `["c" "b" "x" "a"]`}},
		{"2 3", "1 2", "", "[0 1]", []string{`["2" "3"]`, `["1" "2"]`}},
		{"a b", "a b", "1 day", "[0 1]", []string{"1h0m0s", "1 day"}},
		{"a b", "a", "", "error", nil},
		{"a b", "a c d", "", "error", nil},
	} {
		about := model.About{Outputs: []string{"y"}, Inputs: strings.Fields(c.trained), Provenance: series.Provenance{Step: "1h0m0s"}}
		var warning string
		match, err := about.Match(&series.Data{Outputs: []string{"y"}, Inputs: strings.Fields(c.given), Step: c.step}, func(text string) { warning += text })
		got := fmt.Sprint(match.Inputs)
		if err != nil {
			got = "error"
		}
		if got != c.want || (warning == "") != (c.warned == nil) || slices.ContainsFunc(c.warned, func(part string) bool { return !strings.Contains(warning, part) }) {
			t.Errorf("%+v: got %s, and the warning %q", c, got, warning)
		}
	}
}

// A record is forecast as it would be alone, and pooled scores are those of all the errors.
func TestRecordsAreForecastApart(t *testing.T) {
	b, rng := newBench(t), rand.New(rand.NewPCG(2, 5))
	for i := range 12 {
		records := stagetest.Records(rng, 3, 1, i%2, 40)
		var train, test []series.Record
		separate := i%4 < 2
		for _, r := range records {
			tail := r.Cut(25, r.Len())
			if separate {
				tail.Warmup = 2 + rng.IntN(4)
			}
			train, test = append(train, r.Cut(0, 25)), append(test, tail)
		}
		data := func(from, to int) stage.Input {
			d := stagetest.Data(train[from:to]...)
			d.Separate = separate
			d.SetTest(test[from:to]...)
			return b.Write(d)
		}
		f := Forecast{Model: b.Fit(data(0, 3)), Data: data(0, 3), Samples: 2}
		if i%3 > 0 {
			f.Horizon, f.Stride = new(3+rng.IntN(25)), new(4)
		}
		together, origins := b.Run(new(f)), run(b, f).Origins
		apart := b.Scores(b.Run(&score.Score{Forecast: together, Each: []string{"record"}}))
		var squares, count float64
		for k, r := range records {
			f.Data = data(k, k+1)
			if len(r.Inputs) > 0 && f.Horizon != nil && *f.Horizon > test[k].Len()-test[k].Warmup {
				// Alone, too short a record is an error. Among others, it is forecast as far as it goes.
				f.Horizon = new(test[k].Len() - test[k].Warmup)
			}
			n := 0.0
			for _, want := range run(b, f).Origins {
				got := origins[0]
				if got.Record != r.Name || fmt.Sprint(got.Mean, got.Truth, got.Time) != fmt.Sprint(want.Mean, want.Truth, want.Time) {
					t.Fatalf("case %d, %s: got %v at %v, want %v at %v", i, r.Name, got.Mean, got.Time, want.Mean, want.Time)
				}
				origins, n = origins[1:], n+float64(len(stagetest.Present(want.Truth[0]...)))
			}
			f.Horizon = together.Maker.(*Forecast).Horizon
			if apart[k].At["record"] != r.Name {
				t.Errorf("score %d is of %v", k+1, apart[k].At)
			}
			squares, count = squares+n**apart[k].Metrics["mse"], count+n
		}
		approx.Equal(t, "pooled MSE", *b.Scores(b.Run(&score.Score{Forecast: together}))[0].Metrics["mse"], squares/count, 1e-9)
	}
}

func TestAFutureIsForecastFromTheLastMeasurement(t *testing.T) {
	b, rng := &stagetest.Bench{T: t, Trainer: &baseline.Persistence{}}, rand.New(rand.NewPCG(3, 5))
	for range 40 {
		measured, future := 30+rng.IntN(20), 1+rng.IntN(12)
		r := stagetest.Record(rng, "", 1, 0, measured+future).Hide(measured, measured+future)
		d := split(r, 30)
		d.Futures = []int{future}
		data := b.Write(d)
		f := Forecast{Model: b.Fit(data), Data: data}
		if measured > 30 && rng.IntN(3) > 0 {
			f.Horizon, f.Origins = new(1+rng.IntN(25)), new(1+rng.IntN(4))
		}
		ahead := 0
		for _, o := range run(b, f).Origins {
			for step, mean := range o.Mean[0] {
				if 30+o.At+step >= measured {
					approx.Equal(t, "a forecast of the future", mean, r.Outputs[0][measured-1], 1e-12)
					ahead++
				}
			}
		}
		if ahead != future {
			t.Fatalf("%d of %d future samples are forecast", ahead, future)
		}
	}
}

func TestEveryMissingTruthIsCounted(t *testing.T) {
	for _, hidden := range [][2]int{{110, 140}, {107, 137}} {
		b := newBench(t)
		d := split(stagetest.Record(rand.New(rand.NewPCG(4, 5)), "", 1, 0, 170).Hide(hidden[0], hidden[1]).Hide(160, 170), 100)
		d.Futures = []int{10}
		data := b.Write(d)
		b.Run(&score.Score{Forecast: b.Run(&Forecast{Model: b.Fit(data), Data: data, Horizon: new(10), Stride: new(10)})})
		if len(b.Warnings) != 1 || !strings.HasPrefix(b.Warnings[0], "30 ") {
			t.Errorf("30 missing values give the warnings %q", b.Warnings)
		}
	}
}

// The model comes by another way than the holdout, under other names.
func TestNothingInSamplePassesForValidation(t *testing.T) {
	b := newBench(t)
	r := stagetest.Record(rand.New(rand.NewPCG(5, 5)), "", 1, 1, 200)
	fold := b.Run(&holdout.Holdout{Data: stagetest.Train(b.Write(stagetest.Data(r))), Validation: 40, Fold: 1})
	for _, c := range []struct {
		name  string
		train series.Record
		start int
		want  error
	}{
		{"all", r, 0, notes.ErrInSample},
		{"one sample of the segment", r.Cut(10, 121), 0, notes.ErrInSample},
		{"its end and what follows", r.Cut(145, 200), 0, notes.ErrInSample},
		{"one that is not forecast", r.Cut(10, 121), 1, nil},
		{"what comes before", r.Cut(10, 120), 0, nil},
		{"all around it", r.Hide(120, 160), 0, nil},
	} {
		d := stagetest.Data(c.train)
		d.Outputs = []string{"level"}
		result := b.Run(&Forecast{Model: b.Fit(b.Write(d)), Data: fold, Start: c.start})
		_, err := validation.Read(result)
		scored, unread := notes.Read(b.Run(&score.Score{Forecast: result, Truth: &fold}))
		if unread != nil || !errors.Is(err, c.want) || !errors.Is(scored.Tainted(), c.want) || scored.Validation != (c.want == nil) {
			t.Errorf("trained on %s: got %v, and scores with %+v", c.name, err, scored)
		}
	}
}

func TestAModelThatRecordsNoSamplesValidatesOnItsOwnHoldoutAlone(t *testing.T) {
	b := newBench(t)
	data := b.Write(split(stagetest.Record(rand.New(rand.NewPCG(6, 5)), "", 1, 1, 120), 100))
	fold := b.Run(&holdout.Holdout{Data: stagetest.Train(data), Validation: 0.2})
	for _, c := range []struct {
		train, forecast stage.Input
		want            error
	}{{fold, fold, nil}, {data, fold, notes.ErrInSample}, {fold, data, notes.ErrTest}} {
		fitted := b.Fit(c.train)
		about, err := model.Describe(fitted)
		about.Provenance = series.Provenance{}
		if err := errors.Join(err, os.Remove(fitted.Path("model.json")), (&stage.Task{Out: fitted.Dir}).WriteJSON("model.json", about)); err != nil {
			t.Fatal(err)
		}
		if _, err := validation.Read(b.Run(&Forecast{Model: fitted, Data: c.forecast})); !errors.Is(err, c.want) {
			t.Errorf("got %v, want %v", err, c.want)
		}
	}
}

func TestACommandForecastsEachRecord(t *testing.T) {
	b := newBench(t)
	record := func(name string, y ...float64) series.Record {
		r := series.Record{Name: name, Warmup: 1}
		r.Outputs, r.Inputs = [][]float64{y}, [][]float64{y}
		return r
	}
	d := stagetest.Data(record("t", 1, 2))
	d.Separate = true
	d.SetTest(record("a", 9, 1, 2), record("b", 9, 5))
	truth := b.Write(d)
	for text, want := range map[string]float64{
		"record,mean\na,2\na,3\nb,9\n":           2,
		"record,mean\nb,0\nb,9\na,0\na,2\na,3\n": 2,
		"origin,mean\n1,2\n1,3\n5,9\n":           2,
		"mean\n2\n3\n9\n":                        math.NaN(),
		"record,mean\na,2\na,3\n":                math.NaN(),
		"record,mean\na,2\na,3\nc,9\n":           math.NaN(),
		"origin,mean\n1,2\n1,3\n1,0\n1,0\n1,9\n": math.NaN(),
	} {
		task, folder := b.Task()
		if err := task.Write("forecast.csv", []byte(text)); err != nil {
			t.Fatal(err)
		}
		result, err := b.Try(&score.Score{Forecast: folder, Truth: &truth})
		if math.IsNaN(want) != (err != nil) {
			t.Errorf("%q: got the error %v", text, err)
		} else if err == nil {
			approx.Equal(t, text, *b.Scores(result)[0].Metrics["mae"], want, 1e-12)
		}
	}
}

func TestATestRecordThatWasTrainedOnIsNoted(t *testing.T) {
	b, rng := newBench(t), rand.New(rand.NewPCG(7, 5))
	r := stagetest.Record(rng, "", 1, 1, 100)
	for want, test := range []series.Record{stagetest.Record(rng, "", 1, 1, 70), r.Cut(30, 100)} {
		d := stagetest.Data(r)
		d.Separate, test.Warmup = true, 5
		d.SetTest(test)
		data := b.Write(d)
		remarks, err := notes.Read(b.Run(&Forecast{Model: b.Fit(data), Data: data}))
		if err != nil || len(remarks.Notes) != want || len(b.Warnings) != want {
			t.Errorf("got %+v, %v, and the warnings %q; want %d of each", remarks, err, b.Warnings, want)
		}
	}
}
