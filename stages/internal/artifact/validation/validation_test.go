package validation

import (
	"math/rand/v2"
	"strconv"
	"testing"

	"runexp/models/forecast"
	"runexp/stages/internal/artifact/forecasts"
)

func TestEqualValuesAtLaterTimesAreNoOverlap(t *testing.T) {
	rng, y := rand.New(rand.NewPCG(1, 2)), make([]float64, 40)
	for k := range y {
		y[k] = rng.NormFloat64()
	}
	from := func(record string, start int) *forecasts.Set {
		o := forecasts.Origin{Record: record, Forecast: forecast.New(1, len(y)), Truth: [][][]float64{{y}}}
		for k := range y {
			o.Time = append(o.Time, strconv.Itoa(start+k))
		}
		return &forecasts.Set{Outputs: []string{"y"}, Origins: []forecasts.Origin{o}}
	}
	for _, c := range []struct {
		name  string
		other *forecasts.Set
		want  bool
	}{
		{"the same samples", from("", 60), true},
		{"a copy that is numbered from 1", from("", 1), true},
		{"a copy in another record", from("b", 100), true},
		{"the samples that follow", from("", 100), false},
	} {
		if got := Overlaps(from("", 60), c.other); got != c.want {
			t.Errorf("%s: an overlap is %v", c.name, got)
		}
	}
}
