// Package combine is the stage that makes one model of an ensemble's members.
package combine

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/mixture"
	"runexp/stages/internal/artifact/model"
	"runexp/stages/internal/artifact/notes"
)

// Kind is the stage.
var Kind = &stage.Kind{
	Name: "combine", Summary: "make one model of an ensemble's members, with its weights and calibration", Makes: model.Makes,
	Defaults: &Combine{},
}

// Combine gives a model whose forecasts are what ensemble and calibrate would make of its members'.
type Combine struct {
	Models []stage.Input `json:"models" takes:"model" failed:"ok" required:"true" help:"the members, in the ensemble's order or on its axes, or the one result of halving; they may have been fitted again to more data"`
	Like   stage.Input   `json:"like" takes:"forecast" required:"true" help:"the result of ensemble or calibrate, whose weights and factors are kept"`
	Data   *stage.Input  `json:"data" takes:"data" part:"train" help:"fit each member again to these data, with the options that it had"`
}

// Cheap keeps it off a cluster.
func (c *Combine) Cheap() {}

// Run copies the members that have any weight.
func (c *Combine) Run(ctx context.Context, t *stage.Task) error {
	recipe, err := mixture.Read(c.Like)
	if err != nil {
		return err
	}
	if c, err = c.unpack(&recipe); err != nil {
		return err
	}
	if c.Data != nil {
		if c, err = c.refit(ctx, t, recipe); err != nil {
			return err
		}
	}
	if len(c.Models) > 1 && recipe.Spread == nil {
		return stage.Blame("like", "there are %d models, and this is no result of ensemble, so it has no weights for them", len(c.Models))
	}
	var (
		models  []stage.Input
		kept    []mixture.Member
		remarks notes.Notes
	)
	for _, m := range recipe.Members {
		if m.Weight == 0 && !m.Fallback {
			continue
		}
		in, err := c.find(m)
		if err != nil {
			return err
		}
		if in.Failure != "" {
			t.Warn(fmt.Sprintf("member %d failed, and is left out: %s", m.Place, in.Failure))
			remarks.Notes = append(remarks.Notes, fmt.Sprintf("Member %d of an ensemble failed, and is left out.", m.Place))
			continue
		}
		own, err := notes.Read(in)
		if err != nil {
			return err
		}
		if !m.Fallback {
			remarks.Merge(own)
		}
		models, kept = append(models, in), append(kept, m)
	}
	if len(kept) == 0 || kept[0].Fallback {
		return errors.New("every member failed")
	}
	recipe.Members = kept
	return errors.Join(model.WriteEnsemble(t, models, recipe), remarks.Write(t))
}

// find returns a member's model: the one on its axes if only one is, or else the one in its place.
func (c *Combine) find(m mixture.Member) (stage.Input, error) {
	same := slices.DeleteFunc(slices.Clone(c.Models), func(in stage.Input) bool { return in.At.String() != m.At })
	switch {
	case len(same) == 1 && m.At != "":
		return same[0], nil
	case m.Place <= len(c.Models) && (m.At == "" || len(c.Models[m.Place-1].At) == 0 || c.Models[m.Place-1].At.String() == m.At):
		return c.Models[m.Place-1], nil
	}
	return stage.Input{}, stage.Blame("models", "there is none for member %d (%s) of the ensemble", m.Place, m.At)
}
