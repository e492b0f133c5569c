package forecast

import (
	"context"
	"sync"
)

// A backtest holds what the forecasts from many origins of one record have in common. Without it,
// each would go through its whole past, and the time would grow as the square of the record's length.
type backtest struct {
	samples int
	shared  sync.Map
}

type backtestKey struct{}

// WithBacktest returns a context for queries whose pasts are all beginnings of one record, which
// has so many samples and does not change meanwhile.
func WithBacktest(ctx context.Context, samples int) context.Context {
	return context.WithValue(ctx, backtestKey{}, &backtest{samples: samples})
}

// Shared returns the T that the forecasts of a backtest share under a key, which starts as a zero
// value. They may use it at the same time. Outside a backtest it returns nil.
//
// A Model that has the method SharesPast() promises not to change a query's Past. Each channel of
// that then starts at the same address throughout the backtest, which can be part of the key.
func Shared[T any](ctx context.Context, key any) *T {
	b, ok := ctx.Value(backtestKey{}).(*backtest)
	if !ok {
		return nil
	}
	value, _ := b.shared.LoadOrStore(key, new(T))
	return value.(*T)
}

// A scaledPast is the longest past that a backtest has put in the model's units so far.
type scaledPast struct {
	sync.Mutex
	Series
}

// pastToModel is ToModel after a check of the outputs. In a backtest, it takes each sample only once.
func (f *Fitted) pastToModel(ctx context.Context, past Series) (Series, error) {
	type key struct {
		model *Fitted
		first *float64
	}
	b, inBacktest := ctx.Value(backtestKey{}).(*backtest)
	if _, shares := f.Model.(interface{ SharesPast() }); !shares || !inBacktest || past.Len() == 0 || past.Len() > b.samples {
		return f.ToModel(past), f.Marginal.checkOutputs(past.Outputs, "the past")
	}
	known := Shared[scaledPast](ctx, key{f, &past.Outputs[0][0]})
	known.Lock()
	defer known.Unlock()
	if from := known.Len(); from < past.Len() {
		next := past.Slice(from, past.Len())
		if f.Marginal.checkOutputs(next.Outputs, "") != nil {
			return past, f.Marginal.checkOutputs(past.Outputs, "the past")
		}
		next = f.ToModel(next)
		known.Outputs, known.Inputs = extend(known.Outputs, next.Outputs, b.samples), extend(known.Inputs, next.Inputs, b.samples)
	}
	scaled := known.Slice(0, past.Len())
	past.Outputs, past.Inputs = scaled.Outputs, scaled.Inputs
	return past, nil
}

// extend appends to each channel. It makes room for all the samples at first, so that no channel ever moves.
func extend(channels, more [][]float64, samples int) [][]float64 {
	for c, values := range more {
		if c == len(channels) {
			channels = append(channels, make([]float64, 0, samples))
		}
		channels[c] = append(channels[c], values...)
	}
	return channels
}
