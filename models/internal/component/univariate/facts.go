package univariate

// Facts describes an output for runexp model show, if its method has any to give.
func (m *Model[F]) Facts(output int, _ []string, _ []float64) [][2]string {
	if f, ok := any(m.Outputs[output]).(interface{ Facts() [][2]string }); ok {
		return f.Facts()
	}
	return nil
}
