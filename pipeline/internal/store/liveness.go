package store

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// A run holds a lock while it is going. But BeeGFS, AFS and Lustre with localflock grant locks that
// other machines cannot see, so a free lock shows a run's end only on the run's own machine. For
// the others, the run keeps a heartbeat: a file that names its machine, which it rewrites at intervals.
const (
	heartbeatInterval = 10 * time.Second
	// staleAfter allows for cached attributes and for clocks that differ.
	staleAfter = 5 * time.Minute
	// abandonedAfter allows for a process that was suspended. Only then are its files deleted.
	abandonedAfter = 24 * time.Hour
)

// A liveness is what this process can tell of a run.
type liveness int

const (
	dead liveness = iota
	// stale is a run on another machine that has given no sign for a while.
	stale
	// remote is a run on another machine that gives signs of life, although its lock looks free.
	remote
	locked
)

// hostname is a variable, so that a test can be two machines.
var hostname = os.Hostname

func (f Files) heartbeatPath(run int64) string { return f.Path("live", strconv.FormatInt(run, 10)) }

// A heartbeat says where a run is. Processes see each other's locks if they have one host and one file of locks.
type heartbeat struct {
	Host    string `json:"host"`
	Locks   uint64 `json:"locks"`
	Process int    `json:"process"`
}

func (s *Store) here() heartbeat {
	p := heartbeat{Process: os.Getpid()}
	p.Host, _ = hostname()
	if info, err := s.locks.file.Stat(); err == nil {
		p.Locks = info.Sys().(*syscall.Stat_t).Ino
	}
	return p
}

// startHeartbeat writes a run's heartbeat, and keeps it fresh until the store is closed.
func (s *Store) startHeartbeat(run int64) error {
	path, text := s.heartbeatPath(run), []byte(JSON(s.here()))
	if err := WriteFile(path, text); err != nil {
		return err
	}
	s.heartbeats.Go(func() {
		for {
			select {
			case <-s.closing:
				return
			case <-time.After(heartbeatInterval):
				_ = WriteFile(path, text) // the next one tries again
			}
		}
	})
	return nil
}

// readHeartbeat opens the file, since that makes NFS ask the server for its time.
func (f Files) readHeartbeat(run int64) (p heartbeat, age time.Duration, found bool) {
	file, err := os.Open(f.heartbeatPath(run))
	if err != nil {
		return p, 0, false
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil || json.NewDecoder(file).Decode(&p) != nil {
		return p, 0, false
	}
	return p, time.Since(info.ModTime()), true
}

// liveness also returns the name of the run's machine, if that is another.
func (s *Store) liveness(run int64) (l liveness, host string) {
	if s.locks.held(runBytes+run, 1) {
		return locked, ""
	}
	there, age, found := s.readHeartbeat(run)
	switch here := s.here(); {
	case !found:
		return s.livenessWithoutHeartbeat(run)
	case age > abandonedAfter:
		return dead, ""
	case there.Host == here.Host && (there.Locks == here.Locks || errors.Is(syscall.Kill(there.Process, 0), syscall.ESRCH)):
		return dead, ""
	case age > staleAfter:
		return stale, there.Host
	}
	return remote, there.Host
}

// livenessWithoutHeartbeat judges a run of the first release by its record and its scratch folder.
func (s *Store) livenessWithoutHeartbeat(run int64) (liveness, string) {
	if s.db == nil {
		return dead, ""
	}
	r, _ := first(list(s, func(r *Run) []any { return []any{&r.Started, &r.Machine} },
		"SELECT started, machine FROM runs WHERE id = ? AND status = 'running'", run))
	if r == nil {
		return dead, ""
	}
	here, _ := hostname()
	_, host, named := strings.Cut(r.Machine, ", on ")
	seen, _ := time.Parse(time.RFC3339, r.Started)
	if info, err := os.Stat(s.Scratch(run)); err == nil && info.ModTime().After(seen) {
		seen = info.ModTime()
	}
	if !named || host == here || time.Since(seen) > abandonedAfter {
		return dead, ""
	}
	return remote, host
}

// Alive reports whether another process is carrying out a run, on any machine.
func (s *Store) Alive(run int64) bool {
	l, _ := s.liveness(run)
	return l >= remote
}

// owners returns the runs that have a heartbeat or scratch files, but for this process's own.
func (s *Store) owners() map[int64][]string {
	paths := map[int64][]string{}
	for _, folder := range []string{"tmp", "live"} {
		entries, _ := os.ReadDir(s.Path(folder))
		for _, entry := range entries {
			owner, _, _ := strings.Cut(entry.Name(), "-")
			run, _ := strconv.ParseInt(owner, 10, 64)
			if (run != s.own || run == 0) && !strings.HasPrefix(entry.Name(), ".") {
				paths[run] = append(paths[run], s.Path(folder, entry.Name()))
			}
		}
	}
	return paths
}

// RemoteRun describes a run that seems to be going on another machine without its lock showing here, or gives "".
func (s *Store) RemoteRun() string {
	for run := range s.owners() {
		if l, host := s.liveness(run); l == remote {
			return fmt.Sprintf("run %d on %s", run, host)
		}
	}
	return ""
}

// sweep deletes what dead runs left. Whatever resists is tried again next time.
func (s *Store) sweep() {
	for run, paths := range s.owners() {
		if l, _ := s.liveness(run); l != dead {
			continue
		}
		// Without its heartbeat, other machines could not tell that it is dead.
		if s.exec("UPDATE runs SET status = 'killed' WHERE id = ? AND status = 'running'", run) != nil {
			continue
		}
		for _, path := range paths {
			_ = RemoveAll(path)
		}
	}
}
