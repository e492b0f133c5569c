package value

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"path/filepath"
	"strings"
	"unicode"
	"unicode/utf8"

	"runexp/pipeline/stage"
)

// A Source is where values were written: a file, or an argument of the command line.
type Source struct {
	Name string
	// Dir is where its relative paths start: in FS if that is set, and otherwise on disk.
	Dir string
	FS  fs.FS
	// Files overrides Dir for the paths that it lists. An experiment that is read back from the
	// store needs it, since it was merged from files in several folders.
	Files map[string]stage.File
	lines []string
}

// File resolves a path that was written in s.
func (s *Source) File(name string) stage.File {
	switch {
	case s != nil && s.Files[name].Path != "":
		return s.Files[name]
	case s == nil || filepath.IsAbs(name):
		return stage.File{Path: name}
	case s.FS != nil:
		return stage.File{Path: path.Join(s.Dir, name), FS: s.FS}
	}
	return stage.File{Path: filepath.Join(s.Dir, name)}
}

// With returns a copy of s, which may be nil, in which one path leads to a file.
func (s *Source) With(name string, file stage.File) *Source {
	var with Source
	if s != nil {
		with = *s
	}
	with.Files = map[string]stage.File{name: file}
	return &with
}

// A Pos is a place in a Source. Lines and columns count from 1, and are 0 on the command line.
type Pos struct {
	Source       *Source
	Line, Column int
}

func (p Pos) String() string {
	switch {
	case p.Source == nil:
		return ""
	case p.Line == 0:
		return p.Source.Name
	}
	return fmt.Sprintf("%s:%d:%d", p.Source.Name, p.Line, p.Column)
}

// A Mistake is a fault in an experiment, with its place.
type Mistake struct {
	Pos     Pos
	Message string
	// namesSpace is set if Message already names an odd space as the cause.
	namesSpace bool
}

// Errorf returns a Mistake at p.
func (p Pos) Errorf(format string, args ...any) error {
	return &Mistake{Pos: p, Message: fmt.Sprintf(format, args...)}
}

// Errorf returns a Mistake at v.
func (v *Value) Errorf(format string, args ...any) error { return v.Pos.Errorf(format, args...) }

// Error gives the place and the cause, then the line with a mark under the place.
func (m *Mistake) Error() string {
	p := m.Pos
	if p.Source == nil {
		return m.Message
	}
	head := p.String() + ": " + m.Message
	if p.Line < 1 || p.Line > len(p.Source.lines) {
		return head
	}
	text := p.Source.lines[p.Line-1]
	if i := strings.IndexFunc(text, isOddSpace); i >= 0 && !m.namesSpace {
		r, _ := utf8.DecodeRuneInString(text[i:])
		head += fmt.Sprintf("; column %d holds %s", utf8.RuneCountInString(text[:i])+1, describeOddSpace(r))
	}
	line := []rune(strings.Map(visible, text))
	column := min(max(p.Column-1, 0), len(line))
	from := max(column-70, 0)
	line = line[from:min(len(line), from+90)]
	return fmt.Sprintf("%s\n%5d | %s\n      | %s^", head, p.Line, string(line), strings.Repeat(" ", column-from))
}

func visible(r rune) rune {
	switch {
	case r == '\t':
		return '→'
	case isOddSpace(r):
		return '␣'
	case unicode.IsControl(r):
		return '?'
	}
	return r
}

// Mistakes collects errors. It keeps the first at each place, since a sweep meets the
// same one many times.
type Mistakes struct {
	list []error
	seen map[any]bool
}

// Add keeps err, or each error that it joins. It reports whether err is not nil.
func (m *Mistakes) Add(err error) bool {
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		for _, each := range joined.Unwrap() {
			m.Add(each)
		}
		return true
	}
	if err == nil {
		return false
	}
	var place any = err.Error()
	if mistake, ok := errors.AsType[*Mistake](err); ok && mistake.Pos.Line > 0 {
		place = mistake.Pos.String()
	}
	if m.seen == nil {
		m.seen = map[any]bool{}
	}
	if !m.seen[place] && len(m.list) < 20 {
		m.seen[place], m.list = true, append(m.list, err)
	}
	return true
}

// List returns the errors in the order that they were added.
func (m *Mistakes) List() []error { return m.list }

// Err joins the errors, and is nil if there are none.
func (m *Mistakes) Err() error { return errors.Join(m.list...) }
