package spec

import (
	"slices"
	"strings"

	"runexp/pipeline/internal/value"
)

// maxSettings is the most combinations in the grid of one --add.
const maxSettings = 10_000

// An Addition is one model that --add puts into an experiment.
type Addition struct {
	// Name is the model's, and Label is the one that the user has given its row, or "".
	Name  *value.Value
	Label string
	// Options holds a list of values for each option, and Grid names those that have several.
	Options *value.Value
	Grid    []string
}

// ParseAdditions reads the argument of --add: names with commas between them, or a mapping of a name
// and options. A list or a range is a grid of settings. For an option that takesList, only a list
// of lists is.
func ParseAdditions(argument string, takesList func(model, option string) bool) ([]Addition, error) {
	source := &value.Source{Name: "--add " + argument, Dir: "."}
	pos := value.Pos{Source: source}
	if !strings.HasPrefix(strings.TrimSpace(argument), "{") {
		var all []Addition
		for name := range strings.SplitSeq(argument, ",") {
			if name = strings.TrimSpace(name); name == "" || strings.Contains(name, "=") {
				return nil, pos.Errorf("give a model's name, or a mapping such as '{name: arx, lags: 5}'")
			}
			all = append(all, Addition{Name: literal(name, pos), Options: &value.Value{Kind: value.Map, Pos: pos}})
		}
		return all, nil
	}
	v, err := value.Parse([]byte(argument), source)
	if err != nil {
		return nil, err
	}
	a := Addition{Name: v.Get("name"), Options: &value.Value{Kind: value.Map, Pos: v.Pos}}
	if a.Name == nil || a.Name.Kind != value.Text {
		return nil, v.Errorf("the mapping needs the model's name, as in '{name: arx, lags: 5}'")
	}
	if label := v.Get("label"); !label.IsNull() {
		if a.Label = label.Text; a.Label == "" || len(label.Items) > 0 {
			return nil, label.Errorf("label must be text, and is %s", label.Describe())
		}
	}
	options, size := v.Without("name").Without("label"), 1
	for i, key := range options.Keys {
		given := options.Items[i]
		values := []*value.Value{given}
		nested := len(given.Items) > 0 && !slices.ContainsFunc(given.Items, func(item *value.Value) bool { return item.Kind != value.List })
		if nested || !given.IsNull() && !takesList(a.Name.Text, key.Text) {
			if values, err = given.Expand(); err != nil {
				return nil, err
			}
		}
		if size *= len(values); size == 0 || size > maxSettings {
			return nil, given.Errorf("a grid must have from 1 to %d settings; to give %s a list as its one value, write [[…]]", maxSettings, key.Text)
		}
		if len(values) > 1 {
			a.Grid = append(a.Grid, key.Text)
		}
		a.Options = a.Options.With(key, list(values, given.Pos))
	}
	return []Addition{a}, nil
}

// literal returns text that is neither a reference nor a number.
func literal(text string, at value.Pos) *value.Value {
	return &value.Value{Kind: value.Text, Text: strings.ReplaceAll(text, "$", "$$"), Quoted: true, Pos: at}
}

func list(items []*value.Value, at value.Pos) *value.Value {
	return &value.Value{Kind: value.List, Items: items, Pos: at}
}

// settings returns the model's mapping for each combination of the grid.
func (a Addition) settings() []*value.Value {
	all := []*value.Value{(*value.Value)(nil).WithSection("name", a.Name)}
	for i, key := range a.Options.Keys {
		var longer []*value.Value
		for _, setting := range all {
			for _, v := range a.Options.Items[i].Items {
				longer = append(longer, setting.With(key, v))
			}
		}
		all = longer
	}
	return all
}

// describe returns the form "gamma=0.1 lags=5" for some options of a setting.
func describe(setting *value.Value, options []string) string {
	var parts []string
	for _, name := range options {
		parts = append(parts, name+"="+setting.Get(name).Canonical())
	}
	return strings.Join(parts, " ")
}
