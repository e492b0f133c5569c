package univariate

import (
	"context"
	"sync"

	"runexp/models/forecast"
)

// SharesPast promises that no Forecaster changes its past: see forecast.Shared.
func (*Model[F]) SharesPast() {}

// Resume returns the state of a recursion after the samples y, of which there is at least one. In a
// backtest it keeps the state after every stride samples, and goes on from the nearest. The key
// stands for the recursion. Advance takes the samples [from, to), and must not change the state that it is given.
func Resume[S any](ctx context.Context, key any, y []float64, stride int, first S, advance func(s S, from, to int) S) S {
	type marks struct {
		sync.Mutex
		states []S
	}
	known := forecast.Shared[marks](ctx, [2]any{key, &y[0]})
	if known == nil {
		return advance(first, 0, len(y))
	}
	known.Lock()
	if known.states == nil {
		known.states = []S{first}
	}
	last := len(y) / stride
	for k := len(known.states); k <= last; k++ {
		known.states = append(known.states, advance(known.states[k-1], (k-1)*stride, k*stride))
	}
	nearest := known.states[last]
	known.Unlock()
	return advance(nearest, last*stride, len(y))
}
