package metric

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"runexp/pipeline/stage"
	"runexp/stages/internal/formula"
)

// A Definition is the type of an option that names a built-in metric, or gives the formula of another.
// A list of them is written as a mapping of their names.
type Definition struct {
	Name      string   `json:"name" key:"true" help:"the name that tables show"`
	Formula   string   `json:"formula" short:"true" help:"a built-in metric, or a formula of those and of y, yhat, e and v, such as mean(e^2) / var(y)"`
	Better    string   `json:"better" choices:"lower,higher" help:"which values of the formula are better"`
	Threshold *float64 `json:"threshold" above:"0" help:"the threshold of vpt in this metric"`
}

// text returns the formula. A bare name stands for the built-in metric.
func (d Definition) text() string { return strings.TrimSpace(cmp.Or(d.Formula, d.Name)) }

// BuiltIn reports whether d is a built-in metric, under its own name and as it is.
func (d Definition) BuiltIn() bool {
	return d.Name == d.text() && Best(d.Name) != Unknown && d.Better == "" && d.Threshold == nil
}

// Direction returns which way the metric is better. A formula has only the direction that it states.
func (d Definition) Direction() Direction { return cmp.Or(Direction(d.Better), Best(d.text())) }

// Check compiles the formula of an entry of a list, which is the given option.
func (d *Definition) Check(option string) error {
	if d.Name == "" {
		return stage.Blame(option, `each metric needs a name, as in {nmse: {formula: "mean(e^2) / var(y)", better: lower}}`)
	}
	return d.check(option, d.Name)
}

// CheckLoss checks a metric that a search optimises, which must have a direction. It fills in the
// name, and if the option was left out, the built-in metric fallback.
func (d *Definition) CheckLoss(option, fallback string) error {
	switch {
	case d.text() == "":
		d.Name = fallback
	case d.Name == "" && Best(d.text()) != Unknown:
		d.Name = d.text()
	case d.Name == "":
		d.Name = "formula"
	}
	if err := d.check(option); err != nil {
		return err
	}
	if d.Direction() == Unknown {
		return formula.In(errors.New("say which way the formula is better, as in {formula: …, better: lower}"), option)
	}
	return nil
}

// check also leaves out a formula that only repeats the name, so that equal metrics have one key.
func (d *Definition) check(path ...string) error {
	if d.Formula == d.Name {
		d.Formula = ""
	}
	if d.Formula == "" && Best(d.Name) == Unknown {
		return formula.In(fmt.Errorf("%q has no formula, and is no built-in metric%s", d.Name, stage.Suggest(d.Name, Names())), path...)
	}
	_, err := d.Compile()
	return formula.In(err, slices.Concat(path, []string{"formula"})...)
}

// Request adds to the options of a score stage what it needs to write the metric.
func (d Definition) Request(with map[string]any) {
	if d.BuiltIn() {
		return
	}
	entry := map[string]any{"formula": d.text()}
	if d.Better != "" {
		entry["better"] = d.Better
	}
	if d.Threshold != nil {
		entry["threshold"] = *d.Threshold
	}
	with["metrics"] = map[string]any{d.Name: entry}
}
