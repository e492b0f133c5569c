package spec

import (
	"cmp"
	"regexp"
	"slices"
	"unicode/utf8"

	"runexp/pipeline/internal/value"
	"runexp/pipeline/stage"
)

// The keys of an experiment and of a stage.
var (
	TopKeys   = []string{"title", "extends", "include", "params", "sweep", "defaults", "exclude", "add", "environment", "stages"}
	StageKeys = []string{"uses", "with", "set", "run", "files", "over", "labels", "when", "unless", "timeout", "grace", "retries", "resources", "environment", "export"}
)

// Reserved names are axes that results add: parts of a forecast, and a table's metric.
var Reserved = []string{"step", "origin", "output", "metric"}

var nameLetters = regexp.MustCompile(`^[\pL_0-9][\pL\pM_0-9-]*$`)

func validName(name string) bool {
	return utf8.RuneCountInString(name) <= 100 && nameLetters.MatchString(name)
}

func knownKeys(v *value.Value, owner string, known []string) error {
	var mistakes value.Mistakes
	for _, key := range v.Keys {
		if !slices.Contains(known, key.Text) {
			mistakes.Add(key.Errorf("%s has no key %q%s", owner, key.Text, stage.Suggest(key.Text, known)))
		}
	}
	return mistakes.Err()
}

func wantMap(v *value.Value, name string) error {
	if v.IsNull() || v.Kind == value.Map {
		return nil
	}
	return v.Errorf("%s must be a map of names to values, and is %s", name, v.Describe())
}

// Title returns the experiment's title, or "".
func (d *Document) Title() string {
	if title := d.Root.Get("title"); !title.IsNull() {
		return title.Text
	}
	return ""
}

// Check finds the mistakes in the document's names and in the shape of its stages.
func (d *Document) Check() error {
	var mistakes value.Mistakes
	if title := d.Root.Get("title"); title != nil && (title.Kind == value.List || title.Kind == value.Map) {
		mistakes.Add(title.Errorf("title must be text, and is %s; put it in quotes", title.Describe()))
	}
	mistakes.Add(checkEnvironment(d.Root))
	stages := d.Root.Get("stages")
	if stages.IsNull() || len(stages.Keys) == 0 {
		mistakes.Add(d.Root.Errorf("the experiment has no stages"))
		return mistakes.Err()
	}
	roles := map[string]string{}
	for _, section := range [][2]string{{"params", "a parameter"}, {"sweep", "an axis"}, {"stages", "a stage"}} {
		if d.Root.Get(section[0]).IsNull() {
			continue
		}
		for _, key := range d.Root.Get(section[0]).Keys {
			switch name, role := key.Text, section[1]; {
			case !validName(name):
				mistakes.Add(key.Errorf("%.60q cannot name %s: use up to 100 letters, digits, _ and -", name, role))
			case roles[name] != "":
				mistakes.Add(key.Errorf("%q is both %s and %s, which share one namespace", name, roles[name], role))
			case section[0] == "sweep" && slices.Contains(Reserved, name):
				mistakes.Add(key.Errorf("%q is reserved for the axis that scores add; choose another name", name))
			default:
				roles[name] = role
			}
		}
	}
	for i, name := range stages.Keys {
		mistakes.Add(checkStage(name, stages.Items[i]))
	}
	return mistakes.Err()
}

func checkStage(name, body *value.Value) error {
	if body.Kind != value.Map {
		return name.Errorf("the stage %s must be a map with \"uses\" or \"run\", and is %s", name.Text, body.Describe())
	}
	if err := knownKeys(body, "a stage", StageKeys); err != nil {
		return err
	}
	uses, run, files := body.Get("uses"), body.Get("run"), body.Get("files")
	switch {
	case uses.IsNull() && run.IsNull():
		return name.Errorf("the stage %s needs \"uses\" or \"run\"", name.Text)
	case !uses.IsNull() && !run.IsNull():
		return run.Errorf("the stage %s has both \"uses\" and \"run\"", name.Text)
	case !run.IsNull() && (run.Kind == value.List || run.Kind == value.Map):
		return run.Errorf("run must be one shell command, and is %s; put it in quotes", run.Describe())
	case !uses.IsNull() && uses.Kind != value.Text:
		return uses.Errorf("uses must name a kind of stage, and is %s", uses.Describe())
	case !uses.IsNull() && !files.IsNull():
		return files.Errorf("files goes with \"run\", and the stage %s has \"uses\"", name.Text)
	}
	if labels := body.Get("labels"); !labels.IsNull() {
		for _, key := range labels.Keys {
			if !validName(key.Text) || key.Text == "metric" {
				return key.Errorf("%.60q cannot name an axis", key.Text)
			}
		}
	}
	return cmp.Or(wantMap(body.Get("labels"), "labels"), wantMap(body.Get("set"), "set"), checkEnvironment(body))
}

func checkEnvironment(owner *value.Value) error {
	if v := owner.Get("environment"); v != nil && (v.Kind == value.List || v.Kind == value.Map) {
		return v.Errorf("environment must be one shell command that prints what is installed, such as pip freeze, and is %s; a command's variables go under with", v.Describe())
	}
	return nil
}
