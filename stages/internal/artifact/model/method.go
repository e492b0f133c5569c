package model

import (
	"slices"
	"strings"

	"runexp/models/forecast"
	"runexp/pipeline/stage"
)

// PlanMethod is CheckMethod while planning, if the input's model is known by then.
func PlanMethod(model stage.Input, method string) error {
	maker, ok := model.Maker.(Maker)
	if !ok {
		return nil
	}
	name, trainer := maker.Trainer()
	return CheckMethod(name, trainer, method)
}

// CheckMethod blames the option method if the model does not offer it.
func CheckMethod(model string, t forecast.Trainer, method string) error {
	if t == nil || method == "" || slices.Contains(t.Methods(), forecast.Method(method)) {
		return nil
	}
	if len(t.Methods()) == 0 {
		return stage.Blame("method", "%s carries its uncertainty in its own way, so it takes no method; set method: null", model)
	}
	var offered []string
	for _, m := range t.Methods() {
		offered = append(offered, string(m))
	}
	return stage.Blame("method", "%s cannot forecast by %s; it can by %s. That depends on its options, such as the kernel; method: null takes the best that it has",
		model, method, strings.Join(offered, ", "))
}
