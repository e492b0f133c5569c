package nlss

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"runexp/models/internal/vec"
)

// A drift is a slow disturbance d of one output, which the inputs do not explain:
//
//	y = ŷ + d + v,   d′ = Decay d + w,   var w = Ratio var v
//
// A model that is trained on its plain errors spends its states on d, and learns modes that the
// plant does not have. So where the outputs drift, each error is replaced by its innovation under
// the Kalman filter of d, which is generalised least squares. A forecast starts from that filter's d.
type drift struct {
	Decay float64 `json:"decay"`
	Ratio float64 `json:"ratio"`
}

// A tracker is the Kalman filter of a drift. Its variances are in units of var v.
type tracker struct {
	drift
	level, variance float64
	// steady is the variance of an innovation once the filter has settled.
	steady float64
}

func (d drift) tracker() tracker {
	b := 1 - d.Decay*d.Decay - d.Ratio
	return tracker{drift: d, variance: d.Ratio / (1 - d.Decay*d.Decay), steady: 1 + (math.Sqrt(b*b+4*d.Ratio)-b)/2}
}

func newTrackers(drifts []drift) (all []tracker) {
	for _, d := range drifts {
		all = append(all, d.tracker())
	}
	return all
}

// next takes an error, which is NaN at a gap. It returns the innovation, the filter's gain, and
// the scale that gives the innovation its steady variance.
func (k *tracker) next(e float64) (innovation, gain, scale float64) {
	if !math.IsNaN(e) {
		innovation, gain, scale = e-k.level, k.variance/(k.variance+1), math.Sqrt(k.steady/(k.variance+1))
	}
	k.level = k.Decay * (k.level + gain*innovation)
	k.variance = k.Decay*k.Decay*k.variance*(1-gain) + k.Ratio
	return innovation, gain, scale
}

// whiten replaces an error by its scaled innovation. It does the same to the error's row of the
// Jacobian, for which level is the derivative of the tracker's level.
func (k *tracker) whiten(e float64, row, level []float64) float64 {
	innovation, gain, scale := k.next(e)
	for i, v := range row {
		v -= level[i]
		row[i], level[i] = scale*v, k.Decay*(level[i]+gain*v)
	}
	return scale * innovation
}

// fitDrift returns the drift under which some runs of errors are most likely.
func fitDrift(runs [][]float64) (best drift) {
	least, longest := math.Inf(1), 0
	for _, errors := range runs {
		longest = max(longest, len(errors))
	}
	for memory := float64(longest); memory >= 8; memory /= 4 {
		for ratio := 1e-3; ratio < 100; ratio *= 4 {
			d := drift{1 - 1/memory, ratio}
			var squares, logs, count float64
			for _, errors := range runs {
				k := d.tracker()
				for _, e := range errors {
					innovation, _, scale := k.next(e)
					if scale == 0 {
						continue
					}
					if scale < 0.999 {
						logs -= 2 * math.Log(scale)
					}
					squares, count = squares+scale*scale*innovation*innovation, count+1
				}
			}
			if value := count*math.Log(squares/count) + logs; value < least {
				best, least = d, value
			}
		}
	}
	return best
}

// simulation returns the simulated outputs and their plain errors over the descent's segments, or
// a sample of them, as [output][segment][sample].
func (d *descent) simulation() (outputs, errors [][][]float64) {
	outputs, errors = make([][][]float64, d.net.Outputs), make([][][]float64, d.net.Outputs)
	s := newSimulator(d.net)
	for _, at := range sample(d.segments, judgedSamples) {
		copy(s.x, at.start)
		simulated := s.ahead(d.record, at.from, at.to)
		for c := range outputs {
			own, measured := column(simulated, c), column(rows(d.record.y, at.from, at.to), c)
			floats.Sub(measured, own)
			outputs[c], errors[c] = append(outputs[c], own), append(errors[c], measured)
		}
	}
	return outputs, errors
}

func column(m vec.Matrix, c int) []float64 {
	values := make([]float64, m.Rows)
	for t := range values {
		values[t] = m.At(t, c)
	}
	return values
}

// findDrifts returns a drift for each output if a linear model's errors show any, and otherwise nil.
//
// Slow errors may also come from a nonlinearity, which is better learnt from the plain errors. But those
// follow the state, so they are no slower than the simulated output, and as large in one part of the
// record as in another. A drift is slower, unless the model has followed it with its slow modes. Then
// the model fails on samples that it was not fitted to.
func (p problem) findDrifts(ctx context.Context, d *descent) []drift {
	const (
		shortestBlock, longestBlock = 16, 128
		// Errors count as slow if this share of their variance is, and as negligible below this variance.
		slow, negligible = 0.3, 1e-4
		slower, worse    = 3, 3.5
	)
	block := min(longestOf(d.segments)/12, longestBlock)
	// Without inputs noise drives everything, and a mirrored pole gives slow errors of its own.
	if d.net.Inputs == 0 || block < shortestBlock || d.mirrored > clearlyUnstable {
		return nil
	}
	outputs, errors := d.simulation()
	suspect, found := false, false
	for c, runs := range errors {
		if share := slowShare(runs, block); share > slow && d.noise[c] > negligible {
			suspect, found = true, found || share > slower*slowShare(outputs[c], block)
		}
	}
	if !found && (!suspect || !(p.lateErrorRatio(ctx, d) > worse)) {
		return nil
	}
	return d.fitDrifts()
}

func (d *descent) fitDrifts() (drifts []drift) {
	_, errors := d.simulation()
	for _, runs := range errors {
		drifts = append(drifts, fitDrift(runs))
	}
	return drifts
}

// highPass takes the slow part out of each channel. Outputs and inputs that pass through the same filter
// obey the same linear model, so the subspace method then finds the plant's modes, and none for the drift.
func (p problem) highPass(channels vec.Matrix) vec.Matrix {
	filtered := vec.View(channels.Rows, channels.Cols, slices.Clone(channels.Data))
	for _, run := range p.runs {
		for c := range filtered.Cols {
			k := drift{Decay: 0.999, Ratio: 0.1}.tracker()
			k.variance = k.steady - 1
			for t := run.from; t < run.to; t++ {
				if innovation, _, scale := k.next(filtered.At(t, c)); scale > 0 {
					filtered.Set(t, c, innovation)
				}
			}
		}
	}
	return filtered
}

// lateErrorRatio fits B, D and the starts of a linear model to the first two thirds of each segment. It returns the
// mean squared error of the last thirds over that of the rest, as a geometric mean over the outputs.
func (p problem) lateErrorRatio(ctx context.Context, d *descent) float64 {
	early := slices.Clone(d.segments)
	for i, s := range early {
		early[i].to -= s.length() / 3
	}
	fitted := p.complete(ctx, d.net.clone(), early)
	sums, s := make([]float64, d.net.Outputs), newSimulator(fitted.net)
	for i, at := range fitted.segments {
		at.to = d.segments[i].to
		s.squares(p.record, at, sums, nil)
	}
	var logs float64
	for c, noise := range fitted.noise {
		logs += math.Log((sums[c] - noise*fitted.counts[c]) / (d.counts[c] - fitted.counts[c]) / noise)
	}
	return math.Exp(logs / float64(len(sums)))
}

// offsets returns a drift for each output that follows its errors over a segment. It lasts if the errors
// from the sample recent on lie mostly to one side, and otherwise fades soon.
func (e *estimator) offsets(s segment, recent int) []drift {
	const briefMemory = 32
	e.restart(s.start, nil)
	e.run(e.record, nil, s.from, recent, nil)
	simulated, drifts := e.ahead(e.record, recent, s.to), make([]drift, e.y.Cols)
	for c := range drifts {
		var errors moments
		for t := range simulated.Rows {
			errors.add(e.record.y.At(recent+t, c) - simulated.At(t, c))
		}
		drifts[c] = drift{Decay: 1 - 1.0/briefMemory, Ratio: 1}
		if math.Abs(errors.mean) > errors.deviation() {
			drifts[c].Decay = 1 - 1/float64(s.length())
		}
	}
	return drifts
}

func longestOf(segments []segment) int {
	return slices.MaxFunc(segments, func(a, b segment) int { return a.length() - b.length() }).length()
}

// slowShare returns the share of the variance of some runs that is left in their means over blocks of samples.
func slowShare(runs [][]float64, block int) float64 {
	var all, slow moments
	for _, run := range runs {
		for from := 0; from+block <= len(run); from += block {
			var part moments
			for _, v := range run[from : from+block] {
				all.add(v)
				part.add(v)
			}
			if part.count > 0 {
				slow.add(part.mean)
			}
		}
	}
	return math.Pow(slow.deviation()/all.deviation(), 2)
}
