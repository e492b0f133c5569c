package halving

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/forecasts"
	"runexp/stages/internal/artifact/series"
	"runexp/stages/internal/train/internal/folds"
)

// batch is the number of neighbours that a family tries at a time. It is fixed, so that the trials do not depend on -j.
const batch = 2

// A race is one run of the stage.
type race struct {
	*Halving
	task *stage.Task
	data *series.Data
	// driven says that the data have inputs from columns whose future is known.
	driven bool
	metric string
	unfit  error // why a formula cannot be the metric
	scale  forecasts.Scale

	division folds.Division
	// rungs holds the folds of the search, and then those of each further validation.
	rungs    [][]*fold
	entrants []*entrant
	trials   []*trial
}

// Run searches, and writes the mixture as a model with its validation forecasts.
func (s *Halving) Run(ctx context.Context, t *stage.Task) error {
	d, err := series.ReadTrain(s.Data)
	if err != nil {
		return err
	}
	d.Test = d.Train.Slice(0, 0)
	r := &race{Halving: s.withDefaults(d.Driven()), task: t, data: d, driven: d.Driven()}
	r.chooseMetric()
	if err := r.cut(ctx); err != nil {
		return err
	}
	r.enter()
	if err := r.screen(ctx); err != nil {
		return err
	}
	if err := r.refine(ctx); err != nil {
		return err
	}
	finalists, err := r.confirm(ctx)
	if err != nil {
		return err
	}
	r.warnOfFailures()
	return r.finish(ctx, finalists)
}

func (r *race) samples() int { return r.data.Train.Len() - len(r.data.Train.Breaks) }

func (r *race) channels() int { return len(r.data.Outputs) + len(r.data.Inputs) - r.data.DateInputs() }

func (r *race) longest() (samples int) {
	for _, record := range r.data.Train.Records() {
		samples = max(samples, record.Len())
	}
	return samples
}

// past is the most samples that a model may need before an origin.
func (r *race) past() int {
	past := *cmp.Or(r.Past, new(math.MaxInt32))
	if r.division.Records {
		past = min(past, r.Warmup)
	}
	return past
}

// members is the number of fits to the whole training part that the data's size allows.
func (r *race) members() int {
	return min(max(r.RefitValues/(r.samples()*r.channels()), 1), *r.Members)
}

// leastLoss is that of the best of the baselines and the families so far, on the first folds.
func (r *race) leastLoss() float64 {
	least := math.Inf(1)
	for _, e := range r.entrants {
		least = min(least, e.loss())
	}
	return least
}

// try runs the trials that pick returns for each entrant, on the first folds.
func (r *race) try(ctx context.Context, entrants []*entrant, pick func(*entrant) []*trial) error {
	var trials []*trial
	for _, e := range entrants {
		trials = append(trials, pick(e)...)
	}
	r.trials = append(r.trials, trials...)
	defer r.task.Progress(min(len(r.trials), r.Trials()), r.Trials())
	return r.validate(ctx, trials, 0)
}

// screen gives each family its first trials, tier by tier.
func (r *race) screen(ctx context.Context) error {
	tiers := map[int][]*entrant{}
	for _, e := range r.entrants {
		if e.outcome == "" {
			tiers[e.Tier] = append(tiers[e.Tier], e)
		}
	}
	for _, tier := range slices.Sorted(maps.Keys(tiers)) {
		least, baseline := r.leastLoss(), math.Inf(1)
		for _, e := range r.entrants {
			if e.baseline {
				baseline = min(baseline, e.loss())
			}
		}
		for _, e := range tiers[tier] {
			if e.SkipAtLead != nil && !r.driven && *e.SkipAtLead*least <= baseline && !math.IsInf(baseline, 1) {
				e.waiting, e.outcome = nil, "not tried: a cheaper family was far ahead"
			}
		}
		if err := r.try(ctx, tiers[tier], func(e *entrant) []*trial { return e.first(max(r.Probe, len(e.waiting)/4)) }); err != nil {
			return err
		}
		for _, e := range tiers[tier] {
			if e.outcome == "" && e.loss() > r.GiveUp*least {
				e.waiting, e.outcome = nil, "given up early"
			}
		}
		if err := r.try(ctx, tiers[tier], func(e *entrant) []*trial { return e.first(len(e.waiting)) }); err != nil {
			return err
		}
	}
	return nil
}

// refine gives the best families half of their further trials, and the better half of them the rest.
func (r *race) refine(ctx context.Context) error {
	families := slices.DeleteFunc(slices.Clone(r.entrants), func(e *entrant) bool { return e.baseline || e.outcome != "" || len(e.Space) == 0 })
	further, keep := r.furtherTrials(), *r.Shortlist
	for _, count := range []int{further / 2, further - further/2} {
		bar := r.Within * r.leastLoss()
		families = slices.DeleteFunc(families, func(e *entrant) bool { return e.loss() > bar })
		slices.SortStableFunc(families, func(a, b *entrant) int { return cmp.Compare(a.loss(), b.loss()) })
		families, keep = families[:min(keep, len(families))], (keep+1)/2
		for ; count > 0; count -= batch {
			if err := r.try(ctx, families, func(e *entrant) []*trial { return e.next(min(count, batch)) }); err != nil {
				return err
			}
		}
	}
	return nil
}

// confirm validates the best trials on each further rung, and returns those that reach the last,
// the best first. The baselines always do, so that no choice is worse than one of them.
func (r *race) confirm(ctx context.Context) ([]*trial, error) {
	trials, keep := r.trials, max(2*r.members(), 3)
	for rung := 1; rung < len(r.rungs); rung++ {
		best := advance(slices.DeleteFunc(r.leaders(trials, rung-1, r.Slack), func(t *trial) bool { return t.family.baseline }), keep)
		trials = slices.DeleteFunc(slices.Clone(trials), func(t *trial) bool {
			return !slices.Contains(best, t) && (!t.family.baseline || t.cause != "")
		})
		if err := r.validate(ctx, trials, rung); err != nil {
			return nil, err
		}
		keep = max(2*keep/3, r.members())
	}
	last := len(r.rungs) - 1
	if finalists := r.leaders(trials, last, 1); len(finalists) > 0 {
		return finalists, nil
	}
	if len(r.trials) == 0 {
		return nil, fmt.Errorf("no family suits these data: %s is %s", r.entrants[0].name, r.entrants[0].outcome)
	}
	if i := slices.IndexFunc(r.trials, func(t *trial) bool { return t.cause != "" }); i >= 0 {
		return nil, fmt.Errorf("no trial gave a validation forecast; %s failed: %s", r.trials[i].family.name, r.trials[i].cause)
	}
	return nil, fmt.Errorf("all %d trials diverged on validation data; add a baseline such as mean", len(r.trials))
}

// leaders returns the trials whose loss on a rung, divided by slack, could earn them the least weight.
// The best come first, and equal fits count once.
func (r *race) leaders(trials []*trial, rung int, slack float64) (best []*trial) {
	ranked := slices.SortedStableFunc(slices.Values(trials), func(a, b *trial) int { return cmp.Compare(a.losses[rung], b.losses[rung]) })
	for _, t := range ranked {
		if loss := t.losses[rung]; math.IsInf(loss, 1) || r.weight(loss/slack, ranked[0].losses[rung]) < r.MinWeight {
			break
		}
		if !slices.ContainsFunc(best, func(other *trial) bool { return r.sameForecasts(t, other, rung) }) {
			best = append(best, t)
		}
	}
	return best
}

// advance returns keep of the ranked trials. Up to half are the best of as many families, since a
// family that got more trials owes part of its lead to luck.
func advance(ranked []*trial, keep int) (kept []*trial) {
	for _, t := range ranked {
		if len(kept) < (keep+1)/2 && !slices.ContainsFunc(kept, func(other *trial) bool { return other.family == t.family }) {
			kept = append(kept, t)
		}
	}
	for _, t := range ranked {
		if len(kept) < keep && !slices.Contains(kept, t) {
			kept = append(kept, t)
		}
	}
	return kept
}

// warnOfFailures names each family that never ran, since that may be a mistake in its options or its code.
func (r *race) warnOfFailures() {
	for _, e := range r.entrants {
		if len(e.trials) > 0 && !slices.ContainsFunc(e.trials, func(t *trial) bool { return t.cause == "" }) {
			e.outcome = "failed: " + e.trials[0].cause
			r.task.Warn(fmt.Sprintf("every trial of %s failed, so it is left out: %s", e.name, e.trials[0].cause))
		}
	}
}
