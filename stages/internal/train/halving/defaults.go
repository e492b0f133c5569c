package halving

import "cmp"

// withDefaults fills in the options whose defaults depend on whether inputs drive the data.
//
// A system with inputs is simulated once through each fold, and its models have local optima, so it
// gets more trials and more folds. A series has several origins in each fold. Its validation errors are
// more a matter of luck, so it gets more members, flatter weights, a median and a wider margin.
// Its own past is all that it has to go by, so it may also look further back.
func (s *Halving) withDefaults(driven bool) *Halving {
	own := *s
	fill(&own.Screening, driven, 6, 4)
	fill(&own.Shortlist, driven, 4, 3)
	fill(&own.Budget, driven, 20, 12)
	fill(&own.ScreeningValidation, driven, 400, 120)
	fill(&own.Members, driven, 6, 12)
	fill(&own.MaxLags, driven, 0.125, 0.2)
	fill(&own.Power, driven, 8, 2)
	fill(&own.Median, driven, false, true)
	fill(&own.Margin, driven, 0.5, 1.5)
	return &own
}

func fill[T any](option **T, driven bool, withInputs, without T) {
	if driven {
		without = withInputs
	}
	*option = cmp.Or(*option, &without)
}
