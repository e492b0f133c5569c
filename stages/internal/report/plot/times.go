package plot

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"time"

	"runexp/stages/internal/artifact/forecasts"
	"runexp/stages/internal/report/plot/figure"
)

var dateLayouts = []string{
	time.DateOnly, time.DateTime, time.RFC3339, "2006-01-02T15:04:05", "2006-01-02 15:04", "2006-01-02T15:04",
	"2006-01-02 15:04:05Z07:00", "2006-01",
}

func count(first, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = float64(first + i)
	}
	return x
}

// A timeAxis places samples, which are counted from 1 at the start of the test part.
type timeAxis struct {
	name, unnamed string
	// labels and samples are two earlier ones, from which time runs on past the last label.
	labels  []string
	samples []int
}

func (d *drawing) newTimeAxis(name string) timeAxis {
	return timeAxis{name: d.header(cmp.Or(name, "sample")), unnamed: d.header("sample")}
}

// timeAxis looks to the plot's data for the times of a forecast that runs past the test part.
func (d *drawing) timeAxis(set *forecasts.Set, s source) (timeAxis, error) {
	c := d.newTimeAxis(set.Time)
	if set.Time == "" || !slices.Contains(set.Origins[len(set.Origins)-1].Time, "") {
		return c, nil
	}
	for _, l := range d.Layers {
		all, err := matching(l.Data, s)
		if err != nil {
			return c, err
		}
		if all != nil && all.Time == set.Time && !all.Separate && len(all.TrainTime) > 1 && len(all.Train.Breaks) == 0 {
			n := len(all.TrainTime)
			c.labels, c.samples = []string{all.TrainTime[0], all.TrainTime[n-1]}, []int{1 - n, 0}
		}
	}
	return c, nil
}

// run places consecutive samples.
func (c timeAxis) run(labels []string, first int) ([]float64, figure.Axis) {
	samples := make([]int, len(labels))
	for i := range samples {
		samples[i] = first + i
	}
	return c.place(labels, samples)
}

// place goes by the labels, if those are rising numbers or dates. Other labels only name
// the ticks. Samples past the last label keep the mean spacing.
func (c timeAxis) place(labels []string, samples []int) ([]float64, figure.Axis) {
	labels, samples = slices.Concat(c.labels, labels), slices.Concat(c.samples, samples)
	known := len(labels)
	for known > 0 && labels[known-1] == "" {
		known--
	}
	axis := figure.Axis{Label: c.name}
	x, dates := parseAll(labels[:known])
	if x == nil || !slices.IsSorted(x) || known < min(2, len(labels)) {
		x, axis.Names = make([]float64, len(labels)), map[int]string{}
		for i, k := range samples {
			x[i] = float64(k)
			if i < known {
				axis.Names[k] = labels[i]
			}
		}
		if known == 0 {
			axis.Label = c.unnamed
		}
		return x[len(c.labels):], axis
	}
	for _, k := range samples[known:] {
		x = append(x, x[0]+(x[known-1]-x[0])*float64(k-samples[0])/float64(samples[known-1]-samples[0]))
	}
	axis.Dates = dates
	return x[len(c.labels):], axis
}

// parseAll reads texts that are all numbers or all dates, and otherwise gives nil. An
// empty text is a gap.
func parseAll(texts []string) (x []float64, dates bool) {
	parsers := []func(string) (float64, error){func(s string) (float64, error) { return strconv.ParseFloat(s, 64) }, dateParser()}
	for kind, parse := range parsers {
		x = x[:0]
		for _, s := range texts {
			v, err := parse(s)
			if s == "" || s == "NA" {
				v = math.NaN()
			} else if err != nil {
				break
			}
			x = append(x, v)
		}
		if len(x) == len(texts) {
			return x, kind == 1
		}
	}
	return nil, false
}

// dateParser tries first the layout that read the last date.
func dateParser() func(string) (float64, error) {
	last := 0
	return func(s string) (seconds float64, err error) {
		for i := range dateLayouts {
			var t time.Time
			layout := (last + i) % len(dateLayouts)
			if t, err = time.Parse(dateLayouts[layout], s); err == nil {
				last = layout
				return float64(t.Unix()) + float64(t.Nanosecond())/1e9, nil
			}
		}
		return 0, err
	}
}
