package baseline

import (
	"context"
	"errors"

	"gonum.org/v1/gonum/floats"

	"runexp/models/forecast"
	"runexp/models/internal/family/iv4"
	"runexp/models/narx"
)

// IV4 has the form of ARX, and is fitted by four-stage instrumental variables, which
// measurement noise does not bias. It needs an input that is not fed back from the output.
type IV4 struct {
	narx.Window
}

// NewIV4 returns two lags: the instruments cannot determine more poles than the system has.
func NewIV4() *IV4 {
	v := &IV4{narx.DefaultWindow()}
	v.Lags = 2
	return v
}

// Methods lists every propagation method.
func (*IV4) Methods() []forecast.Method { return allMethods }

// Load restores a model.
func (*IV4) Load(saved []byte) (forecast.Model, error) { return load(saved) }

// Memory counts the rows, the instruments, their filtered copies and a decomposition.
func (v *IV4) Memory(samples, outputs, inputs int) (int64, string) {
	bytes, instead := (&ARX{Window: v.Window}).Memory(samples, outputs, inputs)
	return 3 * bytes, instead
}

// Fit falls back on least squares, with a warning, where there are no instruments.
func (v *IV4) Fit(ctx context.Context, train forecast.Series) (forecast.Model, error) {
	found, err := iv4.Identify(ctx, v.Window, train)
	if errors.Is(err, iv4.ErrUnexcited) || v.Width(0, len(train.Inputs)) == 0 {
		forecast.Warn(ctx, "%v; the weights are those of least squares", err)
		return (&ARX{Window: v.Window}).Fit(ctx, train)
	} else if err != nil {
		return nil, err
	}
	m := &linear{Window: v.Window}
	for a, w := range found.Weights {
		m.Weights, m.Intercept = append(m.Weights, w[1:]), append(m.Intercept, w[0]-floats.Dot(w[1:], found.Centre))
		m.Variance = append(m.Variance, max(found.Variance[a], leastNoise))
	}
	return m, nil
}
