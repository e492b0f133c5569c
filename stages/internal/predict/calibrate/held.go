package calibrate

import (
	"cmp"
	"errors"
	"fmt"
	"os"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/csvfile"
	"runexp/stages/internal/artifact/forecasts"
	"runexp/stages/internal/artifact/series"
	"runexp/stages/internal/artifact/validation"
)

// readValidation returns the validation forecast with its true outputs.
func (s *Calibrate) readValidation(truth *series.Data, warn func(string)) (*forecasts.Set, error) {
	in := *cmp.Or(s.Validation, &s.Forecast)
	if s.ValidationTruth != nil {
		held, err := series.Read(*s.ValidationTruth)
		if err != nil {
			return nil, err
		}
		return validation.ReadWithTruth(in, held)
	}
	text, unread := in.Read("forecast.csv")
	if _, described := os.Stat(in.Path("forecast.json")); s.Validation == nil || unread != nil || described == nil {
		return validation.Read(in)
	}
	const remedy = "name the holdout that it forecasts, as in validation_truth: $held"
	if truth == nil {
		return nil, errors.New("a command's forecast does not hold the true outputs; " + remedy)
	}
	held, samples := endOfTraining(truth, csvfile.Open("forecast.csv", text))
	if held == nil {
		return nil, errors.New("the command's forecast does not fit the end of the training part; " + remedy)
	}
	warn(fmt.Sprintf("the validation forecast is taken to be of the last %d samples of the training part, as the stage holdout cuts them; to be sure, %s", samples, remedy))
	return validation.ReadWithTruth(in, held)
}

// endOfTraining returns the holdout that a command's forecast most likely is of, and its number of samples. It has as
// many from the end of each training record as the forecast has of that record. It is nil if there is no such holdout.
func endOfTraining(d *series.Data, r *csvfile.Reader) (held *series.Data, samples int) {
	type run struct {
		record, output string
		origin         int
	}
	records := d.TrainRecords()
	record, output, origin := r.Column("record"), r.Column("output"), r.Column("origin")
	if len(records) > 1 && origin >= 0 {
		return nil, 0
	}
	steps, lengths := map[run]int{}, map[string]int{}
	for r.Next() {
		at := run{records[0].Name, r.Text(output), r.Int(origin, 0, 0)}
		if len(records) > 1 {
			at.record = r.Text(record)
		}
		steps[at]++
		lengths[at.record] = max(lengths[at.record], at.origin+steps[at])
	}
	var train, test []series.Record
	for _, whole := range records {
		cut := whole.Len() - lengths[whole.Name]
		if cut < 1 {
			return nil, 0
		}
		train = append(train, whole.Cut(0, cut))
		if cut < whole.Len() {
			test, samples = append(test, whole.Cut(cut, whole.Len()).Measured(0)), samples+whole.Len()-cut
		}
	}
	if test == nil {
		return nil, 0
	}
	held = &series.Data{Outputs: d.Outputs, Inputs: d.Inputs, Time: d.Time, Validation: true}
	held.SetTrain(train...)
	held.SetTest(test...)
	return held, samples
}

// Check wants the forecast that validation_truth belongs to.
func (s *Calibrate) Check() error {
	if s.ValidationTruth != nil && s.Validation == nil {
		return stage.Blame("validation_truth", "it needs validation, the forecast of those data")
	}
	return nil
}
