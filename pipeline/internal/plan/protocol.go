package plan

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"runexp/pipeline/internal/bind"
	"runexp/pipeline/internal/graph"
	"runexp/pipeline/internal/spec"
	"runexp/pipeline/internal/value"
	"runexp/pipeline/stage"
)

// Saved figures may stand beside new ones only if both measure the same thing. To find out, the
// experiment that made the saved result is planned again, with today's defaults, and the tasks behind
// its report are compared with ours. The report says which of their options count, and under which
// aspect, such as "the data". The names of stages do not count, so a file of one's own can be
// compared with a shipped experiment.
//
// The comparison is made at each place that the report shows. There, the data must be the same set:
// a mean over 100 series is not one over 1,428, while three seeds on the same data are as good as ten.
// Under any other aspect, it is enough that some saved row did as we do.

// A comparer is a report that has the option beside.
type comparer interface {
	// Compares returns the default axis of the models, the axes that it summarises over, and how.
	Compares() (axis string, over []string, how any)
	// Aspect returns what an option of another stage decides, or "" if it does not count.
	Aspect(kind *stage.Kind, option string, isInput bool) string
}

// dataAspect is the aspect whose sets must be equal.
const dataAspect = "the data"

// A change says why the saved figures at a place cannot be compared with ours.
type change struct {
	At  map[string]any
	Why string
}

// A protocol is an experiment whose tasks are compared with those of another.
type protocol struct {
	Context bind.Context
	// Graph is nil if the experiment is not known, and caveat then says so.
	*graph.Graph
	caveat string
	// files holds the hashes that its files had, by their written paths.
	files map[string]string
	known map[*graph.Task]map[string][]string
}

// original plans the experiment behind a saved table.
func (b *besides) original(ours *graph.Graph, h handover) *protocol {
	name := h.table.Experiment
	p := &protocol{Context: b.Context, files: h.saved.Files[name]}
	var doc *spec.Document
	switch text := h.saved.YAML[name]; {
	case text != "":
		source := &value.Source{Name: name + ".yaml", Dir: cmp.Or(ours.Document.Dir(), "."), Files: b.filesLike(ours, p.files)}
		if root, err := value.Parse([]byte(text), source); err == nil {
			doc = &spec.Document{Name: name, Root: root, Source: source}
		}
	case h.saved.Shipped:
		doc, _ = spec.LoadShipped(name, b.Program.Shipped)
	case name == ours.Document.Name:
		doc, p.caveat = b.before.File(), "The saved result does not record its experiment, and is assumed to come from this file as it is now."
	}
	if doc != nil {
		p.Graph, _ = graph.Build(doc, b.Program.Kinds)
	}
	if p.Graph == nil {
		p.caveat = "The experiment behind the saved result is not known, so its data and scoring could not be compared with this run's."
	}
	return p
}

// filesLike finds the files of a saved experiment among those that our first stages name, by their
// content. The result may have been made in another folder.
func (b *besides) filesLike(ours *graph.Graph, hashes map[string]string) map[string]stage.File {
	byHash, found := map[string]stage.File{}, map[string]stage.File{}
	for _, s := range ours.Stages {
		for i := 0; i < len(s.Tasks) && len(s.Needs) == 0 && len(hashes) > 0 && !s.IsReport(); i++ {
			if bound, err := b.Context.Planned(s.Tasks[i], unmade); err == nil {
				for option, file := range bound.Files {
					byHash[bound.Contents[option]] = file
				}
			}
		}
	}
	for written, hash := range hashes {
		found[written] = byHash[hash]
	}
	return found
}

// report decodes a report without its files. It gives nil if that fails.
func (p *protocol) report(s *graph.Stage) comparer {
	if s == nil || len(s.Tasks) == 0 || s.Kind == nil {
		return nil
	}
	bound, err := p.Context.Bind(s.Kind, s.Tasks[0].Resolve("with").Without("beside").Without("published"), s.Pos, unmade)
	if err != nil {
		return nil
	}
	c, _ := bound.Stage.(comparer)
	return c
}

// compare fills in the axis, the changes and the notes for one of our reports.
func (b *besides) compare(content *handed, s *graph.Stage, theirs *protocol, theirName string) {
	ours := &protocol{Context: b.Context, Graph: s.Graph()}
	report := ours.report(s)
	if report == nil {
		return // planning reports the mistake
	}
	usual, over, how := report.Compares()
	content.Axis = cmp.Or(content.Axis, usual)
	rivals, own := ours.Family(content.Axis), s.Tasks[0].Needs
	// The shared axes are those that all our scores have.
	var shared []string
	for i := 0; len(own) > 0 && i < len(own[0].At()); i++ {
		axis := own[0].At()[i].Axis
		if !slices.Contains(rivals, axis) && !slices.ContainsFunc(own, func(t *graph.Task) bool { return t.At().Get(axis) == nil }) {
			shared = append(shared, axis)
		}
	}
	if b.axis != "" {
		content.Notes = append(content.Notes, b.sameModels(ours.Graph, except(shared, over))...)
	}
	var theirReport comparer
	if theirs.Graph != nil {
		theirReport = theirs.report(theirs.Stage(theirName))
	}
	if theirReport == nil {
		content.Notes = append(content.Notes, cmp.Or(theirs.caveat, "The saved table is not in its experiment any more, so its data and scoring could not be compared with this run's."))
		return
	} else if theirs.caveat != "" {
		content.Notes = append(content.Notes, theirs.caveat)
	}
	others, theirAxes := theirs.Stage(theirName).Tasks[0].Needs, map[string]bool{}
	for _, t := range others {
		for _, c := range t.At() {
			theirAxes[c.Axis] = true
		}
	}
	shared = slices.DeleteFunc(except(shared, theirs.Family(content.Axis)), func(axis string) bool { return !theirAxes[axis] })
	_, theirOver, theirHow := theirReport.Compares()
	if fmt.Sprint(how, except(shared, over)) != fmt.Sprint(theirHow, except(shared, theirOver)) {
		content.Changes = []change{{Why: "this run summarises its scores in another way"}}
		return
	}
	content.Changes = changes(ours.survey(own, report, content.Axis, shared, over), theirs.survey(others, report, content.Axis, shared, over))
	if set := b.settings(ours.Graph); set != "" && len(content.Changes) == 0 {
		content.Notes = append(content.Notes, set+" applies only to what this run computed.")
	}
}

func except(all, some []string) []string {
	return slices.DeleteFunc(slices.Clone(all), func(name string) bool { return slices.Contains(some, name) })
}

// settings returns the first change on the command line that does more than pick values of an axis,
// or alter a report.
func (b *besides) settings(g *graph.Graph) string {
	for i, argument := range slices.Concat(b.selection.Set, b.selection.Sweep) {
		name, _, _ := strings.Cut(argument, "=")
		name, _, _ = strings.Cut(name, ".")
		if s := g.Stage(name); s != nil && !s.IsReport() || b.before.File().Root.Get("params").Get(name) != nil {
			return map[bool]string{true: "--set ", false: "--sweep "}[i < len(b.selection.Set)] + argument
		}
	}
	return ""
}
