package baseline

// Coefficients calls visit with each weight of an output. The channel counts the outputs first,
// then the inputs. It returns the intercept.
func (m *linear) Coefficients(output int, visit func(channel, lag int, weight float64)) float64 {
	if len(m.Weights) == 0 {
		return m.Intercept[output]
	}
	w, outputs, own := m.Weights[output], len(m.Weights), m.Window.Width(len(m.Weights), 0)
	for i, weight := range w[:own] {
		if m.Window.Difference && i == output {
			weight++
		}
		visit(i%outputs, 1+i/outputs, weight)
	}
	for i, weight := range w[own:] {
		inputs := (len(w) - own) / m.Window.Width(0, 1)
		visit(outputs+i%inputs, m.Window.InputDelay+i/inputs, weight)
	}
	return m.Intercept[output]
}
