package fit

import (
	"context"

	"runexp/models/forecast"
	"runexp/stages/internal/artifact/series"
)

func (f *Fit) ignoresCalendar() bool { return f.Calendar != nil && !*f.Calendar }

// fitInputs trains on the inputs that the option calendar allows. The others count as constants,
// so that the model takes the same data as any other, and can be mixed with them.
func (f *Fit) fitInputs(ctx context.Context, trainer forecast.Trainer, d *series.Data, marginal forecast.Marginal) (*forecast.Fitted, error) {
	train := d.Train
	if f.ignoresCalendar() {
		train.Inputs = train.Inputs[:len(train.Inputs)-d.DateInputs()]
	}
	fitted, err := forecast.FitTransformed(ctx, trainer, train, f.Standardise, marginal)
	for err == nil && len(fitted.Inputs) < len(d.Train.Inputs) {
		fitted.Inputs = append(fitted.Inputs, forecast.Scale{Factor: 1})
	}
	return fitted, err
}
