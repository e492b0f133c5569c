package spec

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strconv"
	"strings"

	"runexp/pipeline/internal/value"
)

// A shipped experiment changes from one release to the next, and files that extend it must go on
// working. So the editions are numbered by release, and editions/N/NAME.yaml keeps an experiment as
// release N had it, if it has changed since. NAME@N asks for that edition, and for the same edition
// of whatever it extends or includes.
//
// The bare name is the newest edition that has all the names which the user's files take from it.
// A mistake in a file therefore never changes the edition. There is one exception: if the experiment
// does not plan, and one of the user's own names clashes with a name that an older edition did not
// have, that edition is tried too.
const editionsFolder = "editions"

// newestEdition is the number of the experiments at the top of shipped.
func newestEdition(shipped fs.FS) int {
	entries, _ := fs.ReadDir(shipped, editionsFolder) // another program may ship none
	return len(entries) + 1
}

// A choice is an older edition of a shipped experiment, with the reason for it.
type choice struct {
	name    *value.Value
	edition int
	reason  string
}

// edition returns the path of a shipped file in the edition that name asks for, and what to call it.
func (l *Loader) edition(name *value.Value, file string, above []*value.Value) (inEdition, called string, err error) {
	newest, from := newestEdition(l.Shipped), name.Pos.Source
	bare, text, stated := strings.Cut(name.Text, "@")
	if from != nil && from.FS != nil && !stated {
		_, text, stated = strings.Cut(strings.TrimSuffix(from.Name, ".yaml"), "@")
	}
	n := newest
	switch {
	case stated:
		if n, err = strconv.Atoi(text); err != nil || n < 1 || n > newest {
			return "", "", name.Errorf("%s has no edition %q; its editions are numbered from 1 to %d", bare, text, newest)
		}
	case from == nil || from.FS == nil:
		n = l.choose(name, above, newest)
	}
	if n == newest {
		return file, file, nil
	}
	called = fmt.Sprintf("%s@%d.yaml", strings.TrimSuffix(file, ".yaml"), n)
	for ; n < newest; n++ {
		kept := path.Join(editionsFolder, strconv.Itoa(n), file)
		if _, err := fs.Stat(l.Shipped, kept); err == nil {
			return kept, called, nil
		}
	}
	return file, called, nil
}

// choose picks the edition for a bare name, which the files in above extend.
func (l *Loader) choose(name *value.Value, above []*value.Value, newest int) int {
	if len(above)+len(l.Named) == 0 {
		return newest
	}
	var (
		use     = usageOf(above)
		roots   = map[int]*value.Value{}
		fitting []int
	)
	for n := newest; n >= 1; n-- {
		if doc, err := LoadShipped(fmt.Sprintf("%s@%d", name.Text, n), l.Shipped); err == nil {
			roots[n] = doc.Root
		}
	}
	use.keepKnown(roots)
	for n := newest; n >= 1; n-- {
		if roots[n] != nil && use.missing(roots[n]) == "" {
			fitting = append(fitting, n)
		}
	}
	if len(fitting) == 0 {
		return newest
	}
	first := roots[fitting[0]]
	choices := []choice{{name, fitting[0], fmt.Sprintf("it uses %s, which the newest edition does not have", use.missing(roots[newest]))}}
	for _, n := range fitting[1:] {
		if i := slices.IndexFunc(l.Named, func(named string) bool { return has(roots[n], named) && !has(first, named) }); i >= 0 {
			choices = append(choices, choice{name, n, fmt.Sprintf("the command line names %s, which the newest edition does not have", l.Named[i])})
		} else if clash := use.clash(first, roots[n]); clash != "" {
			choices = append(choices, choice{name, n, clash})
		}
	}
	l.more = l.more || l.back+1 < len(choices)
	chosen := choices[min(l.back, len(choices)-1)]
	if chosen.edition != newest {
		l.older = append(l.older, chosen)
	}
	return chosen.edition
}

// StepBack makes the next reading try older editions, for files that clash with the ones just
// tried. It reports false if there are none.
func (l *Loader) StepBack() bool {
	more := l.more
	l.back, l.more, l.older = l.back+1, false, nil
	return more
}

// Warnings names each older edition that was picked for a bare name, and what to write instead.
func (l *Loader) Warnings() (messages []string) {
	for _, c := range l.older {
		edition := fmt.Sprintf("%s@%d", c.name.Text, c.edition)
		message := fmt.Sprintf("this runs the older edition %s, because %s. To keep that edition, name it as %[1]s", edition, c.reason)
		if c.name.Pos.Source != nil {
			message = fmt.Sprintf(`%s: this file runs on the older edition %s, because %s. To keep that edition, write "extends: %[2]s"`, c.name.Pos, edition, c.reason)
		}
		messages = append(messages, message)
	}
	return messages
}

// Explain adds the Warnings to a mistake, which may be one of the older edition only.
func (l *Loader) Explain(mistake error) error {
	for _, message := range l.Warnings() {
		mistake = errors.Join(mistake, errors.New(message))
	}
	return mistake
}
