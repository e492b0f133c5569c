package forecast

import (
	"errors"
	"fmt"
	"strings"

	"runexp/stages/internal/artifact/series"
)

// An origin is a forecast to be made: so many steps, after at samples of a test record.
type origin struct {
	record    *series.Record
	at, steps int
}

// origins places the origins in each test record, in order.
func (f *Forecast) origins(d *series.Data, warn func(string)) ([]origin, error) {
	var (
		all      []origin
		remarks  []string
		values   float64
		mostStep int
	)
	// Inputs from the dates end with the test part, but should not turn a long horizon into an error.
	records, onlyDates := d.TestRecords(), len(d.Inputs) > 0 && len(d.Inputs) == d.DateInputs()
	for i := range records {
		p := originPlacer{Forecast: f, record: &records[i], inputs: len(d.Inputs) > 0, alone: len(records) == 1 && !onlyDates}
		own, err := p.place()
		if err != nil {
			return nil, err
		}
		if p.remark != "" {
			remarks = append(remarks, p.remark)
		}
		for _, o := range own {
			values, mostStep = values+float64(o.steps), max(mostStep, o.steps)
		}
		all = append(all, own...)
	}
	switch {
	case len(remarks) == 1:
		warn(remarks[0])
	case len(remarks) > 1:
		warn(fmt.Sprintf("%s, and the like is true of %d more records", remarks[0], len(remarks)-1))
	}
	if len(all) == 0 {
		return nil, errors.New("no test record has a sample after its first origin; lower start")
	}
	if max(values, float64(f.Samples)*float64(mostStep))*float64(len(d.Outputs)) > maxValues {
		return nil, fmt.Errorf("%d origins or samples of %d steps pass the limit of %d values", max(len(all), f.Samples), mostStep, maxValues)
	}
	return all, nil
}

// An originPlacer places the origins of one record.
type originPlacer struct {
	*Forecast
	record *series.Record
	inputs bool
	// alone says that nothing else is forecast, so that a record that is too short is an error.
	alone  bool
	remark string
}

// place keeps a backtest to the measured samples. A future after them gets an origin of its
// own, so that it is forecast from the last measurement.
func (p *originPlacer) place() ([]origin, error) {
	r := p.record
	first, measured := r.Warmup+p.Start, r.Len()-r.Future
	if r.Future == 0 || first >= measured {
		return p.spread(first, r.Len())
	}
	p.alone = false
	backtest, err := p.spread(first, measured)
	return append(backtest, origin{r, measured, r.Future}), err
}

// spread places origins from first on, with their steps before end if they can be.
func (p *originPlacer) spread(first, end int) ([]origin, error) {
	r, title := p.record, p.record.Title("test")
	steps := end - first
	if p.Horizon != nil {
		steps = *p.Horizon
	}
	room := end - first - steps + 1
	switch {
	case !p.alone && (first > end || first == end && (p.inputs || steps < 1)):
		p.remark = fmt.Sprintf("%s has no sample after its first origin, and is left out", title)
		return nil, nil
	case first > end || steps < 1:
		return nil, fmt.Errorf("%s has %d samples, and the first origin is after %d of them; to go past the end, give a horizon", title, end, first)
	case room < 1 && !p.alone && (p.inputs || end < r.Len()):
		p.remark = fmt.Sprintf("%s has room for only %d of the %d steps of the horizon", title, end-first, steps)
		steps = end - first
	case room < 1 && p.inputs:
		return nil, fmt.Errorf("the horizon is %d steps, and %s has inputs for only %d", steps, title, end-first)
	case room < 1 && end > first:
		p.remark = fmt.Sprintf("the horizon of %d steps goes past the %d samples of %s", steps, end-first, title)
	}
	room = max(room, 1)
	fit, count := room, 1
	if p.Stride != nil {
		fit = (room-1) / *p.Stride + 1
		count = fit
	}
	if p.Origins != nil {
		count = min(*p.Origins, fit)
	}
	if p.Origins != nil && *p.Origins > fit {
		p.remark = strings.TrimPrefix(fmt.Sprintf("%s; only %d of the %d origins fit in %s", p.remark, fit, *p.Origins, title), "; ")
	}
	origins := make([]origin, count)
	for i := range origins {
		origins[i] = origin{r, first + i*(room-1)/max(count-1, 1), steps}
		if p.Stride != nil {
			origins[i].at = first + i**p.Stride
		}
	}
	return origins, nil
}
