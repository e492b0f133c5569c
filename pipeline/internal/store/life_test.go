package store

import (
	"os"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T, dir string, running bool) *Store {
	t.Helper()
	s, err := Open(dir, running)
	must(t, err)
	t.Cleanup(s.Close)
	return s
}

func onHost(t *testing.T, name string) {
	t.Cleanup(func() { hostname = os.Hostname })
	hostname = func() (string, error) { return name, nil }
}

// begin starts a run on a machine whose locks no other can see, and gives it a scratch folder.
func begin(t *testing.T, dir, host string) (*Store, int64) {
	t.Helper()
	onHost(t, host)
	s, run := open(t, dir, true), &Run{Started: Timestamp(time.Now()), Machine: "2 cores, on " + host}
	must(t, s.Begin(run, nil))
	must(t, os.MkdirAll(s.Scratch(run.ID), 0o777))
	_, err := s.locks.try(unix.F_UNLCK, runBytes+run.ID)
	must(t, err)
	return s, run.ID
}

func TestAFreeLockShowsARunsEndOnlyOnItsOwnMachine(t *testing.T) {
	for _, c := range []struct {
		host     string
		quiet    time.Duration
		noBeacon bool
		status   string
		kept     bool
	}{
		{"login2", 0, false, "running", true},
		{"login2", time.Hour, false, "killed", true},
		{"login2", 25 * time.Hour, false, "killed", false},
		{"login1", 0, false, "killed", false},
		{"login2", 0, true, "running", true},
		{"login1", 0, true, "killed", false},
	} {
		dir := t.TempDir()
		first, run := begin(t, dir, "login1")
		must(t, os.Chtimes(first.heartbeatPath(run), time.Time{}, time.Now().Add(-c.quiet)))
		if c.noBeacon {
			must(t, os.Remove(first.heartbeatPath(run)))
		}
		second, _ := begin(t, dir, c.host)
		runs, err := second.Runs()
		must(t, err)
		_, missing := os.Stat(first.Scratch(run))
		if runs[0].Status != c.status || (missing == nil) != c.kept || (len(second.Warnings) > 0) != (c.status == "running") {
			t.Errorf("%+v: the run is %s, its scratch folder gives %v, and the warnings are %q", c, runs[0].Status, missing, second.Warnings)
		}
	}
}

func TestARunThatIsOverIsOverEverywhere(t *testing.T) {
	dir := t.TempDir()
	_, killed := begin(t, dir, "login1")
	s, ended := begin(t, dir, "login1")
	must(t, s.End(&Run{ID: ended, Status: "done"}))
	s.Close()
	onHost(t, "login2")
	if other := open(t, dir, false); other.Alive(killed) || other.Alive(ended) || other.RemoteRun() != "" {
		t.Errorf("the killed run is alive: %v, and the ended one: %v", other.Alive(killed), other.Alive(ended))
	}
}
