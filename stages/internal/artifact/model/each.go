package model

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"runexp/models/forecast"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/csvfile"
	"runexp/stages/internal/artifact/modelfile"
	"runexp/stages/internal/artifact/series"
)

// A model for each series has its Catalogue as fitted.json, and the models in series/1 and so on.
// Each is read when it is needed, so that they need not all fit in memory.

// ListFile is the Catalogue for people to read.
const ListFile = "series.csv"

// A Catalogue lists the series of a model for each.
type Catalogue struct {
	Series []Entry `json:"series"`
	// Code says that some of the models hold code.
	Code bool `json:"code,omitempty"`

	// memory is the most that any of the models takes.
	memory int64
}

// An Entry is one series. It has either a model or a Reason why not.
type Entry struct {
	Name string `json:"name"`
	// Checksum is that of its model, and Weights is the share of each kind of model in it.
	Checksum string             `json:"checksum,omitempty"`
	Weights  map[string]float64 `json:"weights,omitempty"`
	Reason   string             `json:"reason,omitempty"`
}

func seriesFolder(k int) string { return filepath.Join("series", strconv.Itoa(k+1)) }

func seriesTask(t *stage.Task, k int) *stage.Task {
	inner := *t
	inner.Out = filepath.Join(t.Out, seriesFolder(k))
	return &inner
}

// Add copies the model of one more series into the result.
func (c *Catalogue) Add(t *stage.Task, name string, in stage.Input) error {
	m, err := readSeries(t, in)
	if err != nil {
		return err
	}
	e := Entry{Name: name, Checksum: m.Checksum, Weights: map[string]float64{}}
	members, weights := m.Parts()
	if members == nil {
		e.Weights[m.Name] = 1
	}
	for k, member := range members {
		if weights[k] > 0 {
			e.Weights[member.Name] += weights[k]
		}
	}
	c.Series, c.Code, c.memory = append(c.Series, e), c.Code || m.HoldsCode(), max(c.memory, m.Memory)
	return Copy(seriesTask(t, len(c.Series)-1), in)
}

// Write completes the folder. It takes the channels and the column of names from d.
func (c *Catalogue) Write(t *stage.Task, d *series.Data) error {
	list := csvfile.New("series", "folder", "models", "reason")
	for k, e := range c.Series {
		folder, shares := "", []string{}
		if e.Reason == "" {
			folder = filepath.ToSlash(seriesFolder(k))
		}
		for _, name := range heaviestFirst(e.Weights) {
			shares = append(shares, fmt.Sprintf("%s %.2f", name, e.Weights[name]))
		}
		list.Text(e.Name).Text(folder).Text(cmp.Or(strings.Join(shares, ", "), SimpleName)).Text(e.Reason).End()
	}
	about := modelfile.About{
		Name: "each", Each: d.Each, Options: []byte("{}"), Outputs: d.Outputs, Inputs: d.Inputs, Train: series.Hash(d.Train), Memory: c.memory,
		Provenance: series.Provenance{Step: d.Step, StepLength: d.StepLength, Encoding: d.Encoding},
	}
	return errors.Join(about.Write(t, c), t.Write(ListFile, list.Bytes()))
}

func heaviestFirst(weights map[string]float64) []string {
	return slices.SortedFunc(maps.Keys(weights), func(a, b string) int { return cmp.Or(cmp.Compare(weights[b], weights[a]), cmp.Compare(a, b)) })
}

// A Use says how much of a kind of model there is in all the series.
type Use struct {
	Model string
	// Series counts those whose model has it, and Weight is its mean weight over all series.
	Series int
	Weight float64
}

// Uses lists the kinds of model, the heaviest first. The simple model is one of them.
func (c *Catalogue) Uses() (uses []Use) {
	weights, counts := map[string]float64{}, map[string]int{}
	for _, e := range c.Series {
		own := e.Weights
		if e.Reason != "" {
			own = map[string]float64{SimpleName: 1}
		}
		for name, weight := range own {
			weights[name] += weight
			counts[name]++
		}
	}
	for _, name := range heaviestFirst(weights) {
		uses = append(uses, Use{name, counts[name], weights[name] / float64(len(c.Series))})
	}
	return uses
}

// Simple names the first few series that have the simple model, each with the reason, and counts them all.
func (c *Catalogue) Simple() (names string, count int) {
	var all []string
	for _, e := range c.Series {
		if e.Reason != "" {
			all = append(all, fmt.Sprintf("%q (%s)", e.Name, e.Reason))
		}
	}
	return FirstFew(all), len(all)
}

// FirstFew joins the first ten items, and counts the rest.
func FirstFew(items []string) string {
	const most = 10
	if len(items) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(items[:most], ", "), len(items)-most)
	}
	return strings.Join(items, ", ")
}

// ReadCatalogue reads that of a folder whose About has Each.
func ReadCatalogue(in stage.Input) (*Catalogue, error) {
	saved, err := readFile(in, "fitted.json")
	if err != nil {
		return nil, err
	}
	c := &Catalogue{}
	if err := json.Unmarshal(saved, c); err != nil {
		return nil, fmt.Errorf("fitted.json is damaged: %w", err)
	}
	return c, nil
}

// Folders returns those of the series that have a model.
func (c *Catalogue) Folders(in stage.Input) (folders []string) {
	for k, e := range c.Series {
		if e.Reason == "" {
			folders = append(folders, in.Path(seriesFolder(k)))
		}
	}
	return folders
}

var errNested = errors.New("the model of one series cannot itself be a model for each series")

func readSeries(t *stage.Task, in stage.Input) (*Model, error) {
	m, err := Read(t, in)
	if err == nil && m.Each != "" {
		return nil, errNested
	}
	return m, err
}

// copySeries is the rest of Copy.
func copySeries(t *stage.Task, in stage.Input) error {
	c, err := ReadCatalogue(in)
	if err != nil {
		return err
	}
	for k, e := range c.Series {
		if e.Reason != "" {
			continue
		}
		own := stage.Input{Dir: in.Path(seriesFolder(k))}
		about, err := Describe(own)
		if err == nil && about.Each != "" {
			err = errNested
		} else if err == nil {
			err = Copy(seriesTask(t, k), own)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", seriesFolder(k), err)
		}
	}
	return nil
}

// A collection is both the Model and the Trainer of a model for each series.
type collection struct {
	*Catalogue
	task   *stage.Task
	places map[string]int
}

func readCollection(t *stage.Task, in stage.Input, about About) (*Model, error) {
	catalogue, err := ReadCatalogue(in)
	if err != nil {
		return nil, err
	}
	c := &collection{catalogue, t, map[string]int{}}
	for k, e := range c.Series {
		c.places[e.Name] = k
	}
	return &Model{About: about, Fitted: unscaled(about, c), Trainer: c, folder: in}, nil
}

// Catalogue returns nil unless this is a model for each series.
func (m *Model) Catalogue() *Catalogue {
	if c, ok := m.Trainer.(*collection); ok {
		return c.Catalogue
	}
	return nil
}

// Series reads the model of one series of a model for each. It is nil for one that has the simple model, or is not known.
func (m *Model) Series(name string) (own *Model, known bool, err error) {
	c := m.Trainer.(*collection)
	k, known := c.places[name]
	if !known || c.Series[k].Reason != "" {
		return nil, known, nil
	}
	own, err = readSeries(c.task, stage.Input{Dir: m.folder.Path(seriesFolder(k))})
	// Trust was given or withheld on the word of the catalogue, so that must be true.
	if err == nil && (own.Checksum != c.Series[k].Checksum || own.HoldsCode() && !c.Code) {
		err = errors.New("it is not the model that fitted.json lists, so the folder is a mixture of two; export the model again")
	}
	if err != nil {
		return nil, true, fmt.Errorf("%s, the model of the series %q: %w", seriesFolder(k), name, err)
	}
	return own, true, nil
}

var errCollection = errors.New("this is a model for each series, which only the stage forecast and the command predict can use")

func (*collection) Fit(context.Context, forecast.Series) (forecast.Model, error) {
	return nil, errCollection
}
func (*collection) Load([]byte) (forecast.Model, error) { return nil, errCollection }
func (*collection) Methods() []forecast.Method          { return nil }

func (*collection) Forecast(context.Context, forecast.Query) (*forecast.Forecast, error) {
	return nil, errCollection
}
