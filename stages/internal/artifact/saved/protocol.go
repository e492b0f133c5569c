package saved

import (
	"slices"

	"runexp/pipeline/stage"
)

// Protocol is embedded in a report that has the option beside. It tells the planner which options of
// other stages decide what a score measures, as opposed to how a model goes about it.
type Protocol struct{}

// ofTheModel are the options of a forecast in which the rows of one table may differ.
var ofTheModel = []string{"method", "samples", "paths", "seed", "quantiles"}

// Aspect returns what an option decides, as the end of "this run changes …", or "" if it only
// concerns the model. For an input, it is not empty if the stages behind that input count.
func (Protocol) Aspect(kind *stage.Kind, option string, isInput bool) string {
	switch {
	case isInput && (kind.Name == "select" && option == "scores" || option == "validation"):
		return "" // validation scores only choose the model
	case isInput:
		return "an input"
	case kind.Makes == "data":
		return "the data"
	case kind.Name == "forecast" && !slices.Contains(ofTheModel, option):
		return "what is forecast"
	case kind.Makes == "scores" && kind.Name != "describe" && !slices.Contains(ofTheModel, option):
		return "the scoring"
	}
	return ""
}
