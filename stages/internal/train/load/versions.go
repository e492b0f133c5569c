package load

import (
	"encoding/json"
	"maps"
	"path/filepath"
	"slices"
	"strconv"

	"runexp/models/external"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/model"
	"runexp/stages/internal/artifact/modelfile"
)

// deepest bounds ensembles of ensembles, which a link could make endless.
const deepest = 8

// Versions are those of the software that a model in another language would run on today, so that
// an upgrade reaches its forecasts. Finding them runs the model's code, which takes trust.
func (l *Load) Versions() map[string]string {
	versions := map[string]string{}
	if l.Trust {
		addVersions(versions, l.Path.Path, 0)
	}
	return versions
}

// addVersions passes over a model that does not open, since Run or its forecast will say why.
func addVersions(versions map[string]string, folder string, depth int) bool {
	about, err := model.Describe(stage.Input{Dir: folder})
	if err != nil || depth > deepest {
		return false
	}
	for k := range about.Members {
		if !addVersions(versions, filepath.Join(folder, "members", strconv.Itoa(k+1)), depth+1) {
			return false
		}
	}
	if c, err := model.ReadCatalogue(stage.Input{Dir: folder}); about.Each != "" && err == nil && c.Code {
		return !slices.ContainsFunc(c.Folders(stage.Input{Dir: folder}), func(own string) bool { return !addVersions(versions, own, depth+1) })
	}
	r := external.Request{Name: about.Name}
	options := modelfile.WithPaths(about.Options, modelfile.About(about).KeptFiles(folder))
	if external.Names.MatchString(r.Name) && json.Unmarshal(options, &r.Options) == nil {
		if t, err := external.New(r); err == nil {
			maps.Copy(versions, t.Versions)
		}
	}
	return true
}
