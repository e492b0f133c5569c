package main

import (
	"flag"
	"os"
	"path/filepath"
	"testing"
)

var update = flag.Bool("update", false, "rewrite the generated pages of the manual")

const generatedBy = "`go test ./cmd/runexp -run Generated -update` writes this page.\n\n"

func TestGeneratedPagesAreCurrent(t *testing.T) {
	t.Parallel()
	d := newDesk(t, "")
	help := func(title, topic string) string {
		return "# " + title + "\n\n`runexp help NAME` prints the same. " + generatedBy + d.run("help", topic, "--format", "markdown")
	}
	for name, want := range map[string]string{
		"schema.json":           d.run("schema"),
		"papers/scorecard.md":   d.scorecard(),
		"reference/stages.md":   help("Stages", "stages"),
		"reference/models.md":   help("Models", "models"),
		"reference/commands.md": help("Commands", "commands"),
	} {
		path := filepath.Join("../../docs", name)
		if *update {
			d.must(os.MkdirAll(filepath.Dir(path), 0o777))
			d.must(os.WriteFile(path, []byte(want), 0o666))
		} else if got, _ := os.ReadFile(path); string(got) != want {
			t.Errorf("docs/%s is stale: go test ./cmd/runexp -run Generated -update", name)
		}
	}
}
