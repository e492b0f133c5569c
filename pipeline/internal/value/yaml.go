package value

import (
	"cmp"
	"errors"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"
)

// Limits on one file.
const (
	MaxBytes = 4 << 20
	MaxDepth = 100
	// MaxNodes counts values with every alias written out.
	MaxNodes = 1_000_000
)

// Parse reads one YAML document. An empty file is null.
func Parse(data []byte, source *Source) (*Value, error) {
	if len(data) > MaxBytes {
		return nil, Pos{source, 1, 1}.Errorf("the file is larger than the limit of %d MiB", MaxBytes>>20)
	}
	text, err := decodeText(data, source)
	if err != nil {
		return nil, err
	}
	decoder := yaml.NewDecoder(strings.NewReader(text))
	root := &Value{Pos: Pos{source, 1, 1}}
	for first := true; ; first = false {
		var document yaml.Node
		if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
			return root, nil
		} else if err != nil {
			return nil, cmp.Or(pastedCause(source), syntaxError(err, source))
		}
		c := converter{source: source, anchors: map[*yaml.Node]converted{}}
		next, err := c.convert(document.Content[0], 0)
		switch {
		case err != nil:
			return nil, err
		case first:
			root = next.Value
		case !next.IsNull():
			return nil, Pos{source, document.Line, document.Column}.Errorf("a second YAML document starts here, and an experiment file holds one")
		}
	}
}

// isYAML reports whether the first document of text has no syntax error.
func isYAML(text string) bool { return yaml.Unmarshal([]byte(text), new(yaml.Node)) == nil }

var (
	located      = regexp.MustCompile(`(?s)^yaml: (?:line (\d+): )?(.*)$`)
	unknownAlias = regexp.MustCompile(`unknown anchor '(.*)' referenced`)
	// The library counts lines from 0 in these messages, and from 1 in the others.
	fromZero = regexp.MustCompile(`^did not find expected (key|node content|'-' indicator|',' or|<document start>)`)
)

// syntaxError finds the place of a fault, as the library gives at most a line.
func syntaxError(err error, source *Source) error {
	line, cause := 1, err.Error()
	if m := located.FindStringSubmatch(cause); m != nil {
		cause = m[2]
		if m[1] != "" {
			line, _ = strconv.Atoi(m[1])
			if fromZero.MatchString(cause) {
				line++
			}
		}
	}
	line = min(line, len(source.lines))
	if alias := unknownAlias.FindStringSubmatch(cause); alias != nil {
		for i, text := range source.lines {
			if before, _, found := strings.Cut(text, "*"+alias[1]); found {
				return Pos{source, i + 1, len([]rune(before)) + 1}.Errorf("the alias *%s has no anchor &%[1]s before it", alias[1])
			}
		}
	}
	if strings.Contains(cause, "tab character") || strings.Contains(cause, "cannot start any token") {
		for i := line - 1; i < len(source.lines); i++ {
			text := source.lines[i]
			if tab := strings.IndexByte(text, '\t'); tab >= 0 && strings.Trim(text[:tab], " -") == "" {
				return Pos{source, i + 1, tab + 1}.Errorf("a tab is used to indent, and YAML allows only spaces")
			}
			if !strings.Contains(cause, "tab character") {
				break
			}
		}
	}
	switch {
	case strings.Contains(cause, "exceeded max depth"):
		cause = "values are nested more deeply than the limit of " + strconv.Itoa(MaxDepth)
	case strings.HasPrefix(cause, "mapping values are not allowed"):
		cause += `; check the indentation, and quote any text that holds ": "`
	case strings.HasPrefix(cause, "did not find expected key"):
		cause = "a line of the block that starts here is indented wrongly, or has text after a closing quote"
	}
	text := source.lines[line-1]
	return Pos{source, line, len(text) - len(strings.TrimLeft(text, " ")) + 1}.Errorf("not valid YAML: %s", cause)
}

// A converter turns the library's nodes into Values. It checks for duplicate keys, cycles of
// aliases and sizes, which the library leaves out when it decodes into a yaml.Node.
type converter struct {
	source  *Source
	anchors map[*yaml.Node]converted
}

// converted is a Value with its size and depth, counted with every alias written out.
type converted struct {
	*Value
	nodes, height int
}

func (c converter) convert(n *yaml.Node, depth int) (converted, error) {
	pos := Pos{c.source, n.Line, n.Column}
	out := converted{Value: &Value{Kind: List, Pos: pos}, nodes: 1}
	switch tag := n.Tag; {
	case n.Kind == yaml.AliasNode:
		out = c.anchors[n.Alias]
		if out.Value == nil {
			return out, pos.Errorf("the alias *%s is inside its own anchor", n.Value)
		}
	case n.Style&yaml.TaggedStyle != 0 && !slices.Contains([]string{"!!str", "!!int", "!!float", "!!bool", "!!null", "!!map", "!!seq"}, tag):
		return out, pos.Errorf("the tag %s means nothing here; quote text that starts with !", tag)
	case n.Kind == yaml.ScalarNode && (n.Style == 0 || tag != "!!str"):
		if err := checkEnds(n.Value, pos); err != nil {
			return out, err
		}
		out.Value = Scalar(n.Value, pos)
	case n.Kind == yaml.ScalarNode:
		out.Value = &Value{Kind: Text, Text: n.Value, Quoted: true, Pos: pos}
	}
	if depth+out.height > MaxDepth {
		return out, pos.Errorf("values are nested more deeply than the limit of %d", MaxDepth)
	}
	for _, child := range n.Content {
		item, err := c.convert(child, depth+1)
		if err != nil {
			return out, err
		}
		out.Items, out.height = append(out.Items, item.Value), max(out.height, item.height+1)
		out.nodes += item.nodes
		if out.nodes > MaxNodes {
			return out, Pos{c.source, child.Line, child.Column}.Errorf("with its aliases written out, the file passes the limit of %d values", MaxNodes)
		}
	}
	if n.Kind == yaml.MappingNode {
		if err := pair(out.Value); err != nil {
			return out, err
		}
	}
	if n.Anchor != "" {
		c.anchors[n] = out
	}
	return out, nil
}

// pair turns a list of alternating keys and values into a Map, and applies << merges.
func pair(v *Value) error {
	flat, seen := v.Items, map[string]*Value{}
	v.Kind, v.Items = Map, nil
	var merged []*Value
	for i := 0; i < len(flat); i += 2 {
		key, item := flat[i], flat[i+1]
		if key.Kind == List || key.Kind == Map {
			return key.Errorf("a key must be a name, not %s", key.Describe())
		}
		// In braces, {lags:16} is a key with no value.
		if _, after, ok := strings.Cut(key.Text, ":"); ok && !key.Quoted && item.Kind == Null && item.Text == "" && after != "" {
			return cmp.Or(key.Pos.oddSpace(), key.Errorf("%.60s is one word to YAML; put a space after the colon", key.Text))
		}
		if earlier := seen[key.Text]; earlier != nil {
			return key.Errorf("duplicate key %q: it is also on line %d", key.Text, earlier.Pos.Line)
		}
		seen[key.Text] = key
		if key.Text == "<<" && !key.Quoted {
			merged = item.AsList()
			continue
		}
		v.Keys, v.Items = append(v.Keys, key), append(v.Items, item)
	}
	for _, other := range merged {
		if other.Kind != Map {
			return other.Errorf("<< merges maps, and this is %s", other.Describe())
		}
		for i, key := range other.Keys {
			if seen[key.Text] == nil {
				seen[key.Text] = key
				v.Keys, v.Items = append(v.Keys, key), append(v.Items, other.Items[i])
			}
		}
	}
	return nil
}

// YAML writes v so that Parse reads it back the same.
func (v *Value) YAML() ([]byte, error) {
	var text strings.Builder
	encoder := yaml.NewEncoder(&text)
	encoder.SetIndent(2)
	err := errors.Join(encoder.Encode(v.node()), encoder.Close())
	return []byte(text.String()), err
}

func (v *Value) node() *yaml.Node {
	n := &yaml.Node{Kind: yaml.ScalarNode, Value: v.Text}
	switch {
	case v.Kind == Null:
		n.Value = "null"
	case v.Quoted && v.Kind != Map:
		n.Style = yaml.DoubleQuotedStyle
	case v.Kind == List:
		n = &yaml.Node{Kind: yaml.SequenceNode, Style: yaml.FlowStyle}
	case v.Kind == Map:
		n = &yaml.Node{Kind: yaml.MappingNode}
	}
	for i, item := range v.Items {
		if v.Kind == Map {
			n.Content = append(n.Content, v.Keys[i].node())
		}
		n.Content = append(n.Content, item.node())
		if item.Kind == Map || len(item.Text) > 40 {
			n.Style = 0
		}
	}
	return n
}
