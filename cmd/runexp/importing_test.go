package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func TestTheManualsLinesImportTheModuleFromAClone(t *testing.T) {
	t.Parallel()
	d := desk{t, t.TempDir()}
	root, err := filepath.Abs("../..")
	d.must(err)
	d.must(os.Symlink(root, d.path("runexp")))
	page, err := os.ReadFile("../../docs/development/importing.md")
	d.must(err)
	script := ""
	for _, m := range regexp.MustCompile("(?s)```(sh|go)\n(.*?)```").FindAllStringSubmatch(string(page), -1) {
		if m[1] == "go" {
			m[2] = "cat > main.go <<'END'\n" + m[2] + "END\n"
		}
		script += m[2]
	}
	var stderr strings.Builder
	shell := exec.CommandContext(t.Context(), "sh", "-ec", script)
	// Without -trimpath, each new folder would compile the kernels again.
	shell.Dir, shell.Stderr, shell.Env = d.dir, &stderr, append(os.Environ(), "GOWORK=", "GOFLAGS=-trimpath")
	output, err := shell.Output()
	if err != nil || !strings.Contains(string(page), "It prints `"+strings.TrimSpace(string(output))+"`") {
		t.Errorf("the lines printed %q: %v\n%s", output, err, &stderr)
	}
}
