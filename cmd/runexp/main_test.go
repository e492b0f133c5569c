package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"
)

// TestMain puts this binary on the path as runexp.
func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"runexp": main, "lab": lab}) }

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{Dir: "testdata/script", Cmds: scriptCommands})
}

var scriptCommands = map[string]func(*testscript.TestScript, bool, []string){
	// exits CODE ARGS... runs runexp, which must end with that code.
	"exits": func(ts *testscript.TestScript, _ bool, args []string) {
		if code := exitCode(ts.Exec("runexp", args[1:]...)); strconv.Itoa(code) != args[0] {
			ts.Fatalf("the exit code is %d", code)
		}
	},
}

func exitCode(err error) int {
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		return exit.ExitCode()
	} else if err != nil {
		return -1
	}
	return 0
}

// A desk is a folder in which runexp is run.
type desk struct {
	*testing.T
	dir string
}

func newDesk(t *testing.T, experiment string) desk {
	d := desk{t, t.TempDir()}
	d.write("x.yaml", experiment)
	return d
}

func (d desk) path(name string) string { return filepath.Join(d.dir, name) }

func (d desk) must(err error) {
	d.Helper()
	if err != nil {
		d.Fatal(err)
	}
}

func (d desk) write(name, text string) { d.must(os.WriteFile(d.path(name), []byte(text), 0o666)) }

func (d desk) read(name string) string {
	data, _ := os.ReadFile(d.path(name))
	return string(data)
}

// A process is runexp, started.
type process struct {
	*exec.Cmd
	stdout, stderr bytes.Buffer
}

func (d desk) start(args ...string) *process {
	p := &process{Cmd: exec.CommandContext(d.Context(), "runexp", args...)}
	p.Dir, p.Stdout, p.Stderr, p.Env = d.dir, &p.stdout, &p.stderr, append(os.Environ(), "RUNEXP_DIR=")
	d.must(p.Start())
	return p
}

// finish waits for a process, which must end with a code, and returns its output.
func (d desk) finish(p *process, code int) string {
	d.Helper()
	if got := exitCode(p.Wait()); got != code {
		d.Fatalf("%v ended with %d, not %d:\n%s%s", p.Args, got, code, &p.stdout, &p.stderr)
	}
	return p.stdout.String()
}

func (d desk) run(args ...string) string {
	d.Helper()
	return d.finish(d.start(args...), 0)
}

// ran runs x.yaml, and returns the number of tasks that were computed.
func (d desk) ran(args ...string) int {
	d.Helper()
	return d.ranIn(d.run(append([]string{"run", "x.yaml", "--format", "json"}, args...)...))
}

func (d desk) ranIn(output string) int {
	var result struct{ Tasks struct{ Ran int } }
	d.must(json.Unmarshal([]byte(output), &result))
	return result.Tasks.Ran
}

func (d desk) await(what string, done func() bool) {
	d.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !done(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			d.Fatalf("still waiting for %s", what)
		}
	}
}
