package main

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// reader returns a function that runs runexp as one who may read the desk's store, and not write to it.
func (d desk) reader() func(code int, args ...string) string {
	setModes := func(mask, add fs.FileMode) {
		d.must(filepath.Walk(d.path("artifacts"), func(path string, info fs.FileInfo, _ error) error {
			return os.Chmod(path, info.Mode()&^mask|add)
		}))
	}
	setModes(0o222, 0)
	d.Cleanup(func() { setModes(0, 0o200) })
	program, err := exec.LookPath("runexp")
	d.must(err)
	attributes := &syscall.SysProcAttr{}
	if os.Getuid() == 0 { // modes do not bind root
		attributes.Credential = &syscall.Credential{Uid: 65534, Gid: 65534}
		data, err := os.ReadFile(program)
		d.must(err)
		program = d.path("runexp")
		d.must(os.WriteFile(program, data, 0o755))
		d.must(os.Chmod(filepath.Dir(d.dir), 0o755))
		d.must(os.Chmod(d.dir, 0o777))
	}
	return func(code int, args ...string) string {
		d.Helper()
		p := &process{Cmd: exec.CommandContext(d.Context(), program, args...)}
		p.Dir, p.Stdout, p.Stderr, p.SysProcAttr = d.dir, &p.stdout, &p.stderr, attributes
		p.Env = append(os.Environ(), "RUNEXP_DIR=", "HOME="+d.dir, "XDG_CACHE_HOME=", "TMPDIR="+d.dir)
		d.must(p.Start())
		return d.finish(p, code) + p.stderr.String()
	}
}

func TestAReadOnlyStoreCanBeRead(t *testing.T) {
	const experiment = `
stages:
  a: {run: 'echo "{\"rmse\": 0.25}" > $out/metrics.json'}
  t: {uses: table, with: {scores: $a}}
`
	for _, state := range []string{"closed", "in use", "killed"} {
		t.Run(state, func(t *testing.T) {
			d := newDesk(t, experiment)
			d.ran()
			if state != "closed" {
				d.write("slow.yaml", "stages: {slow: {run: 'touch began; exec sleep 600'}}")
				p := d.start("run", "slow.yaml")
				stop := func() { _, _ = p.Process.Kill(), p.Wait() }
				defer stop()
				d.await("the command", func() bool { _, err := os.Stat(d.path("began")); return err == nil })
				if state == "killed" {
					stop()
					d.must(os.Remove(d.path("artifacts/runexp.db-shm")))
				}
			}
			run := d.reader()
			for call, want := range map[string]string{
				"show 1": "0.25", "plan x.yaml": "cached", "report 1": "report.html", "export 1": "export-1", "verify": "0 damaged",
				"history": map[string]string{"closed": "done", "in use": "running", "killed": "killed"}[state],
			} {
				if got := run(0, strings.Fields(call)...); !strings.Contains(got, want) {
					t.Errorf("%s lacks %q:\n%s", call, want, got)
				}
			}
			if !strings.Contains(d.read("export-1/x/a/metrics.json"), "0.25") {
				t.Error("the export lacks the command's result")
			}
			if got := run(1, "gc"); !strings.Contains(got, "is read-only") {
				t.Errorf("gc said: %s", got)
			}
		})
	}
}
