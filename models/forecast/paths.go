package forecast

// FromPaths returns the sample mean and covariance of at least two trajectories,
// given as [sample][output][step].
func FromPaths(paths [][][]float64) *Forecast {
	n, outputs, steps := float64(len(paths)), len(paths[0]), len(paths[0][0])
	f := New(outputs, steps)
	f.Paths = paths
	for _, path := range paths {
		for a, y := range path {
			for t, v := range y {
				f.Mean[a][t] += v / n
			}
		}
	}
	cov := Grid(steps, outputs*outputs)
	for _, path := range paths {
		for a := range outputs {
			for b := range outputs {
				for t := range steps {
					cov[t][a*outputs+b] += (path[a][t] - f.Mean[a][t]) * (path[b][t] - f.Mean[b][t]) / (n - 1)
				}
			}
		}
	}
	for a := range outputs {
		for t := range steps {
			f.Variance[a][t] = cov[t][a*outputs+a]
		}
	}
	if outputs > 1 {
		f.Covariance = cov
	}
	return f
}
