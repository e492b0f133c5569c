package forecast

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"runexp/models/forecast"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/forecasts"
	"runexp/stages/internal/artifact/model"
	"runexp/stages/internal/artifact/series"
	"runexp/stages/internal/predict/internal/sanity"
)

// smallFit is the memory, in bytes, up to which several refits may run at once.
const smallFit = 64 << 20

// A backtest is one model's forecasts from all the origins. Its data have the model's channels alone.
type backtest struct {
	asker
	host    stage.Host
	fitted  *model.Model
	match   model.Match
	origins []origin
	results []forecasts.Origin
	// trained counts, for each origin, the samples at the start of its past that its model was trained on.
	trained []int
	done    atomic.Int64
}

// run forecasts from every origin.
func (b *backtest) run(ctx context.Context) error {
	b.results, b.trained = make([]forecasts.Origin, len(b.origins)), make([]int, len(b.origins))
	rounds, trainedOn := b.rounds(b.origins), b.fitted.TrainedOn(b.match.Data(b.data))
	failures, remarks := make([]error, len(rounds)), make([]warnings, len(rounds))
	defer func() { warnOncePerKind(remarks, b.host.Warn) }()
	one := func(k int) {
		if failures[k] = ctx.Err(); failures[k] == nil {
			failures[k] = b.runRound(ctx, rounds[k], trainedOn, &remarks[k])
		}
	}
	if len(rounds) > 1 && b.fitted.Memory <= smallFit {
		b.fitted.EachOrigin(len(rounds), one)
		return cmp.Or(failures...)
	}
	for k := range rounds {
		if one(k); failures[k] != nil {
			return failures[k]
		}
	}
	return nil
}

func (b *backtest) runRound(ctx context.Context, r round, trainedOn bool, remarks *warnings) error {
	fitted, origins := b.fitted, make([]origin, len(r.origins))
	for k, i := range r.origins {
		origins[k] = b.origins[i]
	}
	train := b.data.TrainRecords()
	trained := func(record *series.Record) int {
		if trainedOn && (record.Name == "" || record.Name == train[len(train)-1].Name) {
			return record.Before.Len()
		}
		return 0
	}
	if b.Refit != nil && (r.known > 0 || !trainedOn) {
		var (
			ended context.CancelFunc
			err   error
		)
		ctx, ended = context.WithCancel(ctx) // which ends the process of a model in another language
		defer ended()
		longer, last := trainingUpTo(b.data, r.known)
		if fitted, err = fitted.Refit(forecast.Observe(ctx, remarks), b.match.Series(longer), b.data.DateInputs()); err != nil {
			return fmt.Errorf("fitting the model again after %d test samples: %w", r.known, err)
		}
		trained = func(record *series.Record) int {
			if record.Start == last {
				return record.Before.Len() + r.known
			}
			return 0
		}
	}
	contexts, failures := b.contexts(ctx, origins), make([]error, len(origins))
	fitted.EachOrigin(len(origins), func(k int) {
		if failures[k] = ctx.Err(); failures[k] != nil {
			return
		}
		i, o := r.origins[k], origins[k]
		b.trained[i] = trained(o.record)
		result, err := b.match.Model(fitted).Forecast(contexts[o.record], b.query(o, b.trained[i]))
		if err != nil {
			failures[k] = explain(err, b.data, o)
			return
		}
		result.Paths = slices.Clone(result.Paths[:min(len(result.Paths), b.Paths)])
		b.results[i] = forecasts.Origin{At: o.record.Start + o.at, Forecast: result}
		b.host.Progress(int(b.done.Add(1)), len(b.origins))
	})
	return cmp.Or(failures...)
}

// source tells the check how the forecasts were made. Refitted models are not kept for it.
func (b *backtest) source() sanity.Source {
	s := sanity.Source{
		Inputs: b.data.Inputs,
		Query:  func(i int) forecast.Query { return b.query(b.origins[i], b.trained[i]) },
	}
	if b.Refit == nil {
		s.Model = b.match.Model(b.fitted)
	}
	s.OutputScales, s.InputScales = b.fitted.Scales(b.match)
	return s
}

func explain(err error, d *series.Data, o origin) error {
	if _, short := errors.AsType[*forecast.ShortPastError](err); short && d.Separate {
		err = fmt.Errorf("%w; the test part is a separate record, so raise the data's warmup", err)
	}
	if o.record.Name != "" {
		err = fmt.Errorf("%s: %w", o.record.Title("test"), err)
	}
	return err
}
