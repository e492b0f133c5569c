package forecasts

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"slices"
	"strconv"
	"strings"

	"runexp/models/forecast"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/csvfile"
	"runexp/stages/internal/artifact/series"
)

// maxSamples is the most trajectories for one origin.
const maxSamples = 1_000_000

// Read reads a folder. If truth is not nil, the true outputs come from there, and the
// folder needs only a forecast.csv with a column mean.
func Read(in stage.Input, truth *series.Data) (*Set, error) {
	s := &Set{}
	text, err := in.Read("forecast.csv")
	if errors.Is(err, fs.ErrNotExist) {
		return nil, errors.New("the input is not a forecast: it has no forecast.csv")
	} else if err != nil {
		return nil, err
	}
	described := about{Set: s}
	err = in.ReadJSON("forecast.json", &described)
	switch {
	case truth != nil:
		truth = narrow(truth, s.Outputs)
		*s = Set{Outputs: truth.Outputs, Each: s.Each, Levels: s.Levels, Shapes: s.Shapes}
	case errors.Is(err, fs.ErrNotExist):
		return nil, errors.New("a command's forecast does not hold the true outputs; name the data with truth: $data")
	case err != nil || len(s.Outputs) == 0 || len(s.Spread) != len(s.Outputs):
		return nil, errors.Join(errors.New("forecast.json must list the outputs and the spread of each"), err)
	case len(s.Naive) != len(s.Outputs):
		s.Naive = make([]float64, len(s.Outputs))
	}
	if slices.ContainsFunc(s.Levels, func(level float64) bool { return level <= 0 || level >= 1 }) {
		return nil, errors.New("forecast.json lists a quantile that is not between 0 and 1")
	}
	places, err := s.readMeans(csvfile.Open("forecast.csv", text), truth)
	if err != nil {
		return nil, err
	}
	for i, o := range s.Origins {
		o.Marginal, s.Origins[i].Skipped = described.Marginal, max(described.Skipped[o.At], 0)
		if own, differs := described.Marginals[o.At]; differs {
			o.Marginal = own
		}
	}
	s.setScales(described.Scales)
	for _, at := range described.Future {
		if i, known := places[at]; known {
			s.Origins[i].Future = true
		}
	}
	err = errors.Join(
		s.readValues(in, "paths.csv", places, func(r *csvfile.Reader, o *Origin, c, step int) { s.setSample(r, &o.Paths, o, c, step) }),
		s.readValues(in, "covariance.csv", places, s.setCovariance),
	)
	if missing := in.ReadJSON("traces.json", &s.Origins[0].Traces); !errors.Is(missing, fs.ErrNotExist) {
		err = errors.Join(err, missing)
	}
	if truth != nil {
		s.Compare(truth)
		return s, errors.Join(err, s.checkBreaks(truth))
	}
	return s, errors.Join(err, s.readValues(in, "truth.csv", places, func(r *csvfile.Reader, o *Origin, c, step int) { s.setSample(r, &o.Truth, o, c, step) }))
}

// narrow leaves out the outputs of d that a forecast does not have, if d has all that it does.
func narrow(d *series.Data, outputs []string) *series.Data {
	kept := *d
	kept.Outputs, kept.Filled, kept.Train.Outputs, kept.Test.Outputs = nil, nil, nil, nil
	for c, name := range d.Outputs {
		if !slices.Contains(outputs, name) {
			continue
		}
		kept.Outputs = append(kept.Outputs, name)
		kept.Train.Outputs, kept.Test.Outputs = append(kept.Train.Outputs, d.Train.Outputs[c]), append(kept.Test.Outputs, d.Test.Outputs[c])
		if d.Filled != nil {
			kept.Filled = append(kept.Filled, d.Filled[c])
		}
	}
	if len(outputs) == 0 || len(kept.Outputs) < len(outputs) {
		return d
	}
	return &kept
}

// output returns the channel that a cell names, by its name or its number from 1.
func (s *Set) output(r *csvfile.Reader, column int) int {
	name := r.Text(column)
	if c := slices.Index(s.Outputs, name); c >= 0 {
		return c
	}
	if n, err := strconv.Atoi(name); err == nil && n >= 1 && n <= len(s.Outputs) {
		return n - 1
	}
	if column >= 0 || len(s.Outputs) > 1 {
		r.Fail("the column output must name one of %s, and has %q", strings.Join(s.Outputs, ", "), name)
	}
	return 0
}

// readMeans reads forecast.csv, and returns the place of each origin in Origins.
func (s *Set) readMeans(r *csvfile.Reader, truth *series.Data) (map[int]int, error) {
	origin, step, output, time := r.Column("origin"), r.Column("step"), r.Column("output"), r.Column("time")
	mean, variance := r.Column("mean"), r.Column("variance")
	if mean < 0 {
		r.Fail("the header needs a column mean, and may have variance, step, origin and output; it has %.200q", r.Header)
	}
	places, anyVariance, anyWithout := map[int]int{}, false, false
	record, simulated := r.Column("record"), newSimulations(r, truth)
	var stated []int
	if s.Each != "" && len(r.Header) > recordColumn {
		record = recordColumn
	}
	if len(s.Levels) == 0 || s.Each != "" {
		s.Levels, stated = quantileColumns(r)
	}
	for r.Next() {
		at, c := r.Int(origin, 0, 0), s.output(r, output)
		if simulated != nil {
			at = simulated.start(r, record)
		}
		if _, known := places[at]; !known {
			places[at], s.Origins = len(s.Origins), append(s.Origins, Origin{At: at, Record: r.Text(record), Forecast: forecast.New(len(s.Outputs), 0)})
		}
		o := &s.Origins[places[at]]
		next, m, v := len(o.Mean[c])+1, r.Number(mean), r.Number(variance)
		if given := r.Int(step, 0, next); given != next {
			r.Fail("step is %d where %d is due: steps count from 1, in order, for each origin and output", given, next)
		}
		switch {
		case math.IsNaN(m) || math.IsInf(m, 0) || math.IsInf(v, 1):
			m, v, o.Diverged = math.NaN(), math.NaN(), true
		case v <= 0:
			r.Fail("variance is %g, and must be positive", v)
		case anyVariance && math.IsNaN(v) || anyWithout && v > 0:
			r.Fail("variance is missing in some rows and not in others")
		default:
			anyWithout = math.IsNaN(v)
		}
		o.Mean[c], o.Variance[c], anyVariance = append(o.Mean[c], m), append(o.Variance[c], v), anyVariance || v > 0
		o.readStated(r, stated, c)
		if c == 0 {
			o.Time = append(o.Time, r.Text(time))
		}
	}
	if r.Err() == nil && len(s.Origins) == 0 {
		return nil, errors.New("forecast.csv has no rows")
	}
	for _, o := range s.Origins {
		if r.Err() == nil && slices.ContainsFunc(o.Mean, func(y []float64) bool { return len(y) != o.Steps() }) {
			return nil, fmt.Errorf("forecast.csv has more steps for one output than for another, from origin %d", o.At)
		}
		if !anyVariance && !o.Diverged || variance < 0 {
			o.Variance = nil
		}
	}
	if r.Err() != nil || simulated == nil {
		return places, r.Err()
	}
	return places, simulated.place(s)
}

// readValues calls set for each row of a file, if the folder has it.
func (s *Set) readValues(in stage.Input, name string, places map[int]int, set func(r *csvfile.Reader, o *Origin, c, step int)) error {
	text, err := in.Read(name)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	r := csvfile.Open(name, text)
	origin, step, output := r.Column("origin"), r.Column("step"), r.Column("output")
	if step < 0 || r.Column("value") < 0 {
		r.Fail("the header needs the columns step and value")
	}
	for r.Next() {
		i, known := places[r.Int(origin, 0, 0)]
		if k := r.Int(step, 1, 1); known && k <= s.Origins[i].Steps() {
			set(r, &s.Origins[i], s.output(r, output), k-1)
		} else {
			r.Fail("forecast.csv has no such origin and step")
		}
	}
	return r.Err()
}

func (s *Set) setSample(r *csvfile.Reader, samples *[][][]float64, o *Origin, c, step int) {
	k := r.Int(r.Column("sample"), 1, 1)
	if k > min(len(*samples)+1000, maxSamples) {
		r.Fail("sample is %d: samples count from 1, up to %d", k, maxSamples)
		return
	}
	for len(*samples) < k {
		blank := forecast.Grid(len(s.Outputs), o.Steps())
		for _, y := range blank {
			for i := range y {
				y[i] = math.NaN()
			}
		}
		*samples = append(*samples, blank)
	}
	(*samples)[k-1][c][step] = r.Number(r.Column("value"))
}

func (s *Set) setCovariance(r *csvfile.Reader, o *Origin, c, step int) {
	n := len(s.Outputs)
	if o.Variance == nil {
		r.Fail("forecast.csv has no variances to go with covariances")
		return
	}
	if o.Covariance == nil {
		o.Covariance = forecast.Grid(o.Steps(), n*n)
		for k, matrix := range o.Covariance {
			for a := range n {
				matrix[a*n+a] = o.Variance[a][k]
			}
		}
	}
	other, v := s.output(r, r.Column("other")), r.Number(r.Column("value"))
	o.Covariance[step][c*n+other], o.Covariance[step][other*n+c] = v, v
}
