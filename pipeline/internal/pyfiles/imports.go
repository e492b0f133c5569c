package pyfiles

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// maxSource is the largest file whose imports are read.
const maxSource = 4 << 20

var (
	textOrComment = regexp.MustCompile(`(?s)"""(\\.|.)*?"""|'''(\\.|.)*?'''|"(\\.|[^"\\\n])*"|'(\\.|[^'\\\n])*'|#[^\n]*`)
	statement     = regexp.MustCompile(`(?m)(?:^|[;:])[ \t]*(?:from[ \t]+([\pL\d_.]+)[ \t]+)?import\b[ \t]*(\([^)]*\)|[^;\n]*)`)
	pathChange    = regexp.MustCompile(`sys\.path\.(?:insert|append)\([^;\n]*`)
	quoted        = regexp.MustCompile(`["']([^"']+)["']`)
)

// An Import is a Python file and a local module that it imports, each by its path.
type Import struct{ By, Module string }

// Unlisted returns the local modules that some listed files import, directly or through one another, and
// that are not among them. It reads import statements and runs nothing. A module is looked for beside
// the files, in the folders that they add to sys.path by name, and in dir and roots.
func Unlisted(listed []string, dir string, roots []string) (found []Import) {
	seen := map[string]bool{}
	var queue []string
	for _, path := range listed {
		seen[resolved(path)] = true
		if isSource(path) {
			queue = append(queue, path)
		}
	}
	roots = slices.Concat(roots, []string{dir})
	for i := 0; i < len(queue); i++ {
		file := queue[i]
		if info, err := os.Stat(file); err != nil || info.Size() > maxSource {
			continue
		}
		source, _ := os.ReadFile(file) // planning has just read the listed ones
		for _, root := range append(addedFolders(string(source), dir, filepath.Dir(file)), topOf(file)) {
			if !slices.Contains(roots, root) {
				roots = append(roots, root)
			}
		}
		for _, name := range imported(string(source)) {
			for _, module := range locate(name, file, roots) {
				if !seen[resolved(module)] {
					seen[resolved(module)] = true
					queue, found = append(queue, module), append(found, Import{file, module})
				}
			}
		}
	}
	return found
}

func resolved(path string) string {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		return target
	}
	return path
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}

// topOf returns the folder that holds a file's outermost package, or else the file itself.
func topOf(file string) string {
	dir := filepath.Dir(file)
	for isFile(filepath.Join(dir, "__init__.py")) && dir != filepath.Dir(dir) {
		dir = filepath.Dir(dir)
	}
	return dir
}

// addedFolders guesses what a source adds to sys.path, from the quoted names in those calls.
func addedFolders(source string, bases ...string) (folders []string) {
	for _, call := range pathChange.FindAllString(source, -1) {
		var parts []string
		for _, text := range quoted.FindAllStringSubmatch(call, -1) {
			parts = append(parts, text[1])
		}
		for _, base := range bases {
			folders = append(folders, Under(base, filepath.Join(parts...)))
		}
	}
	return folders
}

// Under returns a path as it is seen from the folder base.
func Under(base, path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(base, path)
}

// imported returns dotted names. In "from a import b", b may be a module, so that gives a.b.
func imported(source string) (names []string) {
	source = strings.NewReplacer("\r\n", "\n", "\uFEFF", "").Replace(source)
	code := strings.ReplaceAll(textOrComment.ReplaceAllString(source, " "), "\\\n", " ")
	for _, found := range statement.FindAllStringSubmatch(code, -1) {
		from := found[1]
		if from != "" && !strings.HasSuffix(from, ".") {
			from += "."
		}
		for item := range strings.SplitSeq(strings.Trim(found[2], "()"), ",") {
			if words := strings.Fields(item); len(words) > 0 {
				names = append(names, from+words[0])
			}
		}
	}
	return names
}

// locate returns the files that importing a name runs: those of its packages, and its own.
func locate(name, importer string, roots []string) (files []string) {
	bare := strings.TrimLeft(name, ".")
	parts := strings.Split(bare, ".")
	if dots := len(name) - len(bare); dots > 0 {
		base := filepath.Join(filepath.Dir(importer), strings.Repeat("../", dots-1))
		if initial := filepath.Join(base, "__init__.py"); isFile(initial) {
			files = append(files, initial)
		}
		return append(files, filesOf(base, parts)...)
	}
	for _, root := range slices.Concat([]string{filepath.Dir(importer)}, roots) {
		if files = filesOf(root, parts); len(files) > 0 {
			break
		}
	}
	return files
}

func filesOf(path string, parts []string) (files []string) {
	for _, part := range parts {
		path = filepath.Join(path, part)
		if initial := filepath.Join(path, "__init__.py"); isFile(initial) {
			files = append(files, initial)
		} else if isFile(path + ".py") {
			return append(files, path+".py")
		}
	}
	return files
}
