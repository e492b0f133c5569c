// Package mackeyglass is the stage that generates the Mackey-Glass series.
package mackeyglass

import (
	"context"
	"math"

	"gonum.org/v1/gonum/stat"

	"runexp/datasets/generate"
	"runexp/models/forecast"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/series"
)

// Kind is the stage.
var Kind = &stage.Kind{
	Name: "mackey-glass", Summary: "generate the chaotic Mackey-Glass series", Makes: series.Makes,
	Defaults: &Series{MackeyGlass: generate.DefaultMackeyGlass(), Train: 1000, Test: 500, Standardise: true, Seed: 1},
}

// Series is one record, whose test part follows its training part.
type Series struct {
	Train         int     `json:"train" min:"2" max:"10000000" help:"samples in the training part"`
	Test          int     `json:"test" min:"0" max:"10000000" help:"samples in the test part"`
	Standardise   bool    `json:"standardise" help:"z-score the series on its training part, as the papers do"`
	NoiseVariance float64 `json:"noise_variance" min:"0" help:"variance of measurement noise, added after that"`
	Seed          int     `json:"seed" help:"source of the noise"`
	generate.MackeyGlass
}

// Check leaves the seed out of the key where there is no noise.
func (s *Series) Check() error {
	if s.NoiseVariance == 0 {
		s.Seed = 1
	}
	return s.MackeyGlass.Check()
}

// Run integrates the equation.
func (s *Series) Run(ctx context.Context, t *stage.Task) error {
	z, err := s.Series(ctx, s.Train+s.Test)
	if err != nil {
		return err
	}
	mean, sd := stat.MeanStdDev(z[:s.Train], nil)
	if !s.Standardise || sd == 0 {
		mean, sd = 0, 1
	}
	noise := forecast.Stream(s.Seed, "measurement noise")
	for k := range z {
		z[k] = (z[k]-mean)/sd + math.Sqrt(s.NoiseVariance)*noise.NormFloat64()
	}
	all := forecast.Series{Outputs: [][]float64{z}}
	return (&series.Data{Outputs: []string{"z"}, Train: all.Slice(0, s.Train), Test: all.Slice(s.Train, len(z))}).Write(t)
}
