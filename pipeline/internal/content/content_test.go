package content

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"runexp/pipeline/stage"
)

func shell(t *testing.T, dir, script string) {
	t.Helper()
	cmd := exec.Command("sh", "-ec", script)
	cmd.Dir = dir
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%s: %v %s", script, err, out)
	}
}

// sample makes the folder src, with a link in it to the folder shared.
func sample(t *testing.T) (dir string, src stage.File) {
	dir = t.TempDir()
	shell(t, dir, "mkdir src shared other; echo 1 > src/m; echo 1 > shared/a; echo 2 > other/a; ln -s ../shared src/lib")
	return dir, stage.File{Path: filepath.Join(dir, "src")}
}

func TestWhatCountsInAFolder(t *testing.T) {
	for script, counts := range map[string]bool{
		"echo 2 > shared/a": true, "chmod +x src/m": true, "mkdir src/empty": true, "ln -s nowhere src/.#m": true,
		"rm src/lib; cp -r shared src/lib": true, "mv src/m src/n": true, `echo > "src/$(printf 'caf\351')"`: true,
		"touch src/m": false, "chmod 600 src/m": false, "mkdir src/__pycache__ src/.git": false, "echo 3 > other/a": false,
		"mkdir src/store; echo > src/store/runexp.db; ln -s store src/latest": false,
	} {
		dir, src := sample(t)
		before, errBefore := new(Hashes).Of(src)
		shell(t, dir, script)
		after, err := new(Hashes).Of(src)
		if errBefore != nil || err != nil || (after != before) != counts {
			t.Errorf("%s: changed is %v; %v, %v", script, after != before, errBefore, err)
		}
	}
}

func TestACycleIsNamed(t *testing.T) {
	for script, link := range map[string]string{
		"ln -s .. src/up": "src/up", "ln -s . src/here": "src/here", "ln -s self src/self": "src/self", "ln -s ../src shared/back": "src/lib/back",
	} {
		dir, src := sample(t)
		shell(t, dir, script)
		if _, err := new(Hashes).Of(src); err == nil || !strings.Contains(err.Error(), link+",") || !strings.Contains(err.Error(), "cycle") {
			t.Errorf("%s: %v", script, err)
		}
	}
}

func TestTheFirstReleasesHashesStillMatch(t *testing.T) {
	dir := t.TempDir()
	shell(t, dir, "mkdir empty; echo 1 > m; chmod +x m")
	// printf '%s "/m"\n' $(echo 1 | sha256sum | cut -c1-64) | sha256sum
	if !Has(stage.File{Path: dir}, "38b8d65859248785ed394649b400f873142a7fce374df17d2bed79473488fde7") {
		t.Error("a folder with an executable and an empty folder is no longer recognised")
	}
}

func TestAnEditThatIsUndoneIsNoticed(t *testing.T) {
	for script, want := range map[string]string{
		"echo 2 > src/m":                                            "failure",
		"echo 2 > src/m; echo 1 > src/m":                            "failure",
		"echo 2 > shared/a; echo 1 > shared/a":                      "failure",
		"ln -sfn ../other src/lib; ln -sfn ../shared src/lib":       "failure",
		"cp -p src/m saved; echo 2 > src/m; cp -p saved src/m":      "doubt",
		"mv src/m saved; echo 2 > src/m; mv saved src/m":            "doubt",
		"echo > src/extra; rm src/extra":                            "doubt",
		"chmod +x src/m":                                            "doubt",
		"cat src/m; mkdir src/__pycache__; ln src/m hard; touch up": "",
	} {
		dir, src := sample(t)
		var h Hashes
		_, errOf := h.Of(src)
		shell(t, dir, "touch src/m") // before the task starts, which does no harm
		check, err := h.Watch(src)
		if errOf != nil || err != nil {
			t.Fatal(errOf, err)
		}
		time.Sleep(15 * time.Millisecond) // a tick of the file system's clock
		shell(t, dir, script)
		got := ""
		if doubt, err := check(); err != nil {
			got = "failure"
		} else if doubt != "" {
			got = "doubt"
		}
		if got != want {
			t.Errorf("%s: got %q, want %q", script, got, want)
		}
	}
}

func TestPatterns(t *testing.T) {
	dir := t.TempDir()
	shell(t, dir, `mkdir -p a/b .hidden store a/__pycache__; touch x.py y.py .z.py a/p.py a/b/q.py a/b/r.c .hidden/h.py store/runexp.db store/s.py a/__pycache__/c.py
		ln -s nowhere gone.py; ln -s a link`)
	for text, want := range map[string]string{
		"*.py": "x.py y.py", ".*.py": ".z.py", "[!x].py": "y.py", "*/p.py": "a/p.py link/p.py", "**/*.py": "a/b/q.py a/p.py x.py y.py",
		"a/**": "a/b a/b/q.py a/b/r.c a/p.py", "a/?/*.c": "a/b/r.c", "none/*.py": "", "**/**/r.c": "a/b/r.c",
	} {
		p, _ := ParsePattern(text)
		found, err := p.Find(stage.File{Path: filepath.Join(dir, p.Dir)})
		for i := range found {
			found[i] = p.Dir + found[i]
		}
		if err != nil || strings.Join(found, " ") != want || slices.ContainsFunc(found, func(name string) bool { return !p.Matches(name) }) || p.Matches("b/r.h") {
			t.Errorf("%s finds %q, %v", text, found, err)
		}
	}
	if _, err := (Pattern{Rest: "[a"}).Find(stage.File{Path: dir}); err == nil {
		t.Error("a malformed pattern passed")
	}
}

func TestACopyIsWholeWithoutItsLinks(t *testing.T) {
	dir, src := sample(t)
	shell(t, dir, "chmod +x src/m; ln -s nowhere src/gone; mkdir src/empty")
	if err := Copy(src.Path, filepath.Join(dir, "copy")); err != nil {
		t.Fatal(err)
	}
	if err := os.RemoveAll(filepath.Join(dir, "shared")); err != nil {
		t.Fatal(err)
	}
	shell(t, dir, "test -x copy/m; test -d copy/empty; test $(cat copy/lib/a) = 1")
}
