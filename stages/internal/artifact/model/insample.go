package model

import (
	"fmt"
	"slices"

	"runexp/stages/internal/artifact/notes"
	"runexp/stages/internal/artifact/series"
)

// TrainedOn reports whether the model was fitted to just the training part of d, whose
// channels are in the model's order.
func (a About) TrainedOn(d *series.Data) bool { return series.Hash(d.Train) == a.Train }

// Judge says in the notes of a result whether it can serve for validation. The result is the
// model's forecast of those samples of d's test part for which scored is true, and d has its
// channels in the model's order.
//
// A model that was fitted to the training part of validation data has not seen their test part. For
// any other, the fingerprints of its training outputs are looked for in the test part.
func (a About) Judge(d *series.Data, scored func(sample int) bool, remarks *notes.Notes, warn func(string)) {
	defer remarks.ScoredOn(d.Validation)
	own := a.TrainedOn(d)
	if own && (d.Validation || !d.Separate) {
		return
	}
	prints := slices.Clone(a.Provenance.Samples)
	if len(prints) != len(d.Outputs) {
		if d.Validation {
			remarks.InSample = "the model was not fitted on the training part of these data, and does not record which samples it was trained on"
		}
		return
	}
	for c := range prints {
		// Periodic data match without being the same samples. That doubt rules out validation, but
		// does not mark a test as in-sample.
		if prints[c].Periodic && !d.Validation {
			prints[c] = series.Fingerprint{}
		}
	}
	seen, count, total := d.Seen(prints), 0, 0
	for sample := range d.Test.Len() {
		if !scored(sample) {
			continue
		}
		total++
		if slices.ContainsFunc(seen, func(marks []bool) bool { return marks[sample] }) {
			count++
		}
	}
	// Clean records that start alike may have a few values in common.
	if count == 0 || own && 2*count < total {
		return
	}
	remarks.InSample = fmt.Sprintf("the model was trained on at least %d of the samples that it forecasts", count)
	remarks.Notes = append(remarks.Notes, "A model was trained on samples that it is scored on, so its figures are in-sample.")
	warn(remarks.InSample + ", so the scores flatter it")
}
