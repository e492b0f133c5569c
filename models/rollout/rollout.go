package rollout

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"runexp/models/compute"
	"runexp/models/forecast"
	"runexp/models/holdout"
	"runexp/models/narx"
)

const (
	// maxParameters bounds one member, whose curvature matrix is dense.
	maxParameters = 12_000
	// roughSamples is about how many samples the first half of the iterations see.
	roughSamples = 1500
)

// Options are what both models share.
type Options struct {
	narx.Window
	Features    int     `json:"features" min:"0" max:"10000" help:"M, the features or inducing points of each member; 0 leaves a linear output-error model"`
	Members     int     `json:"members" min:"1" max:"1000" help:"models trained from different starts, whose simulations are averaged"`
	Starts      int     `json:"starts" min:"1" max:"100" help:"starts for each member; halfway through, only the most probable go on"`
	Filters     int     `json:"filters" min:"0" max:"100" help:"learnt second-order filters of the inputs, whose states join the regressor"`
	Rollout     int     `json:"rollout" min:"1" help:"steps of each training simulation; 1 is one-step training"`
	Iterations  int     `json:"iterations" min:"0" help:"Levenberg–Marquardt steps; the rollout grows to its full length over the first third"`
	Ridge       float64 `json:"ridge" above:"0" max:"1e9" help:"weight of the prior, as the number of errors that count as one independent error"`
	Lengthscale float64 `json:"lengthscale" min:"0.001" max:"1000" help:"the prior's lengthscale, where the whole regressor has variance 1"`
	Decay       float64 `json:"decay" above:"0" max:"1" help:"prior weight of the oldest lag, relative to the newest"`
	Whiten      float64 `json:"whiten" min:"0" max:"1" help:"from 0, which leaves the principal components of the lags their variances, to 1, which makes them equal"`
	Components  int     `json:"components" min:"1" help:"most principal components to keep of the lagged outputs, and of the lagged inputs"`
	Seed        int     `json:"seed" help:"source of all randomness"`
	holdout.Stopping
}

func defaults() Options {
	return Options{
		Window: narx.DefaultWindow(), Features: 6, Members: 4, Starts: 1, Rollout: 64, Iterations: 30,
		Ridge: 5, Lengthscale: 0.7, Decay: 0.15, Whiten: 0.4, Components: 24, Seed: 1, Stopping: holdout.Stopping{Refit: true},
	}
}

// Spectrum has the features of a sparse spectrum GP, with learnt frequencies and phases.
type Spectrum struct{ Options }

// DefaultSpectrum returns the default options.
func DefaultSpectrum() *Spectrum { return &Spectrum{defaults()} }

// Fit trains the members.
func (s *Spectrum) Fit(ctx context.Context, train forecast.Series) (forecast.Model, error) {
	return s.fit(ctx, train, false)
}

// Inducing has the mean of a squared-exponential GP on learnt inducing points.
type Inducing struct{ Options }

// DefaultInducing returns the default options.
func DefaultInducing() *Inducing { return &Inducing{defaults()} }

// Fit trains the members.
func (s *Inducing) Fit(ctx context.Context, train forecast.Series) (forecast.Model, error) {
	return s.fit(ctx, train, true)
}

// Check puts the options in canonical form. A simulation is trained on its own means, so
// no noise is fed back, and without feedback every rollout is the same.
func (o *Options) Check() error {
	o.NoisyLags = false
	if !o.Recurrent || o.Span(0) == 0 {
		o.Rollout = 1
	}
	return o.Window.Check()
}

// Methods is the one way in which the model was trained to run.
func (*Options) Methods() []forecast.Method { return []forecast.Method{forecast.Naive} }

// Load restores a model.
func (*Options) Load(saved []byte) (forecast.Model, error) {
	m := &model{}
	return m, json.Unmarshal(saved, m)
}

// Notes says where the variance comes from.
func (*Options) Notes() []string {
	return []string{"trained on simulation error; its variance is the spread of its members plus their training error at that step, not a GP posterior."}
}

// Memory counts the rows, and two curvature matrices for each member.
func (o *Options) Memory(samples, outputs, inputs int) (int64, string) {
	width := o.Width(outputs, inputs)
	p := int64(min(o.shape(outputs, inputs, min(width, 2*o.Components), true).size(), maxParameters))
	work := p * (2*p + int64((blockSteps+2*max(o.Lags, o.Span(0)))*outputs))
	return 8 * (int64(width)*int64(3*samples+3*width) + int64(o.Members)*work), "use fewer features, components or members"
}

func (o *Options) shape(outputs, inputs, components int, inducing bool) shape {
	filters := o.Filters * min(inputs, 1)
	return shape{outputs, inputs, components + 2*filters, o.Features, filters, inducing}
}

func (o *Options) fit(ctx context.Context, train forecast.Series, inducing bool) (forecast.Model, error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	plan := holdout.Plan{Iterations: o.Iterations, History: o.Span(len(train.Inputs)), Method: forecast.Naive}
	stopping := o.Stopping
	return stopping.Fit(ctx, train, plan, func(ctx context.Context, part forecast.Series, watch holdout.Watch) (forecast.Model, error) {
		r, err := o.newRecord(ctx, part)
		if err != nil {
			return nil, err
		}
		s := o.shape(len(part.Outputs), len(part.Inputs), r.width(), inducing)
		if s.size() > maxParameters {
			return nil, fmt.Errorf("%d features of %d components make %d parameters, and the limit is %d; use fewer features or components",
				s.Features, s.Width, s.size(), maxParameters)
		}
		members := make([]*descent, o.Members*o.Starts)
		for k := range members {
			members[k] = o.newDescent(r, s, forecast.Stream(o.Seed, fmt.Sprint("member ", k)))
		}
		snapshot := func() (forecast.Model, error) { return newModel(r, s, o.best(members), o.Rollout), nil }
		for done, more := 0, true; more && done < o.Iterations; {
			done++
			compute.For(len(members), func(k int) {
				if ctx.Err() == nil {
					members[k].step(ctx, o.stageAt(done, len(r.starts)))
				}
			})
			if 2*done >= o.Iterations {
				members = o.best(members)
			}
			more = watch(done, snapshot)
		}
		return snapshot()
	})
}

// best returns the most probable of the starts, as many as there are to be members.
func (o *Options) best(starts []*descent) []*descent {
	if len(starts) == o.Members {
		return starts
	}
	r := starts[0].record
	segments, values := r.segments(o.Rollout, 0), map[*descent]float64{}
	for _, d := range starts {
		values[d], _ = d.objective(d.theta, segments, o.Ridge)
	}
	return slices.SortedStableFunc(slices.Values(starts), func(a, b *descent) int { return cmp.Compare(values[a], values[b]) })[:o.Members]
}

// stageAt lengthens the simulations geometrically, because the error of a long one has
// many local minima, and that of a short one leads to the right basin. Until halfway, a
// sample of a long record serves to find that basin.
func (o *Options) stageAt(iteration, samples int) curriculumStage {
	grown := min(3*float64(iteration)/float64(o.Iterations), 1)
	l := curriculumStage{rollout: int(math.Round(math.Pow(float64(min(o.Rollout, math.MaxInt32)), grown))), every: 1}
	if 2*iteration <= o.Iterations {
		l.every = max(samples/max(roughSamples, 16*l.rollout), 1)
	}
	return l
}
