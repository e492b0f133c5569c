package narx

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"runexp/models/forecast"
)

// deepestLag is the age of the oldest sample that spaced lags may reach.
const deepestLag = 10_000

func (w Window) step() int { return max(w.LagStep, 1) }

func (w *Window) checkSpacing() error {
	if w.LagStep == 1 {
		w.LagStep = 0
	}
	if w.LagSet != nil {
		set := slices.Compact(slices.Sorted(slices.Values(*w.LagSet)))
		switch {
		case len(set) == 0 || set[0] < 1:
			return errors.New("lag_set needs at least one lag, and each must be 1 or more")
		case w.Difference && set[0] != 1:
			return errors.New("lag_set must include 1, since difference needs the last output in the regressor")
		}
		w.LagSet, w.Lags = &set, len(set)
	}
	if span := w.Span(1); w.LagStep > 0 && span > deepestLag {
		return fmt.Errorf("lag_step makes the lags reach back %d samples, and the limit is %d", span, deepestLag)
	}
	return nil
}

// outputLag returns the age of the kth lagged output, counting from 0.
func (w Window) outputLag(k int) int {
	if w.LagSet != nil {
		return (*w.LagSet)[k]
	}
	return 1 + k*w.step()
}

// Span returns the number of samples that the regressor reaches back, for data with so many inputs.
func (w Window) Span(inputs int) int {
	span := w.inputSpan(inputs)
	if n := w.outputLags(); n > 0 {
		span = max(span, w.outputLag(n-1))
	}
	return span
}

// A Lagged is one element of the regressor vector. Channel counts the outputs first, then the inputs.
type Lagged struct{ Channel, Lag int }

// Regressors lists the elements of the regressor vector.
func (w Window) Regressors(outputs, inputs int) []Lagged {
	all := make([]Lagged, 0, w.Width(outputs, inputs))
	for i := range w.outputLags() * outputs {
		all = append(all, Lagged{i % outputs, w.outputLag(i / outputs)})
	}
	for i := range w.inputLags() * inputs {
		all = append(all, Lagged{outputs + i%inputs, w.InputDelay + i/inputs*w.step()})
	}
	return all
}

// Dense returns the window that has every lag as far back as w reaches, and the place of each of
// w's regressors in it. The places are nil if the lags of w are not spaced.
func (w Window) Dense(outputs, inputs int) (dense Window, places []int) {
	if w.LagSet == nil && w.step() == 1 {
		return w, nil
	}
	dense = w
	dense.LagSet, dense.LagStep, dense.Lags = nil, 0, w.Span(0)
	dense.InputLags = new(max((w.inputLags()-1)*w.step()+1, 0))
	for _, r := range w.Regressors(outputs, inputs) {
		place := (r.Lag-1)*outputs + r.Channel
		if r.Channel >= outputs {
			place = dense.Lags*outputs + (r.Lag-w.InputDelay)*inputs + r.Channel - outputs
		}
		places = append(places, place)
	}
	return dense, places
}

// densely returns a window without spacing and a regressor on it, which together forecast as w and
// r do. A simulation must carry every sample in between, as each becomes a regressor in its turn.
func (w Window) densely(r Regressor, outputs, inputs int) (Window, Regressor) {
	dense, places := w.Dense(outputs, inputs)
	if places == nil {
		return w, r
	}
	p := picked{r, places, w.Width(outputs, 0)}
	if inner, ok := r.(Propagator); ok {
		return dense, pickedPropagator{p, inner}
	}
	return dense, p
}

// picked gives a regressor some places of a longer vector. The first own of them are outputs.
type picked struct {
	Regressor
	places []int
	own    int
}

func (p picked) pick(dst, x []float64) {
	for i, place := range p.places {
		dst[i] = x[place]
	}
}

func (p picked) Predictor(rng *rand.Rand) Predictor {
	predict, narrow := p.Regressor.Predictor(rng), &mat.Dense{}
	return func(mean, variance, x *mat.Dense) {
		rows, _ := x.Dims()
		narrow.Reset()
		narrow.ReuseAs(rows, len(p.places))
		for i := range rows {
			p.pick(narrow.RawRowView(i), x.RawRowView(i))
		}
		predict(mean, variance, narrow)
	}
}

type pickedPropagator struct {
	picked
	inner Propagator
}

// Propagate gives the other lags no gain: f does not depend on them, so cov(x, f) = Σ g still holds.
func (p pickedPropagator) Propagate(method forecast.Method, uncertain int) Step {
	own, outputs := p.places[:p.own], len(p.Noise())
	advance, m := p.inner.Propagate(method, p.own), NewMoments(outputs, p.own)
	x, sigma := make([]float64, len(p.places)), make([]float64, p.own*p.own)
	return func(dst *Moments, mean, cov []float64) {
		p.pick(x, mean)
		for i, a := range own {
			for j, b := range own {
				sigma[i*p.own+j] = cov[a*uncertain+b]
			}
		}
		m.Mean, m.Cov, m.Floored = dst.Mean, dst.Cov, false
		advance(m, x, sigma)
		dst.Floored = m.Floored
		clear(dst.Gain)
		for a := range outputs {
			for i, place := range own {
				dst.Gain[a*uncertain+place] = m.Gain[a*p.own+i]
			}
		}
	}
}

// Seasonal adds lags at the data's seasons. The options of a model that saves its window embed it.
type Seasonal struct {
	SeasonLags int `json:"season_lags,omitempty" min:"0" max:"100" help:"also regress on the outputs this many cycles back in each of the data's seasons, and on their neighbours: 2 adds 23 to 25 and 47 to 49 for a season of 24"`
}

// Widen returns w with the seasonal lags for a training part. It leaves out a lag that would cost
// more than half of the longest record's windows.
func (s Seasonal) Widen(w Window, train forecast.Series) Window {
	if s.SeasonLags == 0 || !w.Recurrent || len(train.Seasons) == 0 {
		return w
	}
	var set []int
	for k := range w.outputLags() {
		set = append(set, w.outputLag(k))
	}
	longest := 0
	for _, r := range train.Records() {
		longest = max(longest, r.Len())
	}
	for _, period := range train.Seasons {
		for cycles := 1; cycles <= s.SeasonLags; cycles++ {
			if lag := int(math.Round(period * float64(cycles))); lag > 1 && lag < min(longest/2, deepestLag) {
				set = append(set, lag-1, lag, lag+1)
			}
		}
	}
	if len(set) > 0 {
		set = slices.Compact(slices.Sorted(slices.Values(set)))
		w.InputLags, w.LagSet, w.Lags = new(w.inputLags()), &set, len(set)
	}
	return w
}
