package fingerprint_test

import (
	"flag"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"runexp/pipeline/internal/fingerprint"
	"runexp/stages"
)

var update = flag.Bool("update", false, "rewrite modules.txt and testdata/closures.txt")

// wantFile names each line that differs, and with -update rewrites the file.
func wantFile(t *testing.T, name, advice string, lines []string) {
	t.Helper()
	if *update {
		if err := os.WriteFile(name, []byte(strings.Join(lines, "\n")+"\n"), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	text, err := os.ReadFile(name)
	stored := strings.Split(strings.TrimSpace(string(text)), "\n")
	if err != nil || !slices.Equal(stored, lines) {
		added := slices.DeleteFunc(slices.Clone(lines), func(line string) bool { return slices.Contains(stored, line) })
		t.Errorf("%s differs (%v). %s The new lines are:\n%s", name, err, advice, strings.Join(added, "\n"))
	}
}

func TestTheListOfModulesIsCurrent(t *testing.T) {
	packages, lines := program(t), []string{"# Written by go test ./pipeline/internal/fingerprint -update. See modules.go."}
	for name, p := range packages {
		if !p.ours() || strings.HasPrefix(name, "runexp/cmd/") || strings.HasPrefix(name, "runexp/pipeline/internal/") {
			continue
		}
		for _, imported := range p.Imports {
			if other := packages[imported]; other.Module != nil && !other.ours() {
				modules := map[string]bool{}
				for _, dep := range append(slices.Clone(other.Deps), imported) {
					if m := packages[dep].Module; m != nil {
						modules[m.Path+"@"+m.Version] = true
					}
				}
				lines = append(lines, imported+" "+strings.Join(slices.Sorted(maps.Keys(modules)), " "))
			}
		}
	}
	slices.Sort(lines)
	wantFile(t, "modules.txt", "Run this test with -update.", slices.Compact(lines))
}

// closures names the packages and modules in the key of each kind, and of each model as "fit NAME".
func closures(t *testing.T) map[string][]string {
	modules := map[string]string{"example.org/added": "example.org/added@v1.0.0"}
	for _, p := range program(t) {
		if p.Module != nil && !p.ours() {
			modules[p.Module.Path] = p.Module.Path + "@" + p.Module.Version
		}
	}
	trees := stages.Sources()
	trees["runexp/pipeline"] = os.DirFS("../..")
	hasher, all := fingerprint.New(trees), map[string][]string{}
	add := func(name string, options any) {
		parts, err := hasher.Parts(options, modules)
		if err != nil {
			t.Fatal(err)
		}
		for _, part := range parts {
			if part != "go" {
				all[name] = append(all[name], strings.TrimPrefix(strings.TrimPrefix(part, "module "), "runexp/"))
			}
		}
	}
	for _, kind := range stages.All() {
		add(kind.Name, kind.Defaults)
		for _, choice := range kind.Choices {
			add(kind.Name+" "+choice.Name, choice.Options)
		}
	}
	return all
}

func TestNoKeyWidensUnnoticed(t *testing.T) {
	if *update {
		t.Log("if modules.txt has changed, run this once more")
	}
	all := closures(t)
	var lines []string
	for _, name := range slices.Sorted(maps.Keys(all)) {
		lines = append(lines, fmt.Sprintf("%s: %s", name, strings.Join(all[name], " ")))
	}
	wantFile(t, "testdata/closures.txt", "An edit to any of these packages reruns that stage or model. If it must, run this test with -update.", lines)
}

// Fits take hours, so these rules hold whatever closures.txt says.
func TestAFitIsKeyedOnLittleButWhatItRuns(t *testing.T) {
	allowed := []string{
		"models/", "pipeline/stage", "pipeline/internal/scorefile", "stages/internal/train/fit", "gonum.org/v1/gonum", "golang.org/x/", "github.com/agnivade/levenshtein",
		"stages/internal/artifact/modelfile", "stages/internal/artifact/series", "stages/internal/artifact/csvfile", "stages/internal/artifact/notes",
	}
	for name, parts := range closures(t) {
		for _, part := range parts {
			isAllowed := slices.ContainsFunc(allowed, func(prefix string) bool { return strings.HasPrefix(part, prefix) })
			switch {
			case part == "example.org/added":
				t.Errorf("a module that %s does not use is in its key", name)
			case (name == "fit" || strings.HasPrefix(name, "fit ")) && !isAllowed:
				t.Errorf("%s is in the key of %s", part, name)
			case name == "forecast" && part == "datasets/datafile", name == "fit arx" && strings.HasSuffix(part, "/spectral"):
				t.Errorf("%s is in the key of %s, which does not run it", part, name)
			}
		}
	}
}
