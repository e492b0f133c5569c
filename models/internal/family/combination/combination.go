package combination

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"runexp/models/forecast"
	"runexp/models/internal/component/season"
	"runexp/models/internal/component/univariate"
	"runexp/models/internal/family/ets"
	"runexp/models/internal/family/gptime"
	"runexp/models/internal/family/theta"
)

// These were chosen on the training parts of the M3 series.
const (
	gpWeight, etsWeight, thetaWeight = 3, 1, 1
	// tempering flattens the weights exp(−score) within a family, which trust its models too much.
	tempering = 0.25
	// leastShare of the weight of its family's best is the least that a member may have.
	leastShare = 0.05
	// widening multiplies the variance, as no member allows for a series that changes its ways.
	widening = 1.2
)

// Options are those of the combination.
type Options struct {
	season.Several
	univariate.Closed
}

// Unscaled asks for the data's own level, for logarithms and multiplicative forms.
func (*Options) Unscaled() {}

// Memory is that of gp-time.
func (*Options) Memory(samples, outputs, inputs int) (bytes int64, instead string) {
	bytes, _ = gptime.Default().Memory(samples, outputs, inputs)
	return bytes, "use ets or theta"
}

// Fit fits the members, and weighs them.
func (o *Options) Fit(ctx context.Context, train forecast.Series) (forecast.Model, error) {
	if len(train.Inputs) > 0 {
		forecast.Warn(ctx, "the combination does not use the inputs; gp-time can")
	}
	train.Inputs = nil
	return univariate.Fit(ctx, train, o.fit)
}

// Load restores a model.
func (*Options) Load(saved []byte) (forecast.Model, error) { return univariate.Load[mixture](saved) }

func (o *Options) fit(ctx context.Context, s forecast.Series) (mixture, error) {
	periods, guessed := o.Periods(ctx, s)
	gps, err := fitGPs(ctx, s, periods, guessed)
	if err != nil {
		return mixture{}, err
	}
	longest, period := univariate.Longest(univariate.Records(s)), 1
	if len(periods) > 0 && float64(len(longest)) > 2*math.Round(periods[0]) {
		period = int(math.Round(periods[0]))
	}
	forms, err := fitForms(ctx, s, period)
	if err != nil {
		return mixture{}, err
	}
	line, err := theta.Fit(s, period)
	if err != nil {
		return mixture{}, err
	}
	next := forecast.Query{Past: forecast.Series{Outputs: [][]float64{longest}}, Steps: 1}
	if kept := gps.Members[0].GP.Periods(); len(kept) > 1 {
		// ETS and Theta follow one season, and one step would not show what they miss.
		next.Steps = int(slices.Max(kept))
	}
	return join(ctx, next, gps, forms, mixture{[]member{{Weight: 1, Theta: &line}}})
}

// join mixes the GPs, the ETS forms and Theta. A family loses weight in proportion as its answer to
// a query is less certain than that of the GPs.
func join(ctx context.Context, q forecast.Query, families ...mixture) (mixture, error) {
	var all mixture
	var ofGPs float64
	for i, weight := range []float64{gpWeight, etsWeight, thetaWeight} {
		_, variance, err := families[i].moments(ctx, q)
		if err != nil {
			return mixture{}, err
		}
		if i == 0 {
			ofGPs = floats.Sum(variance)
		}
		for _, m := range families[i].Members {
			m.Weight *= weight * min(ofGPs/floats.Sum(variance), 1)
			if m.Weight > 0 {
				all.Members = append(all.Members, m)
			}
		}
	}
	all.normalise()
	return all, nil
}

// fitGPs fits the series and, if it is positive, its logarithm. The Jacobian makes their evidence comparable.
func fitGPs(ctx context.Context, s forecast.Series, periods []float64, guessed bool) (mixture, error) {
	options := gptime.Default()
	plain, score, err := options.Learn(ctx, s, periods, guessed)
	if err != nil || !univariate.HasRatios(s.Outputs[0]) {
		return mixture{[]member{{Weight: 1, GP: &plain}}}, err
	}
	s.Outputs = [][]float64{logarithms(s.Outputs[0])}
	// Its warnings would be the same again.
	logged, logScore, err := options.Learn(forecast.Observe(ctx, nil), s, periods, guessed)
	logScore += floats.Sum(logged.Learnt(s))
	return weigh([]member{{GP: &plain}, {GP: &logged, Log: true}}, []float64{score, logScore}), err
}

func fitForms(ctx context.Context, s forecast.Series, period int) (mixture, error) {
	ranked, err := ets.Rank(ctx, s, period, ets.AnyForm)
	if err != nil {
		return mixture{}, err
	}
	var members []member
	var scores []float64
	for _, m := range ranked {
		members, scores = append(members, member{ETS: &m}), append(scores, m.AICc)
	}
	return weigh(members, scores), nil
}

// weigh mixes the members whose scores are near the least.
func weigh(members []member, scores []float64) (family mixture) {
	for i, m := range members {
		m.Weight = math.Exp(-tempering * (scores[i] - floats.Min(scores)))
		if m.Weight >= leastShare {
			family.Members = append(family.Members, m)
		}
	}
	family.normalise()
	return family
}
