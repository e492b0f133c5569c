package nlss

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"runexp/models/compute"
	"runexp/models/forecast"
	"runexp/models/holdout"
	"runexp/models/internal/optim/marquardt"
)

// Nonlinear adds features to the linear model, and trains both.
type Nonlinear struct {
	Structure
	Features     int     `json:"features" min:"0" max:"1000" help:"nonlinear features of the state and the inputs"`
	Activation   string  `json:"activation" choices:"tanh,cos" help:"the features' function; cos makes them the spectral features of a GP"`
	LinearInputs bool    `json:"linear_inputs" help:"the features see the state alone, so the inputs act linearly, as forces do"`
	Members      int     `json:"members" min:"1" max:"1000" help:"models trained from different starts, whose simulations are averaged"`
	Starts       int     `json:"starts" min:"1" max:"100" help:"starts for each member; after a third of the iterations, only the most probable go on"`
	Iterations   int     `json:"iterations" min:"0" help:"Levenberg–Marquardt steps; of a long record, only the last tenth see every sample"`
	Ridge        float64 `json:"ridge" above:"0" max:"1e9" help:"weight of the prior, as the number of errors that count as one independent error"`
	Lengthscale  float64 `json:"lengthscale" min:"0.001" max:"1000" help:"the prior's lengthscale, where the state and the inputs together have variance 1"`
	holdout.Stopping
}

// DefaultNonlinear returns the default options.
func DefaultNonlinear() *Nonlinear {
	return &Nonlinear{
		Structure: Structure{Seed: 1}, Features: 10, Activation: "tanh", Members: 2, Starts: 2, Iterations: 60,
		Ridge: 5, Lengthscale: 0.7, Stopping: holdout.Stopping{Refit: true},
	}
}

// Notes says where the variance comes from.
func (*Nonlinear) Notes() []string {
	return []string{"trained on simulation error; its variance is the spread of its members, a Laplace approximation, and their training error at that step."}
}

// Memory implements forecast.Sizer.
func (o *Nonlinear) Memory(samples, outputs, inputs int) (int64, string) {
	return o.memory(samples, outputs, inputs, o.Features, o.Members)
}

// Fit trains the members.
func (o *Nonlinear) Fit(ctx context.Context, train forecast.Series) (forecast.Model, error) {
	plan := holdout.Plan{Iterations: o.Iterations, History: o.InputDelay + 1, Method: forecast.Naive}
	return o.Stopping.Fit(ctx, train, plan, o.train)
}

func (o *Nonlinear) train(ctx context.Context, part forecast.Series, watch holdout.Watch) (forecast.Model, error) {
	p, linear, err := o.start(ctx, part, 1)
	if err != nil {
		return nil, err
	}
	s := linear[0].net.shape
	s.Features = o.Features
	if err := checkSize(s, len(linear[0].parameters)+s.size()-linear[0].net.size()); err != nil {
		return nil, err
	}
	members := make([]*descent, o.Members*o.Starts)
	for k := range members {
		members[k] = o.extend(linear[k%len(linear)], forecast.Stream(o.Seed, fmt.Sprint("member ", k)))
	}
	snapshot := func() (forecast.Model, error) { return newModel(ctx, p, mostProbable(members, o.Members), o.Seed) }
	done := 0
	for _, stage := range o.curriculum(p, len(members[0].parameters)) {
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if stage.late {
			members = mostProbable(members, o.Members)
		}
		compute.For(len(members), func(k int) { members[k].recut(stage.segments) })
		for done < stage.until {
			compute.For(len(members), func(k int) { members[k].descend(ctx, 1) })
			done++
			if !watch(done, snapshot) {
				return snapshot()
			}
		}
	}
	mostProbable(members, 1)[0].warnOfMisfit(ctx)
	return snapshot()
}

// extend returns a descent that starts from a linear one, with random features that have no weight as yet.
// They start smoother than their prior, under which together they add a third of each result's usual variance.
func (o *Nonlinear) extend(linear *descent, rng *rand.Rand) *descent {
	s := linear.net.shape
	s.Features, s.Cosine = o.Features, o.Activation == "cos"
	d := &descent{record: linear.record, ridge: o.Ridge, head: 24 + 8*s.States, damping: marquardt.Initial, point: linear.clone()}
	d.net, d.mirrored = newNetwork(s), linear.mirrored
	copy(d.net.m().Data, linear.net.Theta)
	first := len(d.net.w().Data)
	for index := range first {
		if row := index / s.Features; o.LinearInputs && s.States <= row && row < s.States+s.Inputs {
			continue
		}
		size := 1 / (o.Lengthscale * math.Sqrt(float64(s.regressors()-1)))
		start := 0.4 * size
		if index >= first-s.Features {
			size, start = max(1, 1/o.Lengthscale), 0.7
		}
		d.net.Theta[index] = start * rng.NormFloat64()
		d.parameters = append(d.parameters, parameter{index, size, 0, 1})
	}
	for _, q := range linear.parameters {
		q.index += first
		d.parameters = append(d.parameters, q)
	}
	paces := linear.paces()
	for k := range s.Features * s.results() {
		d.parameters = append(d.parameters, parameter{first + len(linear.net.Theta) + k, paces[k%len(paces)], 0, 3 * float64(s.Features)})
	}
	d.use(d.segments)
	return d
}

// A stage of the curriculum trains on some segments until a number of iterations are done.
type stage struct {
	segments []segment
	until    int
	// late says that only the most probable starts take part.
	late bool
}

// curriculum starts on a sample of a long record, which serves as well as all of it to find the way.
func (o *Nonlinear) curriculum(p problem, parameters int) []stage {
	whole := p.whole()
	return []stage{
		{sample(whole, max(30*parameters, 6000)), o.Iterations / 3, false},
		{sample(whole, max(60*parameters, 12000)), o.Iterations * 9 / 10, true},
		{whole, o.Iterations, true},
	}
}

func mostProbable(starts []*descent, count int) []*descent {
	return slices.SortedStableFunc(slices.Values(starts), func(a, b *descent) int { return cmp.Compare(a.badness(), b.badness()) })[:count]
}
