package checkout

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// timeLimit keeps a slow repository from holding up a run, which then records no commit.
const timeLimit = 10 * time.Second

// Of returns the commit that is checked out at dir, or "" if there is none or git cannot tell. It is dirty if
// a tracked file in dir has changed, or if one of the files that the run uses has changed or is untracked.
// Other untracked files, such as the store, do not count, and neither do ignored ones.
func Of(ctx context.Context, dir string, used func() []string) (commit string, dirty bool) {
	dir, err := filepath.EvalSymlinks(dir)
	top := topOf(dir)
	if err != nil || top == "" {
		return "", false
	}
	inside := func(path string) (string, bool) {
		name, err := filepath.Rel(top, path)
		return name, err == nil && filepath.IsLocal(name)
	}
	here, _ := inside(dir)
	places, files := []string{here}, map[string]bool{}
	for _, path := range used() {
		path, _ = filepath.EvalSymlinks(path)
		if name, ok := inside(path); ok {
			if first, _, _ := strings.Cut(name, "/"); here != "." && !slices.Contains(places, first) {
				places = append(places, first)
			}
			for ; name != "."; name = filepath.Dir(name) {
				files[name] = true // git names a folder in place of all that is in it
			}
		}
	}
	ctx, cancel := context.WithTimeout(ctx, timeLimit)
	defer cancel()
	cmd := exec.CommandContext(ctx, "git", append([]string{
		"--no-optional-locks", "--literal-pathspecs", "-c", "core.fsmonitor=false", "status", "--porcelain=v2", "-z", "--branch",
		"--no-ahead-behind", "--no-renames", "--untracked-files=normal", "--",
	}, places...)...)
	cmd.Dir, cmd.WaitDelay = top, time.Second
	out, err := cmd.Output()
	if err != nil {
		return "", false
	}
	// An entry starts with its type, which fixes the number of fields up to its path.
	fieldCounts := map[string]int{"1": 9, "u": 11, "?": 2}
	for entry := range strings.SplitSeq(string(out), "\x00") {
		if id, ok := strings.CutPrefix(entry, "# branch.oid "); ok && id != "(initial)" {
			commit = id
		}
		kind, _, _ := strings.Cut(entry, " ")
		if fields := strings.SplitN(entry, " ", fieldCounts[kind]); len(fields) > 0 {
			name := strings.TrimSuffix(fields[len(fields)-1], "/")
			dirty = dirty || files[name] || kind != "?" && (here == "." || strings.HasPrefix(name, here+"/"))
		}
	}
	return commit, dirty && commit != ""
}

// topOf returns the root of the working tree that dir is in, or "". Outside one, git is not even started.
func topOf(dir string) string {
	for ; filepath.IsAbs(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, ".git")); err == nil {
			return dir
		} else if dir == filepath.Dir(dir) {
			break
		}
	}
	return ""
}
