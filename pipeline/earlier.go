package pipeline

import (
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"
)

// A shipped experiment gains stages and parameters from one release to the next. They may clash
// with the names in a file that extends it, or need a stage that the file removes. So the folder
// earlierFolder keeps such experiments as they were, for the files that fit only that edition.
const earlierFolder = "earlier"

// earlierEdition is the shipped files, with those of earlierFolder in the place of their successors.
type earlierEdition struct{ shipped fs.FS }

func (e earlierEdition) Open(name string) (fs.File, error) {
	if file, err := e.shipped.Open(path.Join(earlierFolder, name)); err == nil && name != "." {
		return file, nil
	}
	return e.shipped.Open(name)
}

// loadEarlier gives nil unless the selection has a file that was written for an earlier edition.
// misfit is what is wrong with it under today's.
func (r *Runner) loadEarlier(selection Selection, misfit error) *Plan {
	if r.shipped == nil {
		return nil
	}
	docs, err := documents(selection, earlierEdition{r.shipped})
	if err != nil {
		return nil
	}
	// Planning may be slow, and is of no use unless a file extends a shipped experiment.
	var extending []string
	for _, doc := range docs {
		if base, _ := shippedBase(doc); base != "" && doc.Dir() != "" {
			extending = append(extending, doc.Name)
		}
	}
	if extending == nil {
		return nil
	}
	p, err := r.plan(docs, selection)
	// A parameter that nothing takes there was meant for today's edition.
	if err != nil || slices.ContainsFunc(p.experiments, (*experiment).hasIdleParameter) {
		return nil
	}
	first, _, _ := strings.Cut(misfit.Error(), "\n")
	p.warnings = append(p.warnings, fmt.Sprintf("%s does not fit today's edition of the experiment that it extends, so this run has the first release's. "+
		"To get today's, mend this: %s", strings.Join(extending, ", "), first))
	return p
}

// hasIdleParameter reports whether a user's file has a parameter that nothing takes.
func (e *experiment) hasIdleParameter() bool {
	params := e.Document.Root.Get("params")
	for i, name := range params.Names() {
		if source := params.Items[i].Pos.Source; (source == nil || source.FS == nil) && !e.RefersTo(name) {
			return true
		}
	}
	return false
}
