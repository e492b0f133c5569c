package dynamics

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"
)

// Noise is white noise on each of several channels.
type Noise struct {
	SD           []float64 `json:"sd" short:"true" min:"0" max:"1e50" help:"standard deviation: one for all, or a list with one for each"`
	Degrees      *float64  `json:"degrees" above:"2" max:"1e6" help:"for heavy tails, the degrees of freedom of Student's t, which is scaled to that sd; by default the noise is Gaussian"`
	Outliers     float64   `json:"outliers" min:"0" max:"1" help:"the share of the draws that are outliers"`
	OutlierScale float64   `json:"outlier_scale" above:"0" max:"1e50" help:"the factor by which an outlier is larger"`
}

// Present reports whether there is any noise.
func (n Noise) Present() bool {
	return slices.ContainsFunc(n.SD, func(sd float64) bool { return sd > 0 })
}

// Fits refuses noise that does not suit the channels.
func (n Noise) Fits(channels []string) error {
	switch {
	case len(n.SD) > 1 && len(n.SD) != len(channels):
		return fmt.Errorf("give one sd, or one for each of %s, and not %d", strings.Join(channels, ", "), len(n.SD))
	case len(n.SD) == 0 && (n.Degrees != nil || n.Outliers > 0):
		return errors.New("heavy tails and outliers need the size of the noise too, as in {sd: 0.1, outliers: 0.01}")
	}
	return nil
}

// Level returns the standard deviation on a channel.
func (n Noise) Level(channel int) float64 {
	if len(n.SD) == 0 {
		return 0
	}
	return n.SD[min(channel, len(n.SD)-1)]
}

// Draw returns one sample of a channel's noise.
func (n Noise) Draw(channel int, rng *rand.Rand) float64 {
	var z float64
	if n.Degrees == nil {
		z = rng.NormFloat64()
	} else {
		nu := *n.Degrees
		z = distuv.StudentsT{Sigma: math.Sqrt((nu - 2) / nu), Nu: nu, Src: rng}.Rand()
	}
	if n.Outliers > 0 && rng.Float64() < n.Outliers {
		z *= n.OutlierScale
	}
	return float64(n.Level(channel) * z)
}
