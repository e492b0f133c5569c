package descent

import (
	"context"
	"encoding/json"
	"fmt"
	"iter"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"runexp/models/forecast"
	"runexp/models/holdout"
	"runexp/models/internal/optim/tape"
	"runexp/models/narx"
)

// Regression holds the options of a model that learns one step ahead from batches of
// lagged rows. Model options embed it.
type Regression struct {
	narx.Window
	narx.Sampling
	Schedule
	Batch int `json:"batch" min:"0" help:"rows in each step; 0 is all"`
}

// DefaultRegression returns options that stop on the last fifth of the training part.
func DefaultRegression(iterations, batch int) Regression {
	r := Regression{Window: narx.DefaultWindow(), Sampling: narx.Sampling{Seed: 1}, Schedule: DefaultSchedule(iterations), Batch: batch}
	r.Validation = 0.2
	return r
}

// Methods lists the propagation methods, best first.
func (Regression) Methods() []forecast.Method {
	return []forecast.Method{forecast.MonteCarlo, forecast.Naive}
}

// Note describes the training for the foot of a table.
func Note(r Regression) string {
	if r.Batch == 0 {
		return Summary(r.Schedule) + "."
	}
	return fmt.Sprintf("batches of at most %d rows; %s.", r.Batch, Summary(r.Schedule))
}

// BatchSize returns the number of rows in a step, given that of the training part.
func BatchSize(r Regression, rows int) int {
	if r.Subset > 0 {
		rows = min(rows, r.Subset)
	}
	if r.Batch > 0 {
		return min(rows, r.Batch)
	}
	return rows
}

// A Batch holds regressor vectors and their targets as columns.
type Batch struct {
	X, Y *tape.Matrix
	// Total is the number of rows that the batch stands for.
	Total int
	// Step counts the steps of Adam before this one.
	Step int
}

// Weight is the factor that makes a sum over the batch estimate the sum over all rows.
func (b Batch) Weight() float64 { return float64(b.Total) / float64(b.X.Cols) }

// A Learner is a regressor in training.
type Learner interface {
	Parameters() []*tape.Matrix
	Loss(t *tape.Tape, b Batch, rng *rand.Rand) *tape.Matrix
	// Stepped is as for a Problem.
	Stepped()
	// Regressor returns a finished copy. It is saved with encoding/json.
	Regressor(rows narx.Rows) (narx.Regressor, error)
}

// Learn fits the Learner that start makes.
func Learn(ctx context.Context, r Regression, train forecast.Series,
	start func(ctx context.Context, rows narx.Rows, rng *rand.Rand) Learner,
) (forecast.Model, error) {
	plan := holdout.Plan{History: r.Span(len(train.Inputs)), Method: forecast.MonteCarlo, Samples: 16, Seed: r.Seed}
	validationMSE := map[int][]float64{}
	return Fit(ctx, r.Schedule, train, plan, func(ctx context.Context, part forecast.Series) (Problem, error) {
		rows, err := r.Rows(ctx, part)
		if err != nil {
			return nil, err
		}
		rows = r.Draw(ctx, rows)
		n, _ := rows.X.Dims()
		// Without a validation segment this fails, and leaves no rows.
		held, _ := r.Rows(context.Background(), train.Slice(part.Len()-plan.History, train.Len()))
		return &batches{
			held: held, validationMSE: validationMSE,
			Learner: start(ctx, rows, forecast.Stream(r.Seed, "start")),
			window:  r.Window, rows: rows, size: BatchSize(r, n), order: forecast.Stream(r.Seed, "batches"),
		}, nil
	})
}

// batches is the Problem of a Learner. It goes through the rows in one random order
// after another.
type batches struct {
	Learner
	window narx.Window
	rows   narx.Rows
	size   int
	order  *rand.Rand
	queue  []int
	done   int
	// held are the rows of the validation segment. The mean squared errors on them are kept
	// in validationMSE, by the number of steps done, for the fit to the whole training part to use.
	held          narx.Rows
	validationMSE map[int][]float64
}

func (b *batches) Loss(t *tape.Tape, step int, rng *rand.Rand) *tape.Matrix {
	n, _ := b.rows.X.Dims()
	if len(b.queue) < b.size {
		b.queue = b.order.Perm(n)
	}
	picked := b.queue[:b.size]
	b.queue, b.done = b.queue[b.size:], step+1
	return b.Learner.Loss(t, Batch{Columns(t, b.rows.X, picked), Columns(t, b.rows.Y, picked), n, step}, rng)
}

func (b *batches) Snapshot() (forecast.Model, error) {
	r, err := b.Regressor(b.rows)
	if err != nil {
		return nil, err
	}
	if d, ok := r.(Deterministic); ok {
		if b.held.X != nil {
			b.validationMSE[b.done] = meanSquares(d, b.held)
		}
		noise := meanSquares(d, b.rows)
		for c, v := range b.validationMSE[b.done] {
			noise[c] = max(noise[c], v)
		}
		d.SetNoise(noise)
	}
	return &model[narx.Regressor]{b.window, r}, nil
}

// Columns returns the picked rows of m as columns.
func Columns(t *tape.Tape, m *mat.Dense, picked []int) *tape.Matrix {
	_, width := m.Dims()
	out := t.Empty(width, len(picked))
	for j, row := range picked {
		for i, v := range m.RawRowView(row) {
			out.Data[i*out.Cols+j] = v
		}
	}
	return out
}

// Mapped yields f(X) and Y for all rows in order, a few at a time. It resets t before each.
func Mapped(t *tape.Tape, rows narx.Rows, f func(*tape.Tape, *tape.Matrix) *tape.Matrix) iter.Seq2[*tape.Matrix, *tape.Matrix] {
	const size = 256
	return func(yield func(x, y *tape.Matrix) bool) {
		n, _ := rows.X.Dims()
		var picked []int
		for row := range n {
			picked = append(picked, row)
			if len(picked) < size && row < n-1 {
				continue
			}
			t.Reset()
			if !yield(f(t, Columns(t, rows.X, picked)), Columns(t, rows.Y, picked)) {
				return
			}
			picked = picked[:0]
		}
	}
}

type model[R narx.Regressor] struct {
	Window    narx.Window `json:"window"`
	Regressor R           `json:"regressor"`
}

func (m *model[R]) Forecast(ctx context.Context, q forecast.Query) (*forecast.Forecast, error) {
	return m.Window.Forecast(ctx, m.Regressor, q)
}

// Load restores a model whose Learner gave an R.
func Load[R narx.Regressor](saved []byte) (forecast.Model, error) {
	m := new(model[R])
	if err := json.Unmarshal(saved, m); err != nil {
		return nil, fmt.Errorf("reading the regressor: %w", err)
	}
	return m, nil
}
