package report

import (
	"encoding/base64"
	"fmt"
	"html/template"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"runexp/pipeline"
	"runexp/pipeline/history"
	"runexp/pipeline/stage"
)

// The limits on the images of one experiment's commands, which keep the page small enough to mail.
const (
	mostImages     = 48
	mostImageBytes = 16 << 20
)

var imageTypes = map[string]string{".svg": "image/svg+xml", ".png": "image/png", ".jpg": "image/jpeg", ".jpeg": "image/jpeg", ".gif": "image/gif", ".webp": "image/webp"}

// A figure is shown as an image, in which a browser runs no script. Its Source is empty if its file is gone.
type figure struct {
	ID, Name string
	Source   template.URL
	stage    string
}

// addFigures adds those of the report stages, and then the images that commands wrote.
func (s *section) addFigures(store *history.Store, kinds []*stage.Kind) {
	var commands []pipeline.Task
	for _, t := range s.tasks {
		i := slices.IndexFunc(kinds, func(k *stage.Kind) bool { return k.Name == t.Kind })
		switch {
		case t.Kind == "command" && !t.Requested():
			commands = append(commands, t)
		case i >= 0 && kinds[i].Report != "":
			dir, _ := store.Paths(&t)
			stem := filepath.Join(dir, kinds[i].Report)
			if source := firstImage(stem+".svg", stem+".png"); dir != "" && (source != "" || t.Report == nil && kinds[i].Makes != "csv") {
				s.add(t.Stage, t.Stage, source)
			}
		}
	}
	images, bytes := 0, int64(0)
	for _, t := range commands {
		dir, _ := store.Paths(&t)
		if dir == "" {
			continue
		}
		_ = fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error { // what cannot be read is not shown
			if err != nil || !entry.Type().IsRegular() || imageTypes[strings.ToLower(path.Ext(name))] == "" {
				return err
			}
			info, err := entry.Info()
			if err != nil || images == mostImages || bytes+info.Size() > mostImageBytes {
				s.Unshown++
				return err
			}
			images, bytes = images+1, bytes+info.Size()
			s.add(t.Stage, t.Label()+": "+name, firstImage(filepath.Join(dir, name)))
			return nil
		})
	}
	if i := slices.IndexFunc(s.Figures, func(f *figure) bool { return f.Source != "" }); i >= 0 {
		s.MainFigure = s.Figures[i]
		s.Figures = slices.Delete(s.Figures, i, i+1)
	}
}

func (s *section) add(stage, name string, source template.URL) {
	s.Figures = append(s.Figures, &figure{fmt.Sprintf("%s-figure-%d", s.ID, len(s.Figures)), name, source, stage})
}

// firstImage returns the content of the first of some files that can be read.
func firstImage(files ...string) template.URL {
	for _, file := range files {
		if data, err := os.ReadFile(file); err == nil {
			return template.URL("data:" + imageTypes[strings.ToLower(filepath.Ext(file))] + ";base64," + base64.StdEncoding.EncodeToString(data))
		}
	}
	return ""
}
