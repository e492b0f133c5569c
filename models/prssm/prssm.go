package prssm

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"runexp/models/forecast"
	"runexp/models/holdout"
	"runexp/models/internal/component/statespace"
	"runexp/models/internal/optim/descent"
	"runexp/models/internal/optim/tape"
)

// Options is the model's forecast.Trainer.
type Options struct {
	statespace.Structure
	descent.Schedule
	Features     int     `json:"features" min:"1" max:"5000" help:"inducing points"`
	Batch        int     `json:"batch" min:"1" max:"100000" help:"windows in each step"`
	Window       int     `json:"window" min:"1" max:"100000" help:"samples in each window"`
	Growth       float64 `json:"growth" min:"0" max:"1" help:"fraction of the steps over which the windows grow to their length, which avoids poor local optima"`
	Trajectories int     `json:"trajectories" min:"1" max:"10000" help:"trajectories drawn through each window"`
}

// Default returns the authors' settings, but for 4 trajectories in place of 50.
func Default() *Options {
	return &Options{
		Structure: statespace.Structure{Lags: 16, InputDelay: 1, States: 4, Seed: 1},
		Schedule:  descent.DefaultSchedule(3000),
		Features:  20, Batch: 10, Window: 50, Growth: 0.3, Trajectories: 4,
	}
}

// Fit implements forecast.Trainer.
func (o *Options) Fit(ctx context.Context, train forecast.Series) (forecast.Model, error) {
	plan := holdout.Plan{History: statespace.History(o.Structure), Method: forecast.MonteCarlo, Samples: 16, Seed: o.Seed}
	return descent.Fit(ctx, o.Schedule, train, plan, func(ctx context.Context, part forecast.Series) (descent.Problem, error) {
		return o.pose(ctx, part)
	})
}

// Load implements forecast.Trainer.
func (*Options) Load(saved []byte) (forecast.Model, error) {
	m := new(model)
	return m, json.Unmarshal(saved, m)
}

// Memory implements forecast.Sizer.
func (o *Options) Memory(samples, outputs, inputs int) (int64, string) {
	perState := 3*o.Features + 14*(max(o.States, outputs)+inputs)
	columns := int64(o.Batch) * int64(o.Trajectories)
	return 8 * (columns*int64(min(o.Window, samples)*perState+3*o.Lags*(outputs+inputs)) + int64(8*o.Features*o.Features)),
		"lower batch, window, trajectories or features"
}

// Notes implements forecast.Noter.
func (o *Options) Notes() []string {
	return []string{fmt.Sprintf("%s, with %d trajectories a window (its authors: 50). The windows grow over %.3g%% of the steps. "+
		"The states share one kernel, and the start is recognised from the %d samples before the origin.", descent.Summary(o.Schedule), o.Trajectories, 100*o.Growth, o.Lags)}
}

// A window is a segment to simulate. It follows whole samples, and its inputs have no gap.
type window struct{ origin, steps int }

// problem is the model in training.
type problem struct {
	*model
	options *Options
	train   forecast.Series
	windows []window
	// observed counts the measurements that the likelihood stands for.
	observed float64
}

func (o *Options) pose(ctx context.Context, train forecast.Series) (*problem, error) {
	s, err := statespace.Suit(ctx, o.Structure, train)
	if err != nil {
		return nil, err
	}
	p := &problem{options: o, train: train}
	start, total := 0, 0
	for _, r := range train.Records() {
		p.addWindows(s, r, start)
		start, total = start+r.Len()+1, total+max(r.Len()-statespace.History(s), 0)
	}
	switch {
	case total < 2:
		return nil, fmt.Errorf("the training records are too short for %d lags", statespace.History(s))
	case len(p.windows) < 2:
		return nil, fmt.Errorf("with %d lags, %d of the %d training windows start at a gap", statespace.History(s), total-len(p.windows), total)
	case len(p.windows) < total:
		forecast.Warn(ctx, "%d of %d training windows start at a gap, and are left out", total-len(p.windows), total)
	}
	p.model = newModel(s, o.Features, len(train.Outputs), len(train.Inputs), forecast.Stream(o.Seed, "start"))
	return p, nil
}

// addWindows adds those of one record, which begins at the sample start of the training part.
func (p *problem) addWindows(s statespace.Structure, record forecast.Series, start int) {
	n, whole := record.Len(), 0
	driven := make([]int, n+1) // the number of steps from each sample on that have their input
	for t := n - 1; t >= 0; t-- {
		if statespace.Whole(record.Inputs, t-s.InputDelay) {
			driven[t] = driven[t+1] + 1
		}
	}
	for t := range n {
		measured := statespace.Whole(record.Outputs, t)
		if whole >= statespace.History(s) && measured && driven[t] > 0 {
			p.windows = append(p.windows, window{start + t, min(driven[t], p.options.Window)})
		}
		whole++
		if !measured || !statespace.Whole(record.Inputs, t) {
			whole = 0
		}
		for _, y := range record.Outputs {
			if t >= statespace.History(s) && !math.IsNaN(y[t]) {
				p.observed++
			}
		}
	}
}

// Loss is the negative evidence lower bound (ELBO), estimated on random windows:
//
//	KL(q(v) ‖ p(v)) − Σₜ E log N(y(t) | the first states of x(t), σ²)
func (p *problem) Loss(t *tape.Tape, iteration int, rng *rand.Rand) *tape.Matrix {
	longest := p.options.Window
	if growing := p.options.Growth * float64(p.options.Iterations); float64(iteration+1) < growing {
		longest = int(math.Ceil(math.Pow(float64(longest), float64(iteration+1)/growing)))
	}
	var origins, lengths []int
	for range p.options.Batch {
		w := p.windows[rng.IntN(len(p.windows))]
		for range p.options.Trajectories {
			origins, lengths = append(origins, w.origin), append(lengths, min(w.steps, longest))
		}
	}
	outputs := len(p.train.Outputs)
	advance, x := p.transition(t, rng), p.recognise(t, p.train, origins, rng)
	squares, counts := t.Full(outputs, len(origins), 0), t.Full(outputs, 1, 0)
	for step := range slices.Max(lengths) {
		x = advance(t, x, gather(t, p.train.Inputs, origins, step-p.Structure.InputDelay))
		seen := t.Full(outputs, len(origins), 0)
		for c, y := range p.train.Outputs {
			for j, origin := range origins {
				if step < lengths[j] && !math.IsNaN(y[origin+step]) {
					seen.Row(c)[j] = 1
					counts.Data[c]++
				}
			}
		}
		errors := t.AddScaled(t.Rows(x, 0, outputs), -1, gather(t, p.train.Outputs, origins, step))
		squares = t.Add(squares, t.Square(t.Times(errors, seen)))
	}
	// Misfit takes each output's mean square as one measurement, so it is weighted by their number.
	loss, total := t.Divergence(p.Mean, p.LogVariance), t.Sum(counts).Data[0]
	logNoise := t.Noise(p.RawNoise)
	for c, count := range counts.Data {
		meanSquare := t.Scale(1/count, t.Sum(t.Rows(squares, c, c+1)))
		loss = t.AddScaled(loss, p.observed*count/total, t.Misfit(meanSquare, t.Rows(logNoise, c, c+1)))
	}
	return loss
}

func (*problem) Stepped() {}

func (p *problem) Snapshot() (forecast.Model, error) { return tape.Clone(p.model) }
