package spectral

import (
	"math"
	"testing"

	"runexp/models/testdata/approx"
)

func TestSeriesGiveExpOverTheirReach(t *testing.T) {
	for reach := 2.0; reach > 1e-5; reach *= 0.97 {
		series := make([]float64, seriesTerms(reach, true))
		economise(series, reach)
		for k := -20.0; k <= 20; k++ {
			x, sum := reach*k/20, 0.0
			for n := len(series) - 1; n >= 0; n-- {
				sum = sum*x + series[n]
			}
			if approx.Off(sum-math.Exp(x), 1e-14*max(1, math.Exp(x))) {
				t.Fatalf("%d terms for the reach %g err by %g at %g", len(series), reach, sum-math.Exp(x), x)
			}
		}
	}
	if terms := seriesTerms(2, false); terms > 24 {
		t.Errorf("the longest series has %d terms", terms)
	}
}
