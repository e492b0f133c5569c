package stage

import "regexp"

// A Finder makes the choices that are not in a Kind's list, such as a file of code that a user names.
type Finder struct {
	// Names matches the names that it answers for.
	Names *regexp.Regexp
	// Options points to a value of the type that it makes. The code of that type is in the key.
	Options any
	// Find is called whenever a task's options are decoded, so it should remember what is slow.
	Find func(Query) (*Found, error)
}

// Answers reports whether the Finder, which may be nil, is the one to ask for a name.
func (f *Finder) Answers(name string) bool { return f != nil && f.Names.MatchString(name) }

// A Query is a choice as a user gave it.
type Query struct {
	Name string
	// Options are plain values. One that is null, or is still to be computed, is nil.
	Options map[string]any
	// Optional names the options that the stage deals with if the choice does not take them.
	Optional []string
	// Locate resolves a path that was written in an option, or in "name". It is nil when a choice
	// is restored from its canonical options, which should then be taken as they are.
	Locate func(option, path string) File
}

// Found is a Finder's answer.
type Found struct {
	// Options becomes that of the Choice.
	Options any
	// Values are the options that it took, in canonical form. Any other that was given must be
	// Optional or Known.
	Values map[string]any
	Known  []string
	// Keep holds further options that are files or folders. They become the Choice's Files.
	Keep map[string]File
	// Reads are the files whose content enters the key.
	Reads []NamedFile
	// Versions enter the key too. They are those of other software, by its name.
	Versions map[string]string
}

// A NamedFile has a Name in the key, which does not depend on where it is. Written is the path by which
// the experiment could name it, and Path is where it is on disk.
type NamedFile struct{ Name, Written, Path string }
