package nlss

import (
	"context"
	"slices"

	"runexp/models/forecast"
	"runexp/models/internal/optim/marquardt"
)

// Linear is subspace identification.
type Linear struct {
	Structure
	Iterations int `json:"iterations" min:"0" help:"Levenberg–Marquardt steps that refine the subspace estimate on its simulation error"`
}

// DefaultLinear returns the default options.
func DefaultLinear() *Linear { return &Linear{Structure: Structure{Seed: 1}} }

// Notes says which variant this is.
func (*Linear) Notes() []string {
	return []string{"A and C come from the observability matrix, with MOESP's weighting and unstable poles mirrored; B, D and the observer's gain are fitted to the training errors, after any dead time or drift that these show."}
}

// Memory implements forecast.Sizer.
func (o *Linear) Memory(samples, outputs, inputs int) (int64, string) {
	return o.memory(samples, outputs, inputs, 0, 1)
}

// Fit identifies the model.
func (o *Linear) Fit(ctx context.Context, train forecast.Series) (forecast.Model, error) {
	p, found, err := o.start(ctx, train, 0)
	if err != nil {
		return nil, err
	}
	d := found[0]
	if err := checkSize(d.net.shape, len(d.parameters)); err != nil {
		return nil, err
	}
	// B and D came from a sample of the record. They are fitted to all of it before A and C are let go.
	all := d.parameters
	d.parameters = slices.DeleteFunc(slices.Clone(all), func(q parameter) bool { return q.index < d.net.States*d.net.results() })
	d.ridge, d.damping = 1, 1e-12
	d.recut(p.whole())
	d.descend(ctx, 2)
	d.parameters, d.damping, d.stable = all, marquardt.Initial, true
	if o.Iterations > 0 {
		d.head = usualRollout / 4
	}
	d.use(d.segments)
	for done := range o.Iterations {
		if d.settled || ctx.Err() != nil {
			break
		}
		d.step(ctx)
		forecast.Progress(ctx, done+1, o.Iterations)
	}
	d.warnOfMisfit(ctx)
	return newModel(ctx, p, []*descent{d}, o.Seed)
}
