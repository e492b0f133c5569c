package store

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// A Publication is a result that goes into a folder as named files.
type Publication struct {
	Stage, Result string
	Files         Manifest
	// Names is what the function Names gives.
	Names map[string]string
}

// An Outlet is a folder that results are published to. The user may keep files there too, so a
// ledger in the store lists those that we wrote, and no other is ever deleted.
type Outlet struct {
	// Ledger names the ledger, and is the same whenever Dir is the same folder.
	Dir, Ledger string
	// Spare says whether what a stage's result left there may stay, although it is not published now.
	Spare func(stage, result string) bool
	// Earlier, if set, lists what may have been published before there was a ledger.
	Earlier func() ([]Publication, error)
}

// Leftovers are what Publish left in place although it is not current.
type Leftovers struct {
	// Spared names stages, and Edited the files that someone has changed since we wrote them.
	Spared, Edited []string
}

// A ledger says where each file came from, by its name in the folder.
type ledger map[string]origin

// An origin has no hash for an empty folder.
type origin struct{ stage, result, hash string }

// Publish makes a folder hold some results, and no files of ours from before. Each of its subfolders changes at once.
func (s *Store) Publish(o Outlet, all []Publication) (left Leftovers, err error) {
	path := s.ledgerPath(o.Ledger)
	if !s.readOnly {
		release, err := s.locks.wait(publishingByte)
		if err != nil {
			return left, err
		}
		defer release()
	}
	saved, err := readLedger(path)
	before := saved
	if errors.Is(err, fs.ErrNotExist) || err != nil && s.readOnly {
		before, err = o.recover()
	}
	if err != nil {
		return left, err
	}
	now := ledger{}
	for _, p := range all {
		maps.Copy(now, p.ledger())
	}
	removals, left := o.outdated(before, now)
	save := func(l ledger) error {
		if maps.Equal(l, saved) {
			return nil
		}
		saved = l
		if err := l.write(path); !s.readOnly {
			return err
		}
		return nil // without a ledger, a later export only leaves more in place
	}
	// While the folder changes, the ledger lists both the old files and the new, so that a crash leaves none unlisted.
	both := maps.Clone(now)
	for _, e := range removals {
		both[e.name] = before[e.name]
	}
	if err := save(both); err != nil {
		return left, err
	}
	if err := applyEdits(o.Dir, append(removals, s.copies(all, o.Dir)...)); err != nil {
		return left, err
	}
	return left, save(now)
}

// ledgerPath is in the user's own cache folder if the store is read-only.
func (s *Store) ledgerPath(name string) string {
	if cache, err := os.UserCacheDir(); err == nil && s.readOnly {
		return filepath.Join(cache, "runexp", "published", name)
	}
	return s.Path("published", name)
}

// outdated lists the files of ours that must go, and adds to now those that are spared.
func (o Outlet) outdated(before, now ledger) (removals []edit, left Leftovers) {
	for _, name := range slices.Sorted(maps.Keys(before)) {
		was, file := before[name], filepath.Join(o.Dir, name)
		if _, current := now[name]; current && (was.hash == "") == (now[name].hash == "") {
			continue
		}
		info, err := os.Lstat(file)
		switch {
		case err != nil: // it has gone
		case o.Spare(was.stage, was.result):
			now[name], left.Spared = was, append(left.Spared, was.stage)
		case was.hash == "" && info.IsDir(), holds(file, was.hash):
			removals = append(removals, edit{name: name, folder: info.IsDir(), remove: true})
		default:
			left.Edited = append(left.Edited, file)
		}
	}
	left.Spared = slices.Compact(slices.Sorted(slices.Values(left.Spared)))
	return removals, left
}

func (p Publication) ledger() ledger {
	hashes := make(map[string]string, len(p.Files))
	for _, e := range p.Files {
		hashes[e.Name] = e.Hash
	}
	l := ledger{}
	for name, from := range p.Names {
		l[name] = origin{p.Stage, p.Result, hashes[from]}
	}
	return l
}

// recover takes a file for ours if it has both the name and the bytes of an earlier publication.
func (o Outlet) recover() (ledger, error) {
	if o.Earlier == nil {
		return nil, nil
	}
	earlier, err := o.Earlier()
	l := ledger{}
	for _, p := range earlier {
		for name, from := range p.ledger() {
			if holds(filepath.Join(o.Dir, name), from.hash) {
				l[name] = from
			}
		}
	}
	return l, err
}

// Earlier lists the results of an experiment's past runs that may have files in dir. The
// function report gives a kind's stage.Kind.Report.
func (s *Store) Earlier(experiment, dir string, report func(kind string) string) (all []Publication, err error) {
	entries, _ := os.ReadDir(dir)
	if len(entries) == 0 {
		return nil, nil
	}
	tasks, err := list(s, func(t *RunTask) []any { return []any{&t.Stage, &t.At, &t.Kind, &t.Result} },
		"SELECT DISTINCT stage, at, kind, result FROM run_tasks WHERE experiment = ? AND result != ''", experiment)
	for _, t := range tasks {
		if !slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return strings.HasPrefix(e.Name()+".", t.Stage+".") }) {
			continue
		}
		var at map[string]any
		_ = json.Unmarshal([]byte(t.At), &at)   // we wrote it
		files, _ := Scan(s.ResultDir(t.Result)) // as much as can be read
		all = append(all, Publication{t.Stage, t.Result, files, Names(t.Stage, at, files, report(t.Kind), true)})
	}
	return all, err
}

// holds reports whether path is a plain file with some content.
func holds(path, hash string) bool {
	info, err := os.Lstat(path)
	if err != nil || !info.Mode().IsRegular() {
		return false
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	now, _, err := HashFile(file)
	return err == nil && now == hash
}

const ledgerLine = "%q %q %q %q\n"

func readLedger(path string) (ledger, error) {
	text, err := os.ReadFile(path)
	l := ledger{}
	for line := range strings.Lines(string(text)) {
		var (
			name string
			from origin
		)
		// A damaged line leaves a file in place, which is the safe side.
		_, damage := fmt.Sscanf(line, ledgerLine, &name, &from.stage, &from.result, &from.hash)
		if damage == nil && filepath.IsLocal(name) {
			l[name] = from
		}
	}
	return l, err
}

func (l ledger) write(path string) error {
	var text bytes.Buffer
	for _, name := range slices.Sorted(maps.Keys(l)) {
		fmt.Fprintf(&text, ledgerLine, name, l[name].stage, l[name].result, l[name].hash)
	}
	return WriteFile(path, text.Bytes())
}

// copies leaves out a file that is already right, so that its time says when it last changed.
// Where two results have a file of one name, the later one counts.
func (f Files) copies(all []Publication, dir string) (edits []edit) {
	done := map[string]bool{}
	for _, p := range slices.Backward(all) {
		entries := make(map[string]Entry, len(p.Files))
		for _, e := range p.Files {
			entries[e.Name] = e
		}
		for name, from := range p.Names {
			e, target := entries[from], filepath.Join(dir, name)
			info, err := os.Stat(target)
			// An empty folder counts as right only if it is empty, since removing its last file would prune it.
			right := err == nil && (e.IsFolder() && isEmpty(target) || executable(info) == e.Executable && holds(target, e.Hash))
			if !right && !done[name] {
				edits = append(edits, edit{name: name, from: filepath.Join(f.ResultDir(p.Result), from), folder: e.IsFolder()})
			}
			done[name] = true
		}
	}
	return edits
}

func isEmpty(dir string) bool {
	entries, err := os.ReadDir(dir)
	return err == nil && len(entries) == 0
}
