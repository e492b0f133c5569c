package value

import "strings"

// Within returns the place of a character of a scalar, given the number of characters before it.
// It is the scalar's own place if the file does not spell the text up to there on one line.
func (v *Value) Within(offset int) Pos {
	p, text := v.Pos, []rune(v.Text)
	if p.Source == nil || p.Line < 1 || p.Line > len(p.Source.lines) || offset < 0 || offset > len(text) {
		return p
	}
	line := []rune(p.Source.lines[p.Line-1])
	for _, quote := range []int{0, 1} {
		if from := p.Column - 1 + quote; from >= 0 && from <= len(line) && strings.HasPrefix(string(line[from:]), string(text[:min(offset+1, len(text))])) {
			p.Column += quote + offset
			break
		}
	}
	return p
}
