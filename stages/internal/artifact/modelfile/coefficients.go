package modelfile

import (
	"slices"

	"runexp/models/forecast"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/csvfile"
)

// CoefficientsFile holds the weights of a linear model.
const CoefficientsFile = "coefficients.csv"

// A linear model shows its weights, by the channels that it sees: the outputs, then the inputs.
type linear interface {
	Coefficients(output int, visit func(channel, lag int, weight float64)) (intercept float64)
}

// writeCoefficients undoes the scaling z = (x − shift)/factor of a linear model's weights w:
//
//	c = w factor_y / factor_x,   intercept = shift_y + b factor_y − Σ c shift_x
func (m Fit) writeCoefficients(t *stage.Task) error {
	weights, ok := m.Model.(linear)
	if !ok {
		return nil
	}
	var (
		names   []string
		scales  []forecast.Scale
		outputs int
	)
	all := slices.Concat(m.Fitted.Outputs, m.Fitted.Inputs)
	for c, name := range slices.Concat(m.About.Outputs, m.About.Inputs) {
		if all[c].Spread == 0 {
			continue
		}
		if c < len(m.About.Outputs) {
			outputs++
			if m.Marginal.Transform != "" {
				name = m.Marginal.Transform + "(" + name + ")"
			}
		}
		names, scales = append(names, name), append(scales, all[c])
	}
	w := csvfile.New("output", "term", "lag", "coefficient")
	for a, y := range scales[:outputs] {
		constant := y.Shift
		intercept := weights.Coefficients(a, func(channel, lag int, weight float64) {
			c := weight * y.Factor / scales[channel].Factor
			constant -= c * scales[channel].Shift
			w.Text(names[a]).Text(names[channel]).Int(lag).Number(c).End()
		})
		w.Text(names[a]).Text("intercept").Text("").Number(constant + intercept*y.Factor).End()
	}
	return t.Write(CoefficientsFile, w.Bytes())
}
