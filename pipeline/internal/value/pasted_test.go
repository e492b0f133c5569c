package value

import (
	"errors"
	"strings"
	"testing"
)

const pasted = `title: "A rig" # the first
sweep:
  run: 1..3 # three
  rate: [0.1, 0.2]
stages:
  fit:
    uses: fit
    with: {lags: 2, data: $rig}
    over:
      - run
`

// A space that is replaced must read as text, or be named with its line.
func TestANonBreakingSpaceIsNamedWhereverItStands(t *testing.T) {
	for i := range pasted {
		if pasted[i] != ' ' && pasted[i] != '\n' {
			continue
		}
		text := pasted[:i] + "\u00a0" + strings.TrimPrefix(pasted[i:], " ")
		line := 1 + strings.Count(pasted[:i], "\n")
		root, err := Parse([]byte(text), &Source{Name: "x.yaml"})
		if err == nil {
			// The value is then of the wrong shape, and a later check will point at it.
			if v := holding(root, "\u00a0"); v != nil && !v.Quoted {
				err = v.Errorf("this is wrong")
			} else {
				continue
			}
		}
		mistake, ok := errors.AsType[*Mistake](err)
		if !ok || mistake.Pos.Line != line || !strings.Contains(err.Error(), "U+00A0") {
			t.Errorf("%q, with one on line %d, gives %v", text, line, err)
		}
	}
}

func holding(v *Value, part string) *Value {
	if strings.Contains(v.Text, part) {
		return v
	}
	for _, item := range append(v.Keys, v.Items...) {
		if found := holding(item, part); found != nil {
			return found
		}
	}
	return nil
}

func TestPastedTextIsRefusedAtItsCause(t *testing.T) {
	for text, line := range map[string]int{
		"```yaml\n" + pasted + "```\n":             1,
		"\n  ~~~\n" + pasted:                       2,
		pasted + "```\n":                           11,
		"rate: 0.1\u00a0\n":                        1,
		"title: 5\u00a0kg\nrate: [1,\u202f2]\n":    2,
		"title: 5\u00a0kg\na:\u00a0\n  b: 1\n":     2,
		"a: 1\nwith: {lags:16}\n":                  2,
		"title: 5\u00a0kg # a\u00a0note\n":         0,
		"run: |\n  cat <<E\n  ```\n  E\n":          0,
		"a: \"\u00a0\"\nb: {at: 12:30, c: null}\n": 0,
	} {
		_, err := Parse([]byte(text), &Source{Name: "x.yaml"})
		mistake, _ := errors.AsType[*Mistake](err)
		if (err == nil) != (line == 0) || err != nil && mistake.Pos.Line != line {
			t.Errorf("%q gives %v, and the cause is on line %d", text, err, line)
		}
	}
}
