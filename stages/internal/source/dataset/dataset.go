// Package dataset is the stage that loads a measured set of the catalogue.
package dataset

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"runexp/datasets/catalog"
	"runexp/models/forecast"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/series"
)

// Kind is the stage.
var Kind = &stage.Kind{
	Name: "dataset", Summary: "load a measured set of the catalogue, and fetch it if need be", Makes: series.Makes,
	Defaults: &Measured{},
}

// Measured names a set. Its files' checksums are pinned in the code, and so are in the key.
type Measured struct {
	Name   string `json:"name" required:"true" choices:"drive,dryer,ballbeam,actuator,damper,power-load,emission,ced,cascaded-tanks,emps,silverbox,wiener-hammerstein,m3-monthly,m3-quarterly,m3-yearly,m4-hourly,dysts-100,dysts-15" help:"the set; runexp data list describes them"`
	Test   string `json:"test" help:"the test record, for a set that has several, such as silverbox-arrow; by default, the first"`
	Series string `json:"series" help:"which series of a collection, by its number from 1 or by its name, such as H12 in m4-hourly or Lorenz in dysts-100"`
	// Inputs keeps the set's own channel names, such as u2.
	Inputs []int `json:"inputs" min:"1" help:"the input channels to keep, counted from 1; by default, all"`
}

// Cheap keeps the stage on the submitting machine, as a cluster's nodes may be offline.
func (*Measured) Cheap() {}

// Check refuses an input, a series or a test that the set does not have.
func (m *Measured) Check() error {
	set, err := catalog.Find(m.Name)
	if err != nil {
		return err
	}
	m.Inputs = slices.Compact(slices.Sorted(slices.Values(m.Inputs)))
	if len(m.Inputs) > 0 && slices.Max(m.Inputs) > set.Inputs {
		return stage.Blame("inputs", "%s has no input %d: it has %d", m.Name, slices.Max(m.Inputs), set.Inputs)
	}
	switch {
	case m.Series == "" && set.Series > 0:
		return stage.Blame("name", "%s is %d series: choose one with series", m.Name, set.Series)
	case m.Series != "" && set.Series == 0:
		return stage.Blame("series", "%s is no collection of series", m.Name)
	case m.Series != "":
		number, err := m.number(set)
		if err != nil {
			return err
		}
		m.Series = strconv.Itoa(number)
	}
	m.Test = cmp.Or(m.Test, set.Tests()[0])
	if !slices.Contains(set.Tests(), m.Test) {
		return stage.Blame("test", "%s has no test %q: it has %s", m.Name, m.Test, strings.Join(set.Tests(), ", "))
	}
	return nil
}

// Run splits the set as its source does.
func (m *Measured) Run(ctx context.Context, t *stage.Task) error {
	set, err := catalog.Find(m.Name)
	if err != nil {
		return err
	}
	if m.Series != "" {
		return m.writeMember(ctx, t, set)
	}
	train, test, err := set.Split(ctx, m.Test)
	if err != nil {
		return err
	}
	var records []forecast.Series
	for _, record := range train {
		records = append(records, m.keep(record))
	}
	d := series.Data{
		Outputs: []string{"y"}, Train: forecast.JoinRecords(records...), Test: m.keep(test),
		Separate: set.Warmup > 0, Warmup: set.Warmup,
	}
	for c := range set.Inputs {
		if m.keeps(c) {
			d.Inputs = append(d.Inputs, fmt.Sprint("u", c+1))
		}
	}
	if set.Inputs == 1 {
		d.Inputs = []string{"u"}
	}
	return d.Write(t)
}

// number returns that of the chosen series.
func (m *Measured) number(set catalog.Set) (int, error) {
	if x, err := strconv.ParseFloat(m.Series, 64); err == nil {
		if x < 1 || x > float64(set.Series) || x != math.Trunc(x) {
			return 0, stage.Blame("series", "%s has no series %s: it has %d", m.Name, m.Series, set.Series)
		}
		return int(x), nil
	}
	names := set.MemberNames()
	if i := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, m.Series) }); i >= 0 {
		return i + 1, nil
	}
	return 0, stage.Blame("series", "%s has no series %q%s", m.Name, m.Series, stage.Suggest(m.Series, names))
}

// writeMember writes one series of a collection.
func (m *Measured) writeMember(ctx context.Context, t *stage.Task, set catalog.Set) error {
	number, err := m.number(set)
	if err != nil {
		return err
	}
	train, test, err := set.Member(ctx, number)
	if err != nil {
		return err
	}
	d := series.Data{Outputs: []string{"y"}, Train: m.keep(train), Test: m.keep(test)}
	d.Train.Seasons = set.Seasons()
	d.Test.Seasons = d.Train.Seasons
	return d.Write(t)
}

func (m *Measured) keeps(input int) bool {
	return len(m.Inputs) == 0 || slices.Contains(m.Inputs, input+1)
}

// keep returns a record with only the inputs that were asked for.
func (m *Measured) keep(record catalog.Record) forecast.Series {
	s := forecast.Series{Outputs: record.Outputs}
	for c, values := range record.Inputs {
		if m.keeps(c) {
			s.Inputs = append(s.Inputs, values)
		}
	}
	return s
}
