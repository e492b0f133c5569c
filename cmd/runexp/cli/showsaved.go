package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"

	"runexp/artifacts/reference"
	"runexp/cmd/runexp/internal/progress"
	"runexp/cmd/runexp/internal/result"
	"runexp/experiments"
	"runexp/pipeline/stage"
	"runexp/stages/tables"
)

// showSaved prints a JSON file, or the reference result of a shipped experiment. It opens no store.
func (a *app) showSaved(source, name string, saving saving) error {
	if err := cmp.Or(a.allow(tables.Formats...), saving.check()); err != nil {
		return err
	}
	if saving.junit != "" {
		return errors.New("--junit needs a run in the store, since a saved result does not list its failed tasks")
	}
	r, shipped, err := readSaved(source)
	if err != nil {
		return err
	}
	r.LayOut()
	var names []string
	for _, t := range r.Shown {
		names = append(names, t.Name)
	}
	keepNamed(r, name)
	if name != "" && len(r.Shown) == 0 {
		return fmt.Errorf("%s has no table %q%s", source, name, stage.Suggest(name, names))
	}
	r.Checks = slices.DeleteFunc(r.Checks, func(c result.Check) bool { return !isNamed(name, c.Experiment, c.Name) })
	r.Layouts = slices.DeleteFunc(r.Layouts, func(l result.Layout) bool { return !isNamed(name, l.Experiment, l.Name) })
	if err := a.label(r, source, shipped); err != nil {
		return err
	}
	return cmp.Or(a.printResult(saving, r), saving.write(r))
}

// readSaved prefers a file to a shipped experiment of the same name.
func readSaved(source string) (r *result.Result, shipped bool, err error) {
	if isFile(source) || strings.ContainsAny(source, "./") {
		r, err = result.Load(source)
		return r, false, err
	}
	data, err := reference.Files.ReadFile(source + ".json")
	if err == nil {
		r, err = result.Parse(source, data)
		return r, true, err
	}
	if _, err := fs.Stat(experiments.Files, source+".yaml"); !errors.Is(err, fs.ErrNotExist) {
		return nil, false, fmt.Errorf("%s comes with no reference result; runexp run %[1]s computes its tables", source)
	}
	known, _ := fs.Glob(reference.Files, "*.json")
	for i, file := range known {
		known[i] = strings.TrimSuffix(file, ".json")
	}
	return nil, false, fmt.Errorf("there is no run, file or shipped result %q%s", source, stage.Suggest(source, append(known, "last")))
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && !info.IsDir()
}

// label says where a result comes from. A reference is not the reader's own result, so its label
// goes with its tables, in the formats that have a place for one.
func (a *app) label(r *result.Result, source string, shipped bool) error {
	if r.Origin == nil {
		return nil
	}
	day, _, _ := strings.Cut(r.Started, "T")
	origin := progress.Plain(fmt.Sprintf("commit %s, %s, %s", r.Commit, day, r.Machine))
	switch line := "Shipped reference: " + origin; {
	case !shipped:
		tell(a.stderr, progress.Plain(source)+": "+origin)
	case a.format == "text":
		return a.print(progress.Fold(line+"\n", "  ", progress.Width(a.stdout)))
	case a.format == "markdown":
		return a.print(line + "\n\n")
	case a.format == "latex" || a.format == "macros":
		return a.print("% " + line + "\n")
	default:
		tell(a.stderr, line)
	}
	return nil
}
