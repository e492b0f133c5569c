package spec

import (
	"runexp/pipeline/internal/value"
)

// maxIncluded is the most experiments that one may bring with it.
const maxIncluded = 1000

// WithIncluded returns the experiments that d includes, and then d if it has stages of its own.
func (l *Loader) WithIncluded(d *Document) ([]*Document, error) {
	budget := maxIncluded
	return l.withIncluded(d, &budget)
}

func (l *Loader) withIncluded(d *Document, budget *int) ([]*Document, error) {
	var all []*Document
	for _, entry := range d.Root.Get("include").AsList() {
		*budget--
		if *budget < 0 {
			return nil, entry.Errorf("include forms a cycle, or brings more than the limit of %d experiments", maxIncluded)
		}
		doc, err := l.loadIncluded(entry)
		if err != nil {
			return nil, err
		}
		more, err := l.withIncluded(doc, budget)
		if err != nil {
			return nil, err
		}
		all = append(all, more...)
	}
	if len(all) == 0 || !d.Root.Get("stages").IsNull() {
		own := *d
		own.Root = d.Root.Without("include")
		if own.Root == d.Root {
			return append(all, d), nil
		}
		all = append(all, &own)
	}
	return all, nil
}

// loadIncluded reads a name, or a mapping of the experiment and what to set in it.
func (l *Loader) loadIncluded(entry *value.Value) (*Document, error) {
	name, changes := entry, entry.Get("set")
	if entry.Kind == value.Map {
		if err := knownKeys(entry, "an included experiment", []string{"experiment", "set"}); err != nil {
			return nil, err
		}
		name = entry.Get("experiment")
	}
	if name == nil || name.Kind != value.Text {
		return nil, entry.Errorf("include takes names of experiments, or mappings such as {experiment: girard2003, set: {run: 1..3}}")
	}
	if err := wantMap(changes, "set"); err != nil {
		return nil, err
	}
	doc, err := l.load(name, nil, nil)
	docs := []*Document{doc}
	for i := 0; i < len(changes.Names()) && err == nil; i++ {
		read := func(old *value.Value) (*value.Value, error) { return changes.Items[i].InPlaceOf(old), nil }
		err = Override{key: changes.Keys[i], read: read}.ApplyTo(docs)
	}
	return docs[0], err
}

// Dir is the folder of the document's own file, or "" for a shipped one.
func (d *Document) Dir() string {
	for d.Source == nil {
		d = d.Base
	}
	if d.Source.FS != nil {
		return ""
	}
	return d.Source.Dir
}
