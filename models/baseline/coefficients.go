package baseline

// Coefficients calls visit with each weight of an output. The channel counts the outputs first,
// then the inputs. It returns the intercept.
func (m *linear) Coefficients(output int, visit func(channel, lag int, weight float64)) float64 {
	if len(m.Weights) == 0 {
		return m.Intercept[output]
	}
	w, outputs, inputs := m.Weights[output], len(m.Weights), 0
	if perInput := m.Window.Width(0, 1); perInput > 0 {
		inputs = (len(w) - m.Window.Width(outputs, 0)) / perInput
	}
	for i, r := range m.Window.Regressors(outputs, inputs) {
		weight := w[i]
		if m.Window.Difference && i == output {
			weight++
		}
		visit(r.Channel, r.Lag, weight)
	}
	return m.Intercept[output]
}
