package graph

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"runexp/pipeline/internal/spec"
	"runexp/pipeline/internal/value"
)

// Warnings returns what is allowed in the experiment, and is probably a slip.
func (g *Graph) Warnings() (warnings []error) {
	var found value.Mistakes
	used := map[string]bool{}
	for _, s := range g.Stages {
		if s.Kind == nil && len(s.Tasks) > 0 {
			for _, name := range s.unpassed() {
				warnings = append(warnings, s.notPassed(name))
				used[name] = true // one warning is enough
			}
			s.checkNumbers(&found)
		}
		for _, a := range slices.Concat(s.axes, s.gathered) {
			used[a.name] = true
		}
	}
	// An axis of an experiment that this one extends may have lost its stages on purpose.
	own := g.Document
	for own.Source == nil && own.Base != nil {
		own = own.Base
	}
	for _, name := range g.Document.Root.Get("sweep").Names() {
		a := g.axes[name]
		if !used[name] && len(a.points) > 1 && (a.key.Pos.Source == own.Source || a.key.Pos.Line == 0) {
			found.Add(a.key.Errorf("no stage takes the axis %s, so its values make no tasks; add to a stage the line  with: {%s: $%[1]s}", name, variable(name)))
		}
	}
	params := g.Document.Root.Get("params")
	for i, name := range params.Names() {
		if key := params.Keys[i]; key.Pos.Line == 0 && !used[name] && !g.RefersTo(name) {
			found.Add(key.Errorf("nothing takes the parameter %s, so setting it changes nothing; add to a stage the line  with: {%s: $%[1]s}", name, variable(name)))
		}
	}
	return append(warnings, found.List()...)
}

// RefersTo reports whether anything in the experiment depends on a parameter.
func (g *Graph) RefersTo(param string) bool {
	names := slices.Clone(g.excludedBy)
	for _, r := range g.reaches {
		names = union(names, r.params)
	}
	for _, a := range g.axes {
		names = union(names, a.params)
	}
	return slices.Contains(names, param)
}

// variable returns the environment variable that is nearest to a name.
func variable(name string) string {
	text := strings.Map(func(r rune) rune {
		if r > unicode.MaxASCII || r == '-' {
			return '_'
		}
		return r
	}, name)
	if unicode.IsDigit(rune(text[0])) {
		return "_" + text
	}
	return text
}

// unpassed lists the parameters, axes and stages that a command names, and is not given.
func (s *Stage) unpassed() (names []string) {
	script, given := s.Body.Get("run").Text, s.Tasks[0].Resolve("with")
	for _, section := range []string{"params", "sweep", "stages"} {
		for _, name := range s.graph.Document.Root.Get(section).Names() {
			// The shell reads $rate-1 as $rate and then -1.
			read, _, _ := strings.Cut(name, "-")
			if !strings.Contains(script, name) || read == "out" || given.Get(read) != nil || unicode.IsDigit(rune(name[0])) {
				continue
			}
			if spec.Mentions(script, name) && !spec.Assigns(script, read) {
				names = append(names, name)
			}
		}
	}
	return names
}

func (s *Stage) notPassed(name string) error {
	advice := "add to the stage the line  with: {" + variable(name) + ": $" + name + "}"
	if !s.Body.Get("with").IsNull() {
		advice = "add under its with the line  " + variable(name) + ": $" + name
	}
	if variable(name) != name {
		advice = "write $" + variable(name) + " in the command, and " + advice
	}
	return s.Body.Get("run").Errorf("the command of %s has $%s, which is empty there, since a command gets only what is under with; %s", s.Name, name, advice)
}

// versionOrHash matches numbers such as 3.10 and 67217e15, which may have been meant as text.
var versionOrHash = regexp.MustCompile(`^([1-9]\d*\.\d*[1-9]0+|[1-9]\d{2,}e\d+)$`)

// checkNumbers warns of those that reach a command in another spelling than the file's.
func (s *Stage) checkNumbers(found *value.Mistakes) {
	var walk func(v *value.Value)
	walk = func(v *value.Value) {
		if v == nil || v.Typed != nil {
			return
		}
		if v.Kind == value.Number && v.Pos.Line > 0 && versionOrHash.MatchString(v.Text) {
			found.Add(v.Errorf("%s is a number, so %s gets %s; write that, or %[1]q in quotes if it is text", v.Text, s.Name, v.Canonical()))
		}
		for _, item := range v.Items {
			walk(item)
		}
	}
	for _, t := range s.Tasks {
		walk(t.Resolve("with"))
	}
}
