package stages

import (
	"errors"
	"path/filepath"

	"runexp/models/external"
	"runexp/pipeline/stage"
)

// externalModels gives the stage fit the models in other languages. It is here, and not in fit's
// package, so that editing their side of runexp refits no built-in model.
var externalModels = &stage.Finder{Names: external.Names, Options: &external.Trainer{}, Find: findExternal}

func findExternal(q stage.Query) (*stage.Found, error) {
	if q.Locate == nil {
		t := external.Restore(q.Name, q.Options)
		found := &stage.Found{Options: t, Values: q.Options}
		if dir, ok := q.Options[external.Kept].(string); ok {
			found.Keep = map[string]stage.File{external.Kept: {Path: dir}}
		}
		return found, nil
	}
	t, err := external.New(external.Request{
		Name: q.Name, Options: q.Options, Optional: q.Optional,
		Locate: func(option, path string) (string, error) {
			file := q.Locate(option, path)
			if file.FS != nil {
				return "", errors.New("a shipped experiment has no folder of its own to look in")
			}
			return filepath.Abs(file.Path)
		},
	})
	if err != nil {
		return nil, err
	}
	found := &stage.Found{Options: t, Values: t.Options, Known: t.Known, Versions: t.Versions}
	for _, f := range t.Files {
		found.Reads = append(found.Reads, stage.NamedFile(f))
		found.Keep = map[string]stage.File{external.Kept: {Path: ".", FS: t.Tree}}
	}
	return found, nil
}
