package compare

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"runexp/models/forecast"
)

// interval is a percentile bootstrap interval for the mean difference. Each paired axis is
// resampled apart, since all runs share the same origins, and origins go in circular blocks,
// since neighbours share their errors.
//
// With few units the plain interval is too narrow. For the n units of the shortest axis,
// it is scaled about the mean by √(n/(n−1)) t_{n−1}/z, as for a Gaussian sample.
func (s *Compare) interval(p paired, axes []string) (low, high float64, ok bool) {
	blocks, counts, units := make([]int, len(axes)), make([][]float64, len(axes)), math.Inf(1)
	for i, n := range p.levels {
		blocks[i], counts[i] = 1, make([]float64, n)
		if axes[i] == "origin" {
			blocks[i] = int(math.Round(math.Sqrt(float64(n))))
			if s.Block != nil {
				blocks[i] = min(*s.Block, n)
			}
		}
		if n > 1 {
			units = min(units, float64(n)/float64(blocks[i]))
		}
	}
	if units < 2 || math.IsInf(units, 1) {
		return 0, 0, false
	}
	rng, means := forecast.Stream(s.Seed, "bootstrap"), make([]float64, 0, s.Resamples)
	weights := make([]float64, len(p.differences))
	for range s.Resamples {
		for i := range counts {
			resample(counts[i], blocks[i], rng)
		}
		for k, place := range p.places {
			weights[k] = 1
			for i, level := range place {
				weights[k] *= counts[i][level]
			}
		}
		if mean := stat.Mean(p.differences, weights); !math.IsNaN(mean) {
			means = append(means, mean)
		}
	}
	slices.Sort(means)
	upper, centre := (1+s.Level)/2, stat.Mean(p.differences, nil)
	scaling := math.Sqrt(units/(units-1)) * distuv.StudentsT{Sigma: 1, Nu: units - 1}.Quantile(upper) / distuv.UnitNormal.Quantile(upper)
	end := func(q float64) float64 { return centre + scaling*(stat.Quantile(q, stat.Empirical, means, nil)-centre) }
	return end(1 - upper), end(upper), true
}

// resample draws len(counts) levels in circular blocks, and counts how often each comes up.
func resample(counts []float64, block int, rng *rand.Rand) {
	clear(counts)
	var at int
	for k := range counts {
		at++
		if k%block == 0 {
			at = rng.IntN(len(counts))
		}
		counts[at%len(counts)]++
	}
}
