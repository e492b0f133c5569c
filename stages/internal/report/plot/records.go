package plot

import (
	"fmt"
	"slices"

	"runexp/stages/internal/artifact/forecasts"
	"runexp/stages/internal/artifact/series"
)

const (
	// recordAxis holds the names of the records of some data, each of which has its own panels.
	recordAxis = "record"
	// mostRecords is how many records of a part are drawn, unless where names them.
	mostRecords = 8
	// trainingPanel is the title of a training record that the test part does not follow.
	trainingPanel = "training record"
)

// inRecord returns at with the record's name, if it has one.
func (d *drawing) inRecord(at place, name string) place {
	if name == "" {
		return at
	}
	d.records = true
	return d.with(at, recordAxis, name)
}

// keepApart keeps what has no panel's title out of the panels of separate training records.
func (d *drawing) keepApart() {
	for i, p := range d.pieces {
		if _, titled := p.at[panelAxis]; d.separate && !titled {
			d.pieces[i].at = d.with(p.at, panelAxis, "")
		}
	}
}

// someRecords returns those that are to be drawn, and says if that is not all.
func (d *drawing) someRecords(l *Layer, records []series.Record) []series.Record {
	if d.Where[recordAxis] != nil || l.Where[recordAxis] != nil {
		return slices.DeleteFunc(records, func(r series.Record) bool { return r.Name != "" && !d.passes(l, place{recordAxis: r.Name}) })
	}
	if len(records) > mostRecords {
		addOnce(&d.shown, fmt.Sprintf("the first %d of %d records", mostRecords, len(records)))
	}
	return records[:min(len(records), mostRecords)]
}

// A recordForecast is the origins of a forecast that lie in one record.
type recordForecast struct {
	at  place
	set *forecasts.Set
}

func (d *drawing) byRecord(l *Layer, at place, set *forecasts.Set) (parts []recordForecast) {
	var records []series.Record
	origins := map[string][]forecasts.Origin{}
	for _, o := range set.Origins {
		if origins[o.Record] == nil {
			records = append(records, series.Record{Name: o.Record})
		}
		origins[o.Record] = append(origins[o.Record], o)
	}
	for _, r := range d.someRecords(l, records) {
		own := *set
		own.Origins = origins[r.Name]
		parts = append(parts, recordForecast{d.inRecord(at, r.Name), &own})
	}
	return parts
}
