// Package peak is a stage that gives a table one more metric: a forecast's largest error.
package peak

import (
	"bytes"
	"context"
	"embed"
	"encoding/csv"
	"errors"
	"math"
	"strconv"

	"runexp/pipeline/stage"
)

//go:embed *.go
var source embed.FS

// Kind is what `uses: peak` names.
var Kind = &stage.Kind{Name: "peak", Summary: "find a forecast's largest error", Makes: "scores", Defaults: &Peak{}, Source: source}

// Peak holds the stage's options.
type Peak struct {
	Forecast stage.Input `json:"forecast" takes:"forecast" required:"true" help:"the forecast to judge"`
}

// Run writes the metric peak, which is null for a forecast that diverged.
func (p *Peak) Run(_ context.Context, t *stage.Task) error {
	means, err := p.values("forecast.csv")
	truth, failure := p.values("truth.csv")
	if err := errors.Join(err, failure); err != nil {
		return err
	}
	if len(truth) == 0 {
		return errors.New("the forecast has no true values to compare with")
	}
	largest := 0.0
	for at, y := range truth {
		largest = max(largest, math.Abs(means[at]-y))
	}
	if math.IsNaN(largest) {
		return t.WriteJSON(stage.MetricsFile, map[string]any{"peak": nil})
	}
	return t.WriteJSON(stage.MetricsFile, map[string]any{"peak": largest})
}

// values returns a file's fifth column, which is mean or value, by origin, step and output.
func (p *Peak) values(name string) (map[[3]string]float64, error) {
	text, err := p.Forecast.Read(name)
	if err != nil {
		return nil, err
	}
	rows, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
	if err != nil {
		return nil, err
	}
	values := map[[3]string]float64{}
	for _, row := range rows[1:] {
		x, err := strconv.ParseFloat(row[4], 64)
		if err != nil {
			x = math.NaN()
		}
		values[[3]string(row[:3])] = x
	}
	return values, nil
}
