package plot

import (
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/csvfile"
	"runexp/stages/internal/artifact/scores"
)

// An observation is one row of a CSV file, or the scores of one part of a result. Its x and y
// stay text until all are known, since they may be numbers, dates or categories.
type observation struct {
	at           place
	x, y         string
	z, low, high float64
}

func (d *drawing) scores(l *Layer, sources []source) error {
	var observations []observation
	known := map[string]bool{}
	for _, s := range sources {
		parts, err := scores.Read(stage.Input{Dir: s.Dir})
		if err != nil {
			return fmt.Errorf("%s: %w", d.name(l, s.at), err)
		}
		for _, part := range parts {
			at := s.at
			for _, axis := range slices.Sorted(maps.Keys(part.At)) {
				at = d.with(at, axis, stage.Text(part.At[axis]))
			}
			values := maps.Clone(at)
			for name, v := range part.Metrics {
				values[name] = "+Inf"
				if v != nil {
					values[name] = stage.Text(*v)
				}
			}
			for name := range values {
				known[name] = true
			}
			// Where outputs are scored apart, their joint score is left out.
			joint := at["output"] == "" && slices.ContainsFunc(parts[:min(len(parts), 2)], func(p scores.Entry) bool { return p.At["output"] != nil })
			if joint || !d.passes(l, at) || values[l.X] == "" || values[l.Y] == "" && !l.Density {
				continue
			}
			if values[l.X] == "+Inf" || values[l.Y] == "+Inf" || values[l.Z] == "+Inf" {
				addOnce(&d.diverged, d.name(l, s.at))
			}
			r := observation{at: maps.Clone(at), x: values[l.X], y: values[l.Y], z: math.NaN()}
			if z, _ := parseAll([]string{values[l.Z]}); z != nil {
				r.z = z[0]
			}
			delete(r.at, l.X)
			delete(r.at, l.Y)
			observations = append(observations, r)
		}
	}
	if len(sources) > 0 && len(d.failed) == 0 {
		if err := l.checkNames(slices.Sorted(maps.Keys(known))); err != nil {
			return err
		}
	}
	return d.addObservations(l, observations)
}

func (d *drawing) rows(l *Layer, sources []source) error {
	if l.hasInterval() {
		sources = d.firsts(l, sources)
	}
	var observations []observation
	for _, s := range sources {
		r, err := openRows(s.Dir)
		if err != nil {
			return err
		}
		column := func(name string) int {
			i := r.Column(name)
			if _, isAxis := s.at[name]; name == "" || i < 0 && isAxis {
				return -1
			} else if i < 0 {
				r.Fail("there is no column %q%s", name, stage.Suggest(name, r.Header))
			}
			return i
		}
		cell := func(name string, column int) string {
			if column < 0 {
				return s.at[name]
			}
			return r.Text(column)
		}
		x, y, z, low, high, variance := column(l.X), column(l.Y), column(l.Z), column(l.Low), column(l.High), column(l.Variance)
		base := maps.Clone(s.at)
		delete(base, l.X)
		delete(base, l.Y)
		for r.Next() {
			row := observation{at: base, x: cell(l.X, x), y: cell(l.Y, y), z: r.Number(z), low: r.Number(low), high: r.Number(high)}
			for _, name := range l.By {
				row.at = d.with(row.at, name, cell(name, column(name)))
			}
			if l.Z == "" {
				// A y that is no number is refused here, where its line is known.
				mean, half := r.Number(y), 2*math.Sqrt(r.Number(variance))
				if variance >= 0 {
					row.low, row.high = mean-half, mean+half
				}
			}
			if d.passes(l, row.at) {
				observations = append(observations, row)
			}
		}
		if err := r.Err(); err != nil {
			return err
		}
	}
	return d.addObservations(l, observations)
}

func (l *Layer) hasInterval() bool { return l.Low != "" || l.Variance != "" }

// openRows opens a CSV file, or the only one in a folder.
func openRows(path string) (*csvfile.Reader, error) {
	if entries, err := os.ReadDir(path); err == nil {
		var names []string
		for _, e := range entries {
			if strings.HasSuffix(e.Name(), ".csv") {
				names = append(names, e.Name())
			}
		}
		if len(names) != 1 {
			return nil, fmt.Errorf("rows must name one CSV file, as in $stage.file.csv, and the result has %d: %s", len(names), strings.Join(names, ", "))
		}
		path = filepath.Join(path, names[0])
	}
	content, err := os.ReadFile(path)
	return csvfile.Open(filepath.Base(path), content), err
}
