package main

import (
	"encoding/json"
	"io/fs"
	"os"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"gopkg.in/yaml.v3"

	"runexp/cmd/runexp/internal/result"
	"runexp/experiments"
)

// asJSON gives maps the text keys that an editor sees.
func asJSON(v any) any {
	switch v := v.(type) {
	case map[any]any:
		out := map[string]any{}
		for key, item := range v {
			text, _ := json.Marshal(key)
			out[strings.Trim(string(text), `"`)] = asJSON(item)
		}
		return out
	case map[string]any:
		for key, item := range v {
			v[key] = asJSON(item)
		}
	case []any:
		for i, item := range v {
			v[i] = asJSON(item)
		}
	}
	return v
}

func TestShippedExperimentsPlanAndFitTheSchema(t *testing.T) {
	t.Parallel()
	d := newDesk(t, "")
	document, err := jsonschema.UnmarshalJSON(strings.NewReader(d.run("schema")))
	d.must(err)
	compiler := jsonschema.NewCompiler()
	d.must(compiler.AddResource("schema.json", document))
	schema, err := compiler.Compile("schema.json")
	d.must(err)
	validate := func(text string) error {
		var v any
		d.must(yaml.Unmarshal([]byte(text), &v))
		return schema.Validate(asJSON(v))
	}
	for _, wrong := range []string{"stage: {}", "stages: {a: {uses: fit, with: {lag: 1}}}", "stages: {a: {uses: forecast, with: {horizon: 0}}}"} {
		if validate(wrong) == nil {
			t.Errorf("the schema accepts %s", wrong)
		}
	}
	fits := func(files fs.FS, name string) {
		text, _ := fs.ReadFile(files, name)
		if err := validate(string(text)); err != nil || !strings.HasPrefix(string(text), "# yaml-language-server: $schema=") {
			t.Errorf("%s should start with the schema's line, and fit it: %v", name, err)
		}
	}
	for _, name := range []string{"tomorrow.yaml", "python/rival.yaml"} {
		fits(os.DirFS("../../docs/examples"), name)
	}
	names, _ := fs.Glob(experiments.Files, "*.yaml")
	for _, name := range names {
		fits(experiments.Files, name)
		args := []string{"plan", strings.TrimSuffix(name, ".yaml")}
		if name == "auto.yaml" {
			args = append(args, "--set", "path=x.yaml")
		}
		d.run(args...)
	}
}

func TestShippedExperimentsHaveWholeReferenceResults(t *testing.T) {
	t.Parallel()
	names, _ := fs.Glob(experiments.Files, "*.yaml")
	for _, name := range names {
		// auto has no data of its own.
		if name = strings.TrimSuffix(name, ".yaml"); name == "auto" {
			continue
		}
		r, err := result.Load("../../artifacts/reference/" + name + ".json")
		if err != nil {
			t.Errorf("%v: run tools/figures/reference %s", err, name)
		} else if len(r.Tables) == 0 || r.Tasks.Ran+r.Tasks.Cached != r.Tasks.Total {
			t.Errorf("the reference result of %s has %d tables, from the tasks %+v", name, len(r.Tables), r.Tasks)
		}
	}
}
