// Package starter writes the experiment files that runexp init offers.
package starter

import (
	_ "embed"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"text/template"

	"runexp/cmd/runexp/internal/progress"
	"runexp/datasets/catalog"
)

// Past these sizes, a starter takes a sample, so that its first run is quick.
const (
	mostTrainingRows = 1000
	mostSimulated    = 2000
)

// mostListed is the most series that a table shows apart.
const mostListed = 10

//go:embed starter.yaml.tmpl
var source string

//go:embed each.yaml.tmpl
var eachSource string

var layout, eachLayout = parse(source), parse(eachSource)

func parse(source string) *template.Template {
	return template.Must(template.New("").Funcs(template.FuncMap{"text": text, "comment": comment}).Parse(source))
}

// A comparison is an experiment that sets a few models against the baselines.
type comparison struct {
	Path, Title, Uses                        string
	Remarks                                  []string
	With                                     []option
	Lags, Subset, Features, Horizon, Origins int
	// Series are the values of the axis id. TimeSeries are models of trend and season.
	Series, TimeSeries []string
	// Selections are the option where of each series, since it takes two columns to name one.
	Selections                  []string
	NonNegative, SeveralOutputs bool
	// Each says that one column names the series, so that auto is written in place of the comparison.
	Each    bool
	guesses []string
}

func (c *comparison) guess(format string, args ...any) {
	c.guesses = append(c.guesses, fmt.Sprintf(format, args...))
}

// ManySeries reports whether there are too many for a row each.
func (c *comparison) ManySeries() bool { return len(c.Series) > mostListed }

// addTimeSeriesModels adds those that the data may suit.
func (c *comparison) addTimeSeriesModels(train, inputs int, seasons []float64) {
	switch {
	case inputs == 0:
		c.TimeSeries = []string{"combination", "ets", "theta", "seasonal-naive"}
	case len(seasons) > 0 && float64(train) >= 2*seasons[0] && train <= mostTrainingRows:
		c.TimeSeries = []string{"gp-time"}
	}
}

// An option of the data stage, whose Value is YAML. One that is Off is commented out.
type option struct {
	Name, Value, Why string
	Off              bool
}

// size fits the models and forecasts to the data.
func (c *comparison) size(train, test, outputs, inputs int) {
	c.SeveralOutputs = outputs > 1
	c.Lags = min(max(train/(6*(outputs+inputs)), 1), 10)
	if train > mostTrainingRows {
		c.Subset = mostTrainingRows
	}
	c.Features = min(max(train/4, 1), 30)
	if inputs == 0 || test > mostSimulated {
		c.Horizon = min(max(test/4, 1), 20)
		if inputs > 0 {
			c.Horizon = 100
		}
		c.Origins = min(test/c.Horizon, 20)
	}
}

func (c *comparison) String() string {
	var out strings.Builder
	chosen := layout
	if c.Each {
		chosen = eachLayout
	}
	if err := chosen.Execute(&out, c); err != nil {
		panic(err) // the template is fixed, and a Builder takes every write
	}
	return out.String()
}

var (
	plainWord = regexp.MustCompile(`^[A-Za-z][\w./-]*$|^[1-9]\d{0,4}$|^-\d+(\.\d*[1-9])?$`)
	keyword   = regexp.MustCompile(`(?i)^(null|true|false)$`)
)

// text returns s as a YAML value that is neither a reference nor anything but s.
func text(s string) string {
	if plainWord.MatchString(s) && !keyword.MatchString(s) {
		return s
	}
	return strconv.Quote(strings.ReplaceAll(s, "$", "$$"))
}

func list(items []string) string {
	quoted := make([]string, len(items))
	for i, item := range items {
		quoted[i] = text(item)
	}
	return "[" + strings.Join(quoted, ", ") + "]"
}

// comment keeps a user's text on one line.
func comment(s string) string {
	return strings.Join(strings.Fields(strings.Map(func(r rune) rune {
		if !strconv.IsGraphic(r) {
			return ' '
		}
		return r
	}, progress.Plain(s))), " ")
}

// Generated returns an experiment, to be saved at path, that needs no data.
func Generated(path, title string) string {
	const train, test = 500, 200
	c := comparison{Path: path, Title: title, Uses: "mackey-glass", With: []option{
		{Name: "train", Value: strconv.Itoa(train)}, {Name: "test", Value: strconv.Itoa(test)}, {Name: "noise_variance", Value: "0.001"},
	}, Remarks: []string{"A chaotic series. For your own data, use the stage file, or start again with: runexp init FILE"}}
	c.size(train, test, 1, 0)
	return c.String()
}

// Measured returns an experiment on a set of the catalogue.
func Measured(path string, s catalog.Set) string {
	c := comparison{
		Path: path, Title: "Forecasts of " + s.Name, Uses: "dataset", With: []option{{Name: "name", Value: s.Name}},
		Remarks: []string{fmt.Sprintf("Measured: %s (%s). The first run fetches it.", s.Summary, s.Credit)},
	}
	if s.Series > 0 {
		c.With = append(c.With, option{Name: "series", Value: s.MemberNames()[0], Why: fmt.Sprintf("by name, or by number from 1 to %d", s.Series)})
	}
	c.size(s.Train, s.Test, 1, s.Inputs)
	return c.String()
}

// Variant returns an experiment that extends a shipped one, with that one's text to copy from.
func Variant(path, name, shipped string) string {
	out := fmt.Sprintf("# Run this file with: runexp run %s\nextends: %s\n\n", comment(path), name) +
		"# Below is what it extends. To change a line, take the # off it and off the keys above it.\n" +
		"# Maps merge key by key, lists and axes are replaced, and null removes a stage.\n\n"
	for line := range strings.Lines(shipped) {
		if !strings.Contains(line, "yaml-language-server") {
			out += strings.TrimRight("# "+line, " \n") + "\n"
		}
	}
	return out
}
