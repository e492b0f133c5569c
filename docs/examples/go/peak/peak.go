// Package peak is a stage that gives a table one more metric: a forecast's largest error.
package peak

import (
	"context"
	"embed"
	"errors"
	"math"
	"slices"

	"runexp/pipeline/stage"
	"runexp/stages/folders"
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
	f, err := folders.ReadForecast(p.Forecast)
	if err != nil {
		return err
	}
	var sizes []float64
	for _, o := range f.Origins {
		for _, truth := range o.Truth {
			for c, y := range truth {
				for step := range y {
					if !math.IsNaN(y[step]) {
						sizes = append(sizes, math.Abs(y[step]-o.Mean[c][step]))
					}
				}
			}
		}
	}
	if len(sizes) == 0 {
		return errors.New("the forecast has no true values to compare with")
	}
	largest := slices.Max(sizes)
	if math.IsNaN(largest) {
		return t.WriteJSON(stage.MetricsFile, map[string]any{"peak": nil})
	}
	return t.WriteJSON(stage.MetricsFile, map[string]any{"peak": largest})
}
