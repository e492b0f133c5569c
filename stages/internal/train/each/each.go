// Package each is the stage that makes a model for each series of a stacked file.
//
// It has the stages between the data and a model computed again for each series, with that series in the
// data's place. So a series gets just the model that it would get alone, and its tasks are cached apart.
package each

import (
	"context"
	"errors"
	"fmt"
	"math"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/model"
	"runexp/stages/internal/artifact/notes"
	"runexp/stages/internal/artifact/series"
)

// batch is the number of series that are asked for at a time, which bounds the memory that waiting tasks take.
const batch = 256

// Kind is the stage.
var Kind = &stage.Kind{
	Name: "each", Summary: "repeat the stages that make a model for each series of a stacked file, and keep them all as one model", Makes: model.Makes,
	Defaults: &Each{MinSamples: 10},
}

// Each gives a series that is too short, is constant or fails the simple model, which repeats its last value.
type Each struct {
	Data       []stage.Input `json:"data" takes:"data" required:"true" help:"data that file has read with each; list them all if the model rests on several"`
	Model      []stage.Input `json:"model" takes:"model" repeats:"data" required:"true" help:"the stage whose model each series gets, or of a list the last that is not left out. It, and any stage that makes a model on the way to it, then runs only on single series"`
	MinSamples int           `json:"min_samples" min:"1" help:"a series with fewer measured training samples is not fitted, and is forecast by its last value"`
}

// Cheap keeps it off a cluster, to which the tasks of the series go.
func (*Each) Cheap() {}

// Substitutes tells the runner that a trial replaces Data, and no parameter.
func (*Each) Substitutes() {}

// Check wants a model.
func (s *Each) Check() error {
	if len(s.Model) == 0 || len(s.Data) == 0 {
		return stage.Blame("model", "name a stage that makes a model, and the data that it learns from")
	}
	return nil
}

// CheckLinks refuses a model that would not learn from one series alone.
func (*Each) CheckLinks(links []stage.Link) error {
	learns := false
	for _, l := range links {
		if !l.To.Repeated || l.From.Makes != series.Makes {
			continue
		}
		if !l.From.Repeated {
			return fmt.Errorf("%s takes $%s, which would not be split into series; list that under data too", l.To.Name, l.From.Name)
		}
		learns = true
	}
	if !learns {
		return errors.New("the model does not depend on the data, so every series would get the same one")
	}
	return nil
}

// Requests has no budget, since the number of series is not known while planning.
func (*Each) Requests() (budget int, examples []*stage.Request) {
	return 0, []*stage.Request{{Params: map[string]any{}}}
}

// A source is one of Data, split into series.
type source struct {
	*series.Data
	folder stage.Input
	places map[string]int
}

func (s *Each) split(ctx context.Context, t *stage.Task) (sources []source, err error) {
	for _, in := range s.Data {
		own := source{places: map[string]int{}}
		if own.Data, err = series.ReadTrain(stage.Input{Dir: in.Path("train")}); err != nil {
			return nil, err
		}
		if own.Each == "" {
			return nil, stage.Blame("data", "they are not divided into series; give the stage file the option each: COLUMN")
		}
		for k, name := range own.TrainNames {
			own.places[name] = k
		}
		results, err := t.Request(ctx, &stage.Request{Uses: "split", With: map[string]any{"data": in}})
		if err != nil {
			return nil, err
		}
		if own.folder = results[0]; own.folder.Failure != "" {
			return nil, errors.New(own.folder.Cause)
		}
		sources = append(sources, own)
	}
	return sources, nil
}

// Run gathers the models. It fails only if every series does, as that is more likely a mistake in an option.
func (s *Each) Run(ctx context.Context, t *stage.Task) error {
	sources, err := s.split(ctx, t)
	if err != nil {
		return err
	}
	g, records := &gathering{Each: s, task: t, sources: sources}, sources[0].TrainRecords()
	for some := range slices.Chunk(records, batch) {
		if err := g.add(ctx, some); err != nil {
			return err
		}
		t.Progress(len(g.catalogue.Series), len(records))
	}
	if first := g.catalogue.Series[0]; g.failures == len(records) {
		return fmt.Errorf("no series could be fitted; for %q, %s", first.Name, first.Reason)
	}
	// A model that is left out for every series is no news about any of them.
	if names, count := g.catalogue.Simple(); count > 0 && (g.omitted == 0 || count < len(records)) {
		t.Warn(fmt.Sprintf("the last value is the forecast of %d of the %d series: %s", count, len(records), names))
	}
	// The last data are those of the last fit, whose inputs predict must make again.
	return errors.Join(g.catalogue.Write(t, sources[len(sources)-1].Data), g.remarks.Write(t))
}

// A gathering is one run of the stage.
type gathering struct {
	*Each
	task      *stage.Task
	sources   []source
	catalogue model.Catalogue
	remarks   notes.Notes
	// These count the series that failed, and those whose model was left out.
	failures, omitted int
}

func (g *gathering) add(ctx context.Context, records []series.Record) error {
	var requests []*stage.Request
	reasons := make([]string, len(records))
	for i, r := range records {
		if reasons[i] = g.unfit(r); reasons[i] == "" {
			requests = append(requests, g.request(r.Name))
		}
	}
	results, err := g.task.Request(ctx, requests...)
	if err != nil {
		return err
	}
	for i, r := range records {
		var in stage.Input
		if reasons[i] == "" {
			in, results = results[0], results[1:]
		}
		switch in.Failure {
		case "":
		case in.Cause: // no task is named, since none failed
			reasons[i], g.omitted = "when or unless leaves its model out", g.omitted+1
		default:
			reasons[i], g.failures = "it failed: "+in.Cause, g.failures+1
		}
		if reasons[i] != "" {
			g.catalogue.Series = append(g.catalogue.Series, model.Entry{Name: r.Name, Reason: reasons[i]})
			continue
		}
		own, err := notes.Read(in)
		if err = errors.Join(err, g.catalogue.Add(g.task, r.Name, in)); err != nil {
			return fmt.Errorf("the series %q: %w", r.Name, err)
		}
		g.remarks.Merge(own)
	}
	return nil
}

// unfit says why a series is not worth fitting, or gives "".
func (g *gathering) unfit(r series.Record) string {
	samples, varies := 0, false
	for _, y := range r.Measured(0).Outputs {
		y = slices.DeleteFunc(slices.Clone(y), math.IsNaN)
		samples, varies = max(samples, len(y)), varies || len(y) > 0 && slices.Min(y) < slices.Max(y)
	}
	switch {
	case samples < g.MinSamples:
		return fmt.Sprintf("it is too short, with %d of the %d training samples needed", samples, g.MinSamples)
	case !varies:
		return "it is constant in the training part"
	case slices.ContainsFunc(g.sources, func(s source) bool { _, has := s.places[r.Name]; return !has }):
		return "some of the data lack it"
	}
	return ""
}

func (g *gathering) request(name string) *stage.Request {
	var folders []stage.Input
	for _, s := range g.sources {
		folders = append(folders, stage.Input{Dir: s.folder.Path(strconv.Itoa(s.places[name] + 1))})
	}
	// A label is divided at white space, and must tell the series apart.
	if strings.ContainsFunc(name, func(r rune) bool { return r == '%' || unicode.IsSpace(r) }) {
		name = url.PathEscape(name)
	}
	return &stage.Request{Params: map[string]any{"data": folders}, Input: len(g.Model) - 1, Label: "series=" + name}
}
