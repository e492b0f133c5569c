package drgp

import (
	"context"
	"fmt"

	"runexp/models/forecast"
	"runexp/models/holdout"
)

// Deep is the options that all deep recurrent GPs share.
type Deep struct {
	Structure
	Training
	Seed int `json:"seed" help:"source of all randomness"`
}

// SS is DRGP-SS, whose features are cosines. With Inducing it is DRGP-SS-IP, in which the
// kernel at the pseudo-inputs is their weights' prior precision.
type SS struct {
	Deep
	PointSpectrum
	Inducing bool `json:"-"`
}

// VSS is DRGP-VSS, which is SS with Gaussian frequencies. With Inducing it is DRGP-VSS-IP.
type VSS struct {
	Deep
	VariationalSpectrum
	Inducing bool `json:"-"`
}

// Nystrom is DRGP-Nyström, the recurrent GP of Mattos et al. (2016), whose features are
// the SE kernel at the pseudo-inputs.
type Nystrom struct{ Deep }

func defaultDeep(iterations int) Deep {
	return Deep{Structure{Layers: 1, Lags: 10, InputDelay: 1, Recurrent: true}, defaultTraining(iterations), 1}
}

func defaultPoints() PointSpectrum { return PointSpectrum{Spectrum{PseudoInputs: "subset"}, "se"} }

func defaultVariational() VariationalSpectrum {
	return VariationalSpectrum{Spectrum{PseudoInputs: "subset"}, 0.001, true}
}

// DefaultSS returns the usual settings of DRGP-SS, or of DRGP-SS-IP, with one hidden layer.
func DefaultSS(inducing bool) *SS { return &SS{defaultDeep(100), defaultPoints(), inducing} }

// DefaultVSS returns the same for DRGP-VSS, or DRGP-VSS-IP.
func DefaultVSS(inducing bool) *VSS { return &VSS{defaultDeep(100), defaultVariational(), inducing} }

// DefaultNystrom returns the same for DRGP-Nyström. It simulates worse after longer training,
// and if its pseudo-inputs move before the latent states have settled.
func DefaultNystrom() *Nystrom {
	o := &Nystrom{defaultDeep(30)}
	o.FirstStage, o.Staged = 5.0/6, []string{Noise, PseudoInputs, Signal}
	return o
}

func (o *SS) variant() recipe      { return o.recipe(o.Training, o.Seed, o.Inducing) }
func (o *VSS) variant() recipe     { return o.recipe(o.Training, o.Seed, o.Inducing) }
func (o *Nystrom) variant() recipe { return recipe{Training: o.Training, seed: o.Seed, inducing: true} }

// Check makes SS a forecast.Checker.
func (o *SS) Check() error { return o.checkWith(o.variant()) }

// Check makes VSS a forecast.Checker.
func (o *VSS) Check() error { return o.checkWith(o.variant()) }

// Check makes Nystrom a forecast.Checker.
func (o *Nystrom) Check() error { return o.checkWith(o.variant()) }

// Fit returns a *Model.
func (o *SS) Fit(ctx context.Context, train forecast.Series) (forecast.Model, error) {
	return o.fit(ctx, o.variant(), train)
}

// Fit returns a *Model.
func (o *VSS) Fit(ctx context.Context, train forecast.Series) (forecast.Model, error) {
	return o.fit(ctx, o.variant(), train)
}

// Fit returns a *Model.
func (o *Nystrom) Fit(ctx context.Context, train forecast.Series) (forecast.Model, error) {
	return o.fit(ctx, o.variant(), train)
}

// Notes makes SS a forecast.Noter.
func (o *SS) Notes() []string { return o.variant().notes() }

// Memory makes every deep recurrent GP a forecast.Sizer.
func (d Deep) Memory(samples, outputs, inputs int) (bytes int64, instead string) {
	w := wiring{d.Structure, outputs, inputs}
	return d.memory(d.Layers+1, samples, max(w.width(0), 2*d.Lags*outputs), d.Layers*samples*outputs)
}

func (d *Deep) checkWith(r recipe) error {
	if d.Layers < 1 || min(d.Lags, d.inputLags(), d.InputDelay) < 0 {
		return fmt.Errorf("layers is %d and must be at least 1, and no lag or delay may be negative", d.Layers)
	}
	d.InputLags = new(d.inputLags())
	if err := d.check(); err != nil {
		return err
	}
	return r.checkVariant()
}

func (d Deep) fit(ctx context.Context, r recipe, train forecast.Series) (forecast.Model, error) {
	w := wiring{d.Structure, len(train.Outputs), len(train.Inputs)}
	plan := holdout.Plan{Iterations: d.Iterations, History: w.span(), Method: forecast.Exact, Seed: d.Seed}
	return d.Fit(ctx, train, plan, func(ctx context.Context, part forecast.Series, watch holdout.Watch) (forecast.Model, error) {
		s, err := newStack(ctx, w, part)
		if err != nil {
			return nil, err
		}
		s.start(ctx, r)
		return r.train(ctx, s, watch)
	})
}
