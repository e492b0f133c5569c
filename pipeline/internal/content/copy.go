package content

import (
	"os"
	"path/filepath"

	"runexp/pipeline/internal/store"
	"runexp/pipeline/stage"
)

// Copy copies all that counts in the hash of a file or a folder. What is behind a link takes its
// place, so that the copy is whole anywhere.
func Copy(from, to string) error {
	s, err := read(stage.File{Path: from}, false)
	for i := 0; i < len(s.stamps) && err == nil; i++ {
		path := s.stamps[i].path
		name, _ := filepath.Rel(from, path)
		switch {
		case s.stamps[i].link:
		case s.stamps[i].folder:
			err = os.MkdirAll(filepath.Join(to, name), 0o777)
		default:
			err = store.CopyFile(path, filepath.Join(to, name))
		}
	}
	return err
}
