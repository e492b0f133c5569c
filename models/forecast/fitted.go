package forecast

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// divergenceLimit is the distance from the training mean, in training standard deviations,
// beyond which a simulation counts as diverged.
const divergenceLimit = 1e3

// Fitted is a Model with the scaling of its training part. It takes and gives the
// data's units, leaves out constant channels, and notices divergence.
type Fitted struct {
	Outputs []Scale `json:"outputs"`
	Inputs  []Scale `json:"inputs"`
	// Marginal has the transform, which comes before the scaling of the outputs.
	Marginal Marginal `json:"marginal,omitzero"`
	// Model is nil if every output is constant.
	Model   Model `json:"model"`
	methods []Method
	// every is set if Model sees the constant channels too.
	every bool
}

// seesEveryChannel reports whether t has the method EveryChannel.
func seesEveryChannel(t Trainer) bool {
	_, every := t.(interface{ EveryChannel() })
	return every
}

// Fit trains t on train, with every channel z-scored if standardise is set.
func Fit(ctx context.Context, t Trainer, train Series, standardise bool) (*Fitted, error) {
	return FitTransformed(ctx, t, train, standardise, Marginal{})
}

// FitTransformed is Fit, for forecasts that have another marginal than the Gaussian.
func FitTransformed(ctx context.Context, t Trainer, train Series, standardise bool, marginal Marginal) (*Fitted, error) {
	if _, unscaled := t.(interface{ Unscaled() }); unscaled {
		standardise = false
	}
	if asked, ok := t.(interface{ WantsUnscaled() bool }); ok && asked.WantsUnscaled() {
		standardise = false
	}
	if c, ok := t.(Checker); ok {
		if err := c.Check(); err != nil {
			return nil, err
		}
	}
	if train.Len() < 2 {
		return nil, fmt.Errorf("the training part has %d samples, and needs at least 2", train.Len())
	}
	f := &Fitted{Marginal: marginal, methods: t.Methods(), every: seesEveryChannel(t)}
	err := cmp.Or(marginal.check(), marginal.checkOutputs(train.Outputs, "the training part"))
	if err != nil {
		return nil, err
	}
	if f.Outputs, err = learnScales(ctx, marginal.apply(train.Outputs), train.Len(), standardise, "output", "is forecast as that constant"); err != nil {
		return nil, err
	}
	ifConstant := "is left out"
	if f.every {
		ifConstant = "so the model can learn nothing from it"
	}
	if f.Inputs, err = learnScales(ctx, train.Inputs, train.Len(), standardise, "input", ifConstant); err != nil {
		return nil, err
	}
	if f.every && standardise {
		centreConstants(f.Outputs)
		centreConstants(f.Inputs)
	}
	if len(varying(f.Outputs)) > 0 {
		if f.Model, err = t.Fit(ctx, f.ToModel(train)); err != nil {
			return nil, err
		}
	}
	return f, nil
}

func learnScales(ctx context.Context, channels [][]float64, n int, standardise bool, role, ifConstant string) ([]Scale, error) {
	scales := make([]Scale, len(channels))
	for c, values := range channels {
		if len(values) != n {
			return nil, fmt.Errorf("%s %d has %d samples, and output 1 has %d", role, c+1, len(values), n)
		}
		if t := slices.IndexFunc(values, func(v float64) bool { return math.Abs(v) > 1e150 }); t >= 0 {
			return nil, fmt.Errorf("sample %d of %s %d is %g, which is too large to square", t+1, role, c+1, values[t])
		}
		var ok bool
		if scales[c], ok = learnScale(values, standardise); !ok {
			return nil, fmt.Errorf("%s %d is missing throughout the training part", role, c+1)
		}
		if scales[c].Spread == 0 {
			Warn(ctx, "%s %d is constant (%g) in the training part, and %s", role, c+1, scales[c].Centre, ifConstant)
		}
	}
	return scales, nil
}

// Load restores a Fitted that t trained from its encoding/json form.
func Load(t Trainer, saved []byte) (*Fitted, error) {
	var parts struct {
		Outputs, Inputs []Scale
		Marginal        Marginal
		Model           json.RawMessage
	}
	err := json.Unmarshal(saved, &parts)
	f := &Fitted{Outputs: parts.Outputs, Inputs: parts.Inputs, Marginal: parts.Marginal, methods: t.Methods(), every: seesEveryChannel(t)}
	err = cmp.Or(err, f.Marginal.check(), checkScales(f.Outputs, f.Inputs))
	if err == nil && len(varying(f.Outputs)) > 0 {
		f.Model, err = t.Load(parts.Model)
	}
	if err != nil {
		return nil, fmt.Errorf("loading the model: %w", err)
	}
	return f, nil
}

// ToModel returns s as Model sees it: transformed, scaled, and without the constant channels.
func (f *Fitted) ToModel(s Series) Series {
	s.Outputs, s.Inputs = toModel(f.Outputs, f.Marginal.apply(s.Outputs), f.every), toModel(f.Inputs, s.Inputs, f.every)
	return s
}

// Forecast answers q in the data's units.
func (f *Fitted) Forecast(ctx context.Context, q Query) (*Forecast, error) {
	if err := f.check(q); err != nil {
		return nil, err
	}
	past, err := f.pastToModel(ctx, q.Past)
	if err != nil {
		return nil, err
	}
	if f.Model == nil {
		constant := toData(f.Outputs, &Forecast{}, q.Steps)
		f.Marginal.undo(constant)
		return constant, nil
	}
	if q.Method == "" && len(f.methods) > 0 {
		q.Method = f.methods[0]
	}
	if q.Samples == 0 {
		q.Samples = 50
	}
	q.Past, q.Inputs = past, toModel(f.Inputs, q.Inputs, f.every)
	if start := q.StartCovariance; start != nil {
		kept := varying(f.Outputs)
		q.StartCovariance = Grid(len(kept), len(kept))
		for i, a := range kept {
			for j, b := range kept {
				q.StartCovariance[i][j] = start[a][b] / (f.Outputs[a].Factor * f.Outputs[b].Factor)
			}
		}
	}
	scaled, err := f.Model.Forecast(ctx, q)
	if err != nil {
		return nil, err
	}
	if f.every {
		scaled.Mean, scaled.Variance = onlyVarying(f.Outputs, scaled.Mean), onlyVarying(f.Outputs, scaled.Variance)
	}
	out := toData(f.Outputs, scaled, q.Steps)
	markDivergence(out, func(c int, mean float64) bool {
		return math.Abs(mean-f.Outputs[c].Centre) <= divergenceLimit*f.Outputs[c].Spread
	})
	if f.Marginal != (Marginal{}) {
		f.Marginal.undo(out)
		markDivergence(out, func(_ int, mean float64) bool { return math.Abs(mean) <= math.MaxFloat64 })
	}
	return out, nil
}

func (f *Fitted) check(q Query) error {
	switch {
	case len(q.Past.Outputs) != len(f.Outputs) || len(q.Past.Inputs) != len(f.Inputs) || len(q.Inputs) != len(f.Inputs):
		return fmt.Errorf("the model has %d outputs and %d inputs, and the data have %d and %d",
			len(f.Outputs), len(f.Inputs), len(q.Past.Outputs), len(q.Inputs))
	case q.Steps < 1:
		return fmt.Errorf("a forecast needs at least 1 step, not %d", q.Steps)
	case q.Samples < 0 || q.Samples == 1:
		return fmt.Errorf("a variance needs at least 2 samples, not %d", q.Samples)
	case slices.ContainsFunc(q.Inputs, func(u []float64) bool { return len(u) != q.Steps }):
		return fmt.Errorf("every input needs a value for each of the %d steps", q.Steps)
	case q.Method != "" && !slices.Contains(f.methods, q.Method):
		return fmt.Errorf("the model cannot forecast by %s; it can by %v", q.Method, f.methods)
	case q.StartCovariance == nil:
		return nil
	case f.Marginal.Transform != "":
		return errors.New("a model with a transform cannot start from an uncertain measurement")
	case len(q.StartCovariance) != len(f.Outputs):
		return fmt.Errorf("the start covariance has %d rows for %d outputs", len(q.StartCovariance), len(f.Outputs))
	}
	return CheckCovariance(q.StartCovariance)
}

// CheckCovariance fails unless rows is a symmetric, positive semi-definite matrix.
func CheckCovariance(rows [][]float64) error {
	n := len(rows)
	if n == 0 || slices.ContainsFunc(rows, func(r []float64) bool { return len(r) != n }) {
		return errors.New("the covariance is not a square matrix")
	}
	for i := range n {
		for j := range i + 1 {
			if rows[i][j] != rows[j][i] {
				return fmt.Errorf("the covariance is not symmetric at row %d, column %d", i+1, j+1)
			}
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(n, slices.Concat(rows...)), false) {
		return errors.New("the covariance has no eigenvalues")
	}
	if values := eigen.Values(nil); values[0] < -1e-12*math.Abs(values[n-1]) {
		return fmt.Errorf("the covariance is not positive semi-definite: it has the eigenvalue %.3g", values[0])
	}
	return nil
}

// markDivergence blanks out from the first step that ran away or lost its variance.
func markDivergence(out *Forecast, inRange func(output int, mean float64) bool) {
	steps := len(out.Mean[0])
	first := steps
	for c := range out.Mean {
		for t := range first {
			v := 1.0
			if out.Variance != nil {
				v = out.Variance[c][t]
			}
			if sound := inRange(c, out.Mean[c][t]) && v > 0 && !math.IsInf(v, 0); !sound {
				first = t
				break
			}
		}
	}
	out.Diverged = first < steps
	if !out.Diverged {
		return
	}
	out.Covariance, out.Paths, out.Traces = nil, nil, nil
	for _, values := range slices.Concat(out.Mean, out.Variance) {
		for t := first; t < steps; t++ {
			values[t] = math.NaN()
		}
	}
}
