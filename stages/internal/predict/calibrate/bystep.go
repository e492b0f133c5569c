package calibrate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"runexp/stages/internal/artifact/calibration"
)

const (
	// A bin of neighbouring steps has at least this many errors, and ends at least this many times as far ahead as it starts.
	fewestInBin, binRatio = 12, 1.1
	// fewestForQuantile errors give a quantile near 95%. Fewer are taken to be Gaussian.
	fewestForQuantile = 40
	// mostGroups is the number of groups of origins that are left out in turn.
	mostGroups = 8
)

// A bin sums up the errors at some neighbouring steps.
type bin struct {
	step, count float64
	// factor would calibrate these steps alone, and growth is that of the model's own deviation since its first step.
	factor, growth float64
	// inUnits is the standard deviation that fits the errors in the data's units.
	inUnits float64
}

// byStep returns a factor for each step.
//
// A curve that was fitted to a few origins fits them better than it will fit the next one. So each group
// of origins is judged by the curve of the others. Those errors decide how far the curve is drawn
// towards a single factor, and then scale it as a whole, as in the jackknife.
func (s *Calibrate) byStep(byOrigin [][]miss, spread float64, absolute bool) calibration.Curve {
	all := slices.Concat(byOrigin...)
	bins := s.bins(all)
	curve, single := smooth(bins), s.factor(sizes(all))
	if len(curve.Steps) == 0 || !usable(single) {
		return calibration.Curve{}
	}
	curved, level := s.leaveOut(byOrigin, curve, single)
	share, scale, least := 1.0, 1.0, math.Inf(1)
	for _, candidate := range []float64{1, 0.5, 0} {
		z, logs := sizes(all), 0.0
		for i := range z {
			factor := blend(level[i], curved[i], candidate)
			z[i] /= factor
			logs += math.Log(factor) / float64(len(z))
		}
		// This is the negative log likelihood of Laplace errors, which one outlier does not decide.
		if loss := logs + math.Log(floats.Sum(z)); loss < least && (candidate == 1 || !absolute) {
			share, scale, least = candidate, s.factor(z), loss
		}
	}
	for i, factor := range curve.Factors {
		curve.Factors[i] = scale * blend(single, factor, share)
		if !usable(curve.Factors[i]) {
			return calibration.Curve{}
		}
	}
	curve.Absolute, curve.Last = absolute, lastStep(all)
	extend(&curve, bins, spread)
	return curve
}

func blend(single, byStep, share float64) float64 { return single * math.Pow(byStep/single, share) }

func usable(factor float64) bool { return factor > 0 && !math.IsInf(factor, 0) }

// leaveOut returns, for each error, the factor by the step and the single factor that the other
// groups of origins give it. Where they do not reach its step, it gets those of all the origins.
func (s *Calibrate) leaveOut(byOrigin [][]miss, whole calibration.Curve, single float64) (curved, level []float64) {
	n := len(byOrigin)
	groups := min(n, mostGroups)
	for g := range groups {
		from, to := g*n/groups, (g+1)*n/groups
		others := slices.Concat(slices.Concat(byOrigin[:from], byOrigin[to:])...)
		curve, factor, reached := smooth(s.bins(others)), s.factor(sizes(others)), map[int]bool{}
		for _, m := range others {
			reached[m.step] = usable(factor) && len(curve.Steps) > 0
		}
		for _, m := range slices.Concat(byOrigin[from:to]...) {
			if reached[m.step] {
				curved, level = append(curved, curve.At(float64(m.step))), append(level, factor)
			} else {
				curved, level = append(curved, whole.At(float64(m.step))), append(level, single)
			}
		}
	}
	return curved, level
}

// bins divides the errors by their steps. It leaves out a bin whose errors are all zero.
func (s *Calibrate) bins(all []miss) (bins []bin) {
	rest := slices.Clone(all)
	slices.SortStableFunc(rest, func(a, b miss) int { return a.step - b.step })
	for len(rest) > 0 {
		n := min(fewestInBin, len(rest))
		for n < len(rest) && (rest[n].step == rest[n-1].step || float64(rest[n].step) < binRatio*float64(rest[0].step) || len(rest)-n < fewestInBin) {
			n++
		}
		b, inUnits := bin{count: float64(n)}, make([]float64, n)
		for i, m := range rest[:n] {
			b.step, b.growth, inUnits[i] = b.step+float64(m.step), b.growth+math.Log(m.growth), math.Abs(m.inUnits)
		}
		b.step, b.growth = b.step/b.count, math.Exp(b.growth/b.count)
		scale := s.factor
		if n < fewestForQuantile {
			scale = rootMeanSquare
		}
		if b.factor, b.inUnits = scale(sizes(rest[:n])), scale(inUnits); usable(b.factor * b.growth) {
			bins = append(bins, b)
		}
		rest = rest[n:]
	}
	return bins
}

// smooth returns the factors under which the usual calibrated deviation never falls with the step.
func smooth(bins []bin) (curve calibration.Curve) {
	own := isotonic(bins, func(b bin) float64 { return b.growth })
	for i, total := range isotonic(bins, func(b bin) float64 { return b.factor * b.growth }) {
		curve.Steps, curve.Factors = append(curve.Steps, bins[i].step), append(curve.Factors, total/own[i])
	}
	return curve
}

// isotonic returns the nearest sequence that never falls, by pooling adjacent violators.
func isotonic(bins []bin, value func(bin) float64) (fit []float64) {
	type block struct {
		mean, weight float64
		length       int
	}
	var blocks []block
	for _, b := range bins {
		next := block{value(b), b.count, 1}
		for len(blocks) > 0 && blocks[len(blocks)-1].mean > next.mean {
			last := blocks[len(blocks)-1]
			weight := last.weight + next.weight
			next = block{(last.mean*last.weight + next.mean*next.weight) / weight, weight, last.length + next.length}
			blocks = blocks[:len(blocks)-1]
		}
		blocks = append(blocks, next)
	}
	for _, b := range blocks {
		fit = append(fit, slices.Repeat([]float64{b.mean}, b.length)...)
	}
	return fit
}
