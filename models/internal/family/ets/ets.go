package ets

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/fnv"
	"math"
	"slices"
	"sync"

	"runexp/models/forecast"
	"runexp/models/internal/component/season"
	"runexp/models/internal/component/univariate"
)

// AnyForm leaves the whole form to be chosen.
const AnyForm = "ZZZ"

// Options are those of exponential smoothing.
type Options struct {
	season.One
	univariate.Closed
	Form string `json:"form" help:"the error (A, M), trend (N, A, Ad) and season (N, A, M), such as AAdN or MAM; each Z is chosen by AICc"`
}

// Default returns the options that choose the whole form.
func Default() *Options { return &Options{Form: AnyForm} }

// Unscaled asks for the data's own level, which the multiplicative forms need.
func (*Options) Unscaled() {}

// Check refuses a form that is not offered.
func (o *Options) Check() error {
	if len(matching(o.Form)) == 0 {
		return fmt.Errorf("form is %q, and must be one of %v, in which Z may stand for any part", o.Form, forms)
	}
	return nil
}

// Fit fits each form that suits the data, and keeps the best.
func (o *Options) Fit(ctx context.Context, train forecast.Series) (forecast.Model, error) {
	return univariate.Fit(ctx, train, func(ctx context.Context, s forecast.Series) (ETS, error) {
		period := 1
		if slices.ContainsFunc(matching(o.Form), form.seasonal) {
			period = o.Period(ctx, s, 2)
		}
		ranked, err := Rank(ctx, s, period, o.Form)
		if err != nil {
			return ETS{}, err
		}
		return ranked[0], nil
	})
}

// Load restores a model.
func (*Options) Load(saved []byte) (forecast.Model, error) { return univariate.Load[ETS](saved) }

// ETS is the model of one output.
type ETS struct {
	smoothing
	// Period is 1 for a form without a season.
	Period   int     `json:"season"`
	Variance float64 `json:"variance"`
	// AICc is on the scale of R's forecast, which leaves out a constant.
	AICc   float64 `json:"aicc"`
	Starts []start `json:"starts"`
}

// A start is the first state of a training record, which is known again by its length and digest.
type start struct {
	state
	Length int    `json:"length"`
	Digest string `json:"digest"`
}

func digest(y []float64) string {
	h, bytes := fnv.New64a(), make([]byte, 0, 8*len(y))
	for _, v := range y {
		if math.IsNaN(v) {
			v = math.Inf(1) // NaN has many encodings
		}
		bytes = binary.LittleEndian.AppendUint64(bytes, math.Float64bits(v))
	}
	h.Write(bytes)
	return fmt.Sprintf("%016x", h.Sum64())
}

// Rank fits the forms that match a pattern to a series of one output, of which some record has two
// cycles. It returns at least one, by rising AICc.
func Rank(ctx context.Context, s forecast.Series, period int, pattern string) ([]ETS, error) {
	records := univariate.Records(s)
	if period > 1 {
		all := len(records)
		records = slices.DeleteFunc(records, func(y []float64) bool { return len(y) < 2*period })
		if len(records) < all {
			forecast.Warn(ctx, "%d of the %d records are shorter than two seasons of %d samples, and are left out", all-len(records), all, period)
		}
	}
	allowed, err := suitable(matching(pattern), period, records)
	if err != nil {
		return nil, err
	}
	var ranked []ETS
	for _, f := range allowed {
		l := newLikelihood(f, period, records)
		states, value, err := l.maximise(ctx)
		if err != nil {
			return nil, err
		}
		if math.IsInf(value, 1) {
			continue
		}
		k := float64(f.parameters(period, len(records)))
		m := ETS{smoothing: l.smoothing, Period: len(states[0].Seasonal), Variance: l.squares / max(l.samples-k, 1)}
		m.AICc = 2*value + 2*(k+1) + 2*(k+1)*(k+2)/max(l.samples-k-2, 1)
		for r, y := range records {
			m.Starts = append(m.Starts, start{states[r], len(y), digest(y)})
		}
		ranked = append(ranked, m)
	}
	if ranked == nil {
		return nil, fmt.Errorf("the form %s forecasts values at or below zero on the training part: use an additive one", pattern)
	}
	slices.SortStableFunc(ranked, func(a, b ETS) int { return cmp.Compare(a.AICc, b.AICc) })
	return ranked, nil
}

// suitable leaves out the forms that the data rule out. Too few samples leave the simplest.
func suitable(allowed []form, period int, records [][]float64) ([]form, error) {
	all := slices.Concat(records...)
	if period == 1 {
		allowed = slices.DeleteFunc(allowed, form.seasonal)
	}
	if len(allowed) == 0 {
		return nil, errors.New("the form has a season, and the series has none that it shows twice: see season")
	}
	if !univariate.HasRatios(all) {
		allowed = slices.DeleteFunc(allowed, form.relative)
	}
	if len(allowed) == 0 {
		return nil, errors.New("a multiplicative form needs values above zero that vary by more than a millionth of their level")
	}
	n, simplest := univariate.Present(all), allowed[0]
	if needs := simplest.parameters(period, len(records)); n < needs {
		return nil, fmt.Errorf("the form %s needs %d measurements, and the training part has %d", simplest, needs, n)
	}
	return slices.DeleteFunc(allowed, func(f form) bool { return f != simplest && n <= f.parameters(period, len(records))+4 }), nil
}

// Valid reports whether m can forecast.
func (m ETS) Valid() bool {
	damaged := func(s start) bool { return len(s.Seasonal) != m.Period || s.Length < 1 }
	return slices.Contains(forms, m.Form) && m.Period >= 1 && m.Form.seasonal() == (m.Period > 1) && m.Variance > 0 &&
		m.Alpha > 0 && m.Phi > 0 && len(m.Starts) > 0 && !slices.ContainsFunc(m.Starts, damaged)
}

// Forecast filters the past, and goes on from its last state.
func (m ETS) Forecast(ctx context.Context, q forecast.Query) (mean, variance []float64, err error) {
	y, trailing := univariate.Trim(q.Past.Outputs[0])
	last, err := m.lastState(ctx, y, q.Past.Len())
	if err != nil {
		return nil, nil, err
	}
	mean, variance = m.ahead(last, len(y)%m.Period, trailing+q.Steps, m.Variance)
	return mean[trailing:], variance[trailing:], nil
}

// lastState filters y from the fitted state if it begins with a training record. For any other past it
// estimates a first state, and keeps the smoothing.
func (m ETS) lastState(ctx context.Context, y []float64, samples int) (state, error) {
	stride := m.Period * (1 + 32/m.Period) // whole cycles, so that the filter resumes at phase 0
	negative := m.Form.relative() && univariate.Resume(ctx, "negative", y, stride, false, func(found bool, from, to int) bool {
		return found || slices.ContainsFunc(y[from:to], func(v float64) bool { return v < 0 })
	})
	if negative {
		return state{}, fmt.Errorf("the past has a value below zero, which the multiplicative form %s cannot take: fit with form: AZZ", m.Form)
	}
	for i := range m.Starts {
		if s := &m.Starts[i]; s.begins(ctx, y) {
			return univariate.Resume(ctx, s, y, stride, s.state, func(x state, from, to int) state { return m.filter(x, y[from:to], nil) }), nil
		}
	}
	first, err := m.firstState(ctx, y, samples)
	if err != nil {
		return state{}, err
	}
	return m.filter(first, y, nil), nil
}

// begins reports whether y begins with the start's training record. A backtest asks only once.
func (s *start) begins(ctx context.Context, y []float64) bool {
	type answer struct {
		sync.Once
		same bool
	}
	if s.Length > len(y) {
		return false
	}
	a := cmp.Or(forecast.Shared[answer](ctx, [3]any{"begins", s, &y[0]}), new(answer))
	a.Do(func() { a.same = digest(y[:s.Length]) == s.Digest })
	return a.same
}

func (m ETS) firstState(ctx context.Context, y []float64, samples int) (state, error) {
	if m.Period > 1 && len(y) < 2*m.Period {
		return state{}, &forecast.ShortPastError{Needs: 2 * m.Period, Has: samples}
	}
	l := newLikelihood(m.Form, m.Period, [][]float64{y})
	l.smoothing, l.fixed = m.smoothing, true
	states, value, err := l.maximise(ctx)
	if err == nil && math.IsInf(value, 1) {
		err = errors.New("the past falls to zero, which a multiplicative form cannot follow: fit with form: AZZ")
	}
	if err != nil {
		return state{}, err
	}
	return states[0], nil
}
