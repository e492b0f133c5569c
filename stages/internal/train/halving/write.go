package halving

import (
	"cmp"
	"errors"
	"maps"
	"math"
	"slices"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/csvfile"
	"runexp/stages/internal/artifact/mixture"
	"runexp/stages/internal/artifact/model"
	"runexp/stages/internal/artifact/notes"
	"runexp/stages/internal/artifact/selection"
	"runexp/stages/internal/artifact/validation"
)

// write writes the model. The fits are those of fitted: the members, and perhaps a fallback after them.
func (r *race) write(b blend, fitted []*trial, fits []stage.Input) error {
	if len(fitted) > len(b.members) {
		b.recipe.Members = append(b.recipe.Members, mixture.Member{Place: len(fitted), Fallback: true})
	}
	var remarks notes.Notes
	for _, in := range fits[:len(b.members)] {
		own, err := notes.Read(in)
		if err != nil {
			return err
		}
		remarks.Merge(own)
	}
	return errors.Join(
		model.WriteEnsemble(r.task, fits, b.recipe), remarks.Write(r.task), validation.Write(r.task, b.validated),
		r.record(b, fitted).Write(r.task), r.task.Write("trials.csv", r.log()), r.task.WriteJSON("values.json", map[string]any{"loss": b.loss, "widen": r.widening(b), "absolute": r.lacksVariance(b)}),
	)
}

// entry describes a trial by the settings that were searched, and by the switches of its family or the options of its baseline.
func (t *trial) entry(loss float64) selection.Entry {
	name, own := split(t.family.Model)
	e := selection.Entry{Family: t.family.name, Model: stage.Text(name), Settings: map[string]any{}}
	for option, value := range own {
		if _, isSwitch := value.(bool); isSwitch || t.family.baseline && value != nil {
			e.Settings[option] = value
		}
	}
	maps.Copy(e.Settings, t.settings)
	if !math.IsInf(loss, 1) {
		e.Loss = &loss
	}
	return e
}

func (r *race) record(b blend, fitted []*trial) *selection.Record {
	last := r.rungs[len(r.rungs)-1]
	record := &selection.Record{Metric: r.metric, Folds: len(last), Loss: b.loss, Median: b.recipe.Median, NonNegative: r.Fixed["nonnegative"] == true}
	for _, f := range last {
		record.Samples, record.Steps = record.Samples+f.held, max(record.Steps, f.steps)
	}
	for k, t := range fitted {
		e := t.entry(r.lastLoss(t))
		e.Weight = b.recipe.Members[k].Weight
		record.Members = append(record.Members, e)
	}
	for _, t := range r.trials {
		if t.family.baseline && t.cause == "" {
			record.Baselines = append(record.Baselines, t.entry(r.lastLoss(t)))
		}
	}
	for _, e := range r.entrants {
		name, _ := split(e.Model)
		f := selection.Family{Entry: selection.Entry{Family: e.name, Model: stage.Text(name)}, Trials: len(e.trials), Outcome: r.outcome(e, b.members)}
		if len(e.trials) > 0 {
			f.Entry = e.best().entry(e.loss())
		}
		record.Families = append(record.Families, f)
	}
	return record
}

// outcome says in a few words how far a family came.
func (r *race) outcome(e *entrant, members []*trial) string {
	switch {
	case slices.ContainsFunc(members, func(t *trial) bool { return t.family == e }):
		return "chosen"
	case e.outcome != "":
		return e.outcome
	case e.baseline:
		return "baseline"
	case slices.ContainsFunc(e.trials, func(t *trial) bool { return len(t.losses) > 1 }):
		return "left out after more validation"
	}
	return "left out"
}

// log returns trials.csv, with a row for each trial on each rung that it reached.
func (r *race) log() []byte {
	w := csvfile.New("family", "trial", "model", "settings", "round", "folds", "loss", "status")
	for rung, cut := range r.rungs {
		for _, t := range r.trials {
			if rung >= len(t.losses) {
				continue
			}
			e, status := t.entry(t.losses[rung]), "done"
			if e.Loss == nil {
				status = cmp.Or(t.cause, "diverged")
			}
			w.Text(e.Family).Int(t.number).Text(e.Model).Text(e.Describe()).Int(rung + 1).Int(len(cut)).Number(*cmp.Or(e.Loss, new(math.NaN()))).Text(status).End()
		}
	}
	return w.Bytes()
}
