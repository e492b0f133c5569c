// Package scorefile reads a metrics.json as programs in any language write it.
package scorefile

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Name is the name of the file in a result.
const Name = "metrics.json"

// A Part is the metrics of the whole result, or of one part of it.
type Part struct {
	At      map[string]any
	Metrics map[string]*float64
}

// A File is what was read.
type File struct {
	Parts []Part
	// Quoted names the keys whose text looks like a number. They are text all the same.
	Quoted []string
}

// notFinite is how Python, R, MATLAB, Julia and C's printf write what JSON has no number for.
const notFinite = `[-+]?(?i:nan|infinity|inf|na)\b`

var (
	textOrNotFinite = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|` + notFinite)
	quotedNotFinite = regexp.MustCompile(`^(` + notFinite + `|(?i:n/a))$`)
	lastKey         = regexp.MustCompile(`(?s)^.*("(?:[^"\\\n]|\\.)*")\s*:`)
)

// Standard returns a file as strict JSON in UTF-8, with null for NaN and the infinities. Lines keep their numbers.
func Standard(data []byte) []byte {
	if json.Valid(data) {
		return data
	}
	data, _, _ = transform.Bytes(unicode.BOMOverride(transform.Nop), data)
	return textOrNotFinite.ReplaceAllFunc(bytes.TrimRight(data, "\x00\x1a"), func(token []byte) []byte {
		if token[0] == '"' {
			return token
		}
		return []byte("null")
	})
}

// Parse reads an object of metrics, or a list of objects that each have "metrics" and perhaps "at".
func Parse(data []byte) (*File, error) {
	data = Standard(data)
	text, f := bytes.TrimSpace(data), &File{}
	switch {
	case len(text) == 0:
		return nil, errors.New(Name + " is empty")
	case !utf8.Valid(data):
		return nil, errors.New(Name + " is not UTF-8, and does not say which code page it is in; write it as UTF-8")
	case !json.Valid(data):
		return nil, syntaxError(data)
	case text[0] != '[':
		return f, f.add(Name, nil, text)
	}
	var items []json.RawMessage
	if err := json.Unmarshal(data, &items); err != nil {
		return nil, err
	}
	for i, item := range items {
		place := fmt.Sprintf("%s, item %d", Name, i+1)
		var part struct{ At, Metrics json.RawMessage }
		if json.Unmarshal(item, &part) != nil || part.Metrics == nil {
			return nil, fmt.Errorf(`%s: it has no "metrics"; an item of the list looks like {"at": {"fold": 1}, "metrics": {"rmse": 0.1}}`, place)
		}
		at, err := coordinates(part.At)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", place, err)
		}
		if err := f.add(place, at, part.Metrics); err != nil {
			return nil, err
		}
	}
	return f, nil
}

func syntaxError(data []byte) error {
	err := json.Unmarshal(data, new(any))
	syntax, ok := errors.AsType[*json.SyntaxError](err)
	if !ok {
		return fmt.Errorf("%s: %w", Name, err)
	}
	before := data[:syntax.Offset]
	place := fmt.Sprintf("%s:%d", Name, 1+bytes.Count(bytes.TrimSpace(before), []byte("\n")))
	if key := lastKey.FindSubmatch(before[max(len(before)-4096, 0):]); key != nil {
		return fmt.Errorf("%s: not valid JSON at or after the key %s: %w", place, key[1], err)
	}
	return fmt.Errorf("%s: not valid JSON: %w", place, err)
}

func coordinates(object json.RawMessage) (at map[string]any, err error) {
	if object != nil && json.Unmarshal(object, &at) != nil {
		return nil, errors.New(`"at" must be an object of axis values, such as {"fold": 1}`)
	}
	for _, axis := range slices.Sorted(maps.Keys(at)) {
		switch at[axis].(type) {
		case string, bool, float64:
		default:
			return nil, fmt.Errorf(`the value of %q in "at" must be a finite number, text or a boolean`, axis)
		}
	}
	return at, nil
}

// add reads one object of metrics. Text and flags beside the numbers are no metrics, and no mistake.
func (f *File) add(place string, at map[string]any, object json.RawMessage) error {
	const wanted = `must be an object of numbers, such as {"rmse": 0.1}`
	var fields map[string]json.RawMessage
	if json.Unmarshal(object, &fields) != nil {
		return fmt.Errorf("%s: the metrics %s, and are %.40s", place, wanted, object)
	}
	metrics, keys := make(map[string]*float64, len(fields)), slices.Sorted(maps.Keys(fields))
	for _, key := range keys {
		switch field := string(fields[key]); field[0] {
		case '[':
			return fmt.Errorf("%s: %q is a list, and a metric is one number; give each part its own item, as in "+
				`[{"at": {"epoch": 1}, "metrics": {%[2]q: 0.1}}]`, place, key)
		case '{':
			return fmt.Errorf("%s: %q is an object, and a metric is one number; write what is not a metric to values.json", place, key)
		case 't', 'f':
		case '"':
			text := field[1 : len(field)-1]
			if quotedNotFinite.MatchString(text) {
				metrics[key] = nil
			} else if finite(text) != nil && !slices.Contains(f.Quoted, key) {
				f.Quoted = append(f.Quoted, key)
			}
		default:
			metrics[key] = finite(field)
		}
	}
	if len(metrics) == 0 && len(keys) > 0 {
		return fmt.Errorf("%s: the metrics %s, and there is no number: %q is %.40s", place, wanted, keys[0], fields[keys[0]])
	}
	f.Parts = append(f.Parts, Part{at, metrics})
	return nil
}

// finite gives nil for null, and for a number beyond the range of float64.
func finite(text string) *float64 {
	x, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(x) || math.IsInf(x, 0) {
		return nil
	}
	return &x
}
