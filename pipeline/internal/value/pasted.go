package value

import (
	"fmt"
	"sort"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Text that is pasted from a web page or a chat brings characters that are hard to see. This
// file names them as the cause of a mistake.

// isOddSpace reports whether r looks like a space, or like nothing, and is a letter to YAML.
func isOddSpace(r rune) bool {
	return r != ' ' && unicode.Is(unicode.Zs, r) || r == '\u200b' || r == '\u2060' || r == '\ufeff'
}

func describeOddSpace(r rune) string {
	name := fmt.Sprintf("an unusual space (U+%04X)", r)
	switch r {
	case '\u00a0':
		name = "a non-breaking space (U+00A0 NO-BREAK SPACE)"
	case '\u202f', '\u2007':
		name = fmt.Sprintf("a non-breaking space (U+%04X)", r)
	case '\u200b', '\u2060', '\ufeff':
		return fmt.Sprintf("an invisible character (U+%04X); remove it", r)
	}
	return name + ", which YAML does not take for a space; type a plain one"
}

func (p Pos) oddSpaceMistake(r rune) error {
	return &Mistake{Pos: p, Message: "this is " + describeOddSpace(r), namesSpace: true}
}

// oddSpace returns the mistake of the first odd space at or after p on its line, or nil.
func (p Pos) oddSpace() error {
	for i, r := range []rune(p.Source.lines[p.Line-1]) {
		if i+1 >= p.Column && isOddSpace(r) {
			return Pos{p.Source, p.Line, i + 1}.oddSpaceMistake(r)
		}
	}
	return nil
}

// checkEnds refuses text without quotes that starts or ends with an odd space, or has one before
// a comment. The space, and the comment, would otherwise become part of the value.
func checkEnds(text string, at Pos) error {
	before, _, _ := strings.Cut(text, "#")
	first, _ := utf8.DecodeRuneInString(before)
	last, _ := utf8.DecodeLastRuneInString(before)
	for _, r := range []rune{first, last} {
		if !isOddSpace(r) {
			continue
		}
		if r == last {
			at.Column += utf8.RuneCountInString(before) - 1
		}
		return at.oddSpaceMistake(r)
	}
	return nil
}

// pastedCause explains a syntax error by a Markdown fence or an odd space, or gives nil.
func pastedCause(source *Source) error {
	started := false
	for i, line := range source.lines {
		text := strings.TrimLeft(line, " ")
		// An indented fence further down may be part of a block of text.
		if (strings.HasPrefix(text, "```") || strings.HasPrefix(text, "~~~")) && (!started || text == line) {
			return Pos{source, i + 1, 1}.Errorf("this line is a Markdown code fence, not YAML; keep only what stands between the fences")
		}
		started = started || text != ""
	}
	// Odd spaces in comments and titles do no harm, so find the first line that must be repaired.
	var odd []int
	for i, line := range source.lines {
		if strings.ContainsFunc(line, isOddSpace) {
			odd = append(odd, i)
		}
	}
	repairedFrom := func(first int) bool {
		head, tail := strings.Join(source.lines[:first], "\n"), strings.Join(source.lines[first:], "\n")
		return isYAML(head + "\n" + strings.Map(plainSpace, tail))
	}
	if len(odd) == 0 || !repairedFrom(0) {
		return nil
	}
	fails := sort.Search(len(odd), func(i int) bool { return !repairedFrom(odd[i]) })
	return Pos{source, odd[max(fails-1, 0)] + 1, 1}.oddSpace()
}

func plainSpace(r rune) rune {
	switch {
	case !isOddSpace(r):
		return r
	case unicode.Is(unicode.Zs, r):
		return ' '
	}
	return -1
}
