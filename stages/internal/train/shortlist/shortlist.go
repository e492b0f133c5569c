// Package shortlist is the stage that says which cheap searches deserve a full one.
package shortlist

import (
	"context"
	"errors"
	"math"
	"slices"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/trials"
)

// Kind is the stage.
var Kind = &stage.Kind{
	Name: "shortlist", Summary: "find which searches come near the best, so that only those go on", Makes: "shortlist",
	Defaults: &Shortlist{Within: 1.5, Keep: 3, Rank: 1},
}

// Shortlist is used twice. Over all the searches it offers $stage.cutoff, the highest loss that
// goes on. Given that and one search, it offers $stage.survives, for a later stage's when.
type Shortlist struct {
	Searches []stage.Input `json:"searches" takes:"model,trials" failed:"ok" required:"true" help:"results of tune or search, on the same validation data"`
	Within   float64       `json:"within" min:"1" help:"a search goes on if its least loss is at most this multiple of the least of all"`
	Keep     int           `json:"keep" min:"1" help:"most searches that go on. The highest loss among them is offered as cutoff"`
	Rank     int           `json:"rank" min:"1" max:"10000" help:"this many of the best trials of each search compete for the places; with cutoff, the trial of this rank must meet it"`
	Cutoff   *float64      `json:"cutoff" help:"in place of within and keep, the cutoff of another shortlist; survives says whether any of the searches meets it"`
}

// Cheap keeps it off a cluster.
func (*Shortlist) Cheap() {}

// Run compares the losses. If every search diverged, they all go on.
func (s *Shortlist) Run(_ context.Context, t *stage.Task) error {
	var losses []float64
	for _, in := range s.Searches {
		if in.Failure != "" {
			continue
		}
		log, err := trials.Read(in)
		if err != nil {
			return err
		}
		best := leastLosses(log, s.Rank)
		if s.Cutoff != nil {
			best = best[s.Rank-1:]
		}
		losses = append(losses, best...)
	}
	slices.Sort(losses)
	cutoff := s.Cutoff
	switch {
	case cutoff != nil:
	case len(losses) == 0:
		return errors.New("every search failed")
	case losses[0] < 0:
		return stage.Blame("within", "a multiple of the loss %g means nothing; search by a metric that is never negative, such as rmse", losses[0])
	default:
		cutoff = new(min(s.Within*losses[0], losses[min(s.Keep, len(losses))-1]))
	}
	return t.WriteJSON("values.json", map[string]any{"cutoff": *cutoff, "survives": len(losses) > 0 && losses[0] <= *cutoff})
}

// leastLosses returns those of the n best trials, with math.MaxFloat64 where too few trials have a loss.
func leastLosses(log trials.Log, n int) []float64 {
	losses := slices.Repeat([]float64{math.MaxFloat64}, n)
	for _, trial := range log.Trials {
		if trial.Loss != nil {
			losses = append(losses, *trial.Loss)
		}
	}
	slices.Sort(losses)
	return losses[:n]
}
