// Package formula reads arithmetic formulas and evaluates them quickly. The parser is that of
// expr-lang/expr. Its tree is copied into one that can hold nothing but numbers, names and
// arithmetic, and that is compiled into a flat list of instructions.
package formula

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/conf"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"
)

const (
	maxLength = 10_000 // characters of one formula
	// maxTerms bounds the numbers, names and operations of a Program, with its sums written out.
	maxTerms = 200_000
)

// A Node is a number, a name, or a call of a function or an operator.
type Node struct {
	// Name is empty for a number.
	Name   string
	Number float64
	// Args is nil unless the node is a call.
	Args []*Node
	// Offset counts the characters of the formula that come before the node.
	Offset int
}

// An Error is a mistake at one place in a formula.
type Error struct {
	Offset  int
	Message string
}

func (e *Error) Error() string { return e.Message }

// Errorf returns an Error at n.
func (n *Node) Errorf(format string, args ...any) error {
	return &Error{n.Offset, fmt.Sprintf(format, args...)}
}

// Uses reports whether a name occurs in the formula.
func (n *Node) Uses(name string) bool {
	return n.Name == name || slices.ContainsFunc(n.Args, func(arg *Node) bool { return arg.Uses(name) })
}

// Walk calls visit for n and for every node below it.
func (n *Node) Walk(visit func(*Node)) {
	visit(n)
	for _, arg := range n.Args {
		arg.Walk(visit)
	}
}

// typeset replaces the signs that come with a formula pasted from a paper. Columns stay as they were.
var typeset = strings.NewReplacer("−", "-", "–", "-", "×", "*", "·", "*", "⋅", "*")

// Parse reads a formula.
func Parse(text string) (*Node, error) {
	if n := utf8.RuneCountInString(text); n > maxLength {
		return nil, &Error{0, fmt.Sprintf("the formula has %d characters, and the limit is %d", n, maxLength)}
	}
	if strings.TrimSpace(text) == "" {
		return nil, &Error{0, "the formula is empty"}
	}
	text = typeset.Replace(text)
	// To expr the first two start a comment, which would silently drop the rest of the formula.
	for _, sign := range [][2]string{{"//", "write floor(a / b)"}, {"/*", "a formula has no comments"}, {"|", "write abs(x), or the word or"}} {
		if before, _, found := strings.Cut(strings.ReplaceAll(text, "||", "or"), sign[0]); found {
			return nil, &Error{utf8.RuneCountInString(before), fmt.Sprintf("%s is not an operator: %s", sign[0], sign[1])}
		}
	}
	// With these settings, sum and if are read as ordinary calls.
	tree, err := parser.ParseWithConfig(text, &conf.Config{Functions: conf.FunctionsTable{"sum": nil}, DisableIfOperator: true})
	if mistake, ok := errors.AsType[*file.Error](err); ok {
		return nil, syntaxError(text, mistake)
	} else if err != nil {
		return nil, &Error{0, err.Error()}
	}
	budget := maxTerms
	return convert(tree.Node, &budget)
}

// syntaxError puts a message of the parser in the words of a formula.
func syntaxError(text string, e *file.Error) error {
	runes := []rune(text)
	at := min(max(e.From, 0), len(runes))
	token := string(runes[at:min(max(e.To, at), len(runes))])
	first, _ := utf8.DecodeRuneInString(token)
	switch ended := strings.Contains(e.Message, "EOF") || strings.Contains(e.Message, "unexpected end"); {
	case ended && strings.Count(text, "(") > strings.Count(text, ")"):
		return &Error{len(runes), "a bracket is not closed; if the formula has a comma, put it in quotes, since YAML ends it there"}
	case ended:
		return &Error{len(runes), "the formula ends too early"}
	case strings.HasPrefix(e.Message, "bad number"):
		return &Error{at, e.Message + "; a product needs a *, as in 2*x"}
	case !strings.HasPrefix(e.Message, "unexpected token"):
		return &Error{at, e.Message}
	case first == '(' || unicode.IsLetter(first) || unicode.IsDigit(first):
		return &Error{at, fmt.Sprintf("%q is not expected here; a product needs a *, as in 2*(x + 1)", token)}
	}
	return &Error{at, fmt.Sprintf("%q is not expected here", token)}
}

var synonyms = map[string]string{"**": "^", "&&": "and", "||": "or", "!": "not", "%": "mod"}

// convert copies the parser's tree, and refuses all that is not arithmetic. The parser shares the
// middle of a < b < c between two nodes, so the copy may be much larger than the text.
func convert(from ast.Node, budget *int) (*Node, error) {
	n := &Node{Offset: from.Location().From}
	if *budget--; *budget < 0 {
		return nil, tooLarge(n)
	}
	var args []ast.Node
	switch from := from.(type) {
	case *ast.IntegerNode:
		n.Number = float64(from.Value)
		return n, nil
	case *ast.FloatNode:
		n.Number = from.Value
		return n, nil
	case *ast.IdentifierNode:
		n.Name = from.Value
		return n, nil
	case *ast.UnaryNode:
		n.Name, args = from.Operator, []ast.Node{from.Node}
	case *ast.BinaryNode:
		n.Name, args = from.Operator, []ast.Node{from.Left, from.Right}
	case *ast.ConditionalNode:
		n.Name, args = "if", []ast.Node{from.Cond, from.Exp1, from.Exp2}
	case *ast.BuiltinNode:
		n.Name, args = from.Name, from.Arguments
	case *ast.CallNode:
		if callee, ok := from.Callee.(*ast.IdentifierNode); ok {
			n.Name, args = callee.Value, from.Arguments
		}
	case *ast.MemberNode:
		return nil, n.Errorf("a formula has no fields and no square brackets; write an earlier value as x(t-1)")
	}
	if n.Name == "" {
		return nil, n.Errorf("a formula can hold only numbers, names, arithmetic, comparisons and functions")
	}
	if word, ok := synonyms[n.Name]; ok {
		n.Name = word
	}
	n.Args = make([]*Node, len(args))
	for i, arg := range args {
		var err error
		if n.Args[i], err = convert(arg, budget); err != nil {
			return nil, err
		}
	}
	// The parser reads "not x > 1" as "(not x) > 1", which nobody means.
	if n.Name == "not" && !slices.Contains([]string{"<", "<=", ">", ">=", "==", "!=", "and", "or", "not"}, n.Args[0].Name) {
		return nil, n.Errorf("not needs a comparison in brackets, as in not (x > 1)")
	}
	return n, nil
}

func tooLarge(n *Node) error {
	return n.Errorf("with their sums written out, the formulas pass the limit of %d terms", maxTerms)
}

// IsName reports whether a formula can refer to something by this name.
func IsName(name string) bool {
	n, err := Parse(name)
	return err == nil && n.Name == name && n.Args == nil
}

// A misplaced error knows which option holds its formula, so that the planner can point at the column.
type misplaced struct {
	path []string
	err  error
}

// In returns err as a mistake in the option at a path, such as derivatives.x. It is nil if err is.
func In(err error, path ...string) error {
	if err == nil {
		return nil
	}
	return &misplaced{path, err}
}

func (m *misplaced) Error() string {
	place := strings.Join(m.path, ".")
	if _, offset := m.Within(); offset >= 0 {
		place += fmt.Sprintf(", at character %d", offset+1)
	}
	return place + ": " + m.err.Error()
}

func (m *misplaced) Unwrap() error { return m.err }

// Within returns the option's path, and the characters of its text before the mistake, or −1.
func (m *misplaced) Within() (path []string, offset int) {
	if e, ok := errors.AsType[*Error](m.err); ok {
		return m.path, e.Offset
	}
	return m.path, -1
}
