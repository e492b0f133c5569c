package content

import "runexp/pipeline/stage"

// List returns the paths of the files and the folders that Copy would copy.
func List(path string) (files, folders []string, err error) {
	s, err := read(stage.File{Path: path}, false)
	for _, found := range s.stamps {
		switch {
		case found.link:
		case found.folder:
			folders = append(folders, found.path)
		default:
			files = append(files, found.path)
		}
	}
	return files, folders, err
}
