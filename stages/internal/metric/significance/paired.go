package significance

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// T returns the p-value of the paired t-test on at least two differences.
func T(differences []float64) float64 {
	n := float64(len(differences))
	mean, variance := stat.MeanVariance(scaled(differences), nil)
	return student(mean, variance/n, n-1)
}

// scaled divides by the largest value, so that squares neither overflow nor vanish.
func scaled(xs []float64) []float64 {
	largest, out := max(slices.Max(xs), -slices.Min(xs)), make([]float64, len(xs))
	for i, x := range xs {
		out[i] = x / cmp.Or(largest, 1)
	}
	return out
}

// student returns the p-value of a mean whose variance is estimated with some degrees of freedom.
func student(mean, variance, freedom float64) float64 {
	switch {
	case mean == 0:
		return 1
	case variance <= 0:
		return 0
	}
	return 2 * distuv.StudentsT{Sigma: 1, Nu: freedom}.CDF(-math.Abs(mean)/math.Sqrt(variance))
}

// DieboldMariano returns the p-value for differences in order of time, of which those less than h
// apart are correlated. It needs more than h of them. It has the correction of Harvey, Leybourne and
// Newbold (1997), as dm.test has in R's forecast package. Where the sum of the autocovariances is not
// positive, they get Bartlett's weights, and tapered is set.
func DieboldMariano(differences []float64, h int) (p float64, tapered bool) {
	d, n, k := scaled(differences), float64(len(differences)), float64(h)
	mean := stat.Mean(d, nil)
	var plain, bartlett float64
	for lag := range h {
		covariance := 0.0
		for t := lag; t < len(d); t++ {
			covariance += (d[t] - mean) * (d[t-lag] - mean) / n
		}
		if lag > 0 {
			covariance *= 2
		}
		plain, bartlett = plain+covariance, bartlett+(1-float64(lag)/k)*covariance
	}
	if tapered = plain <= 0 && bartlett > 0; tapered {
		plain = bartlett
	}
	correction := (n + 1 - 2*k + k*(k-1)/n) / n
	return student(mean, plain/n/correction, n-1), tapered
}

// The signed-rank test is exact up to these numbers of pairs, without and with ties or zeros, as in SciPy.
const mostExact, mostExactTied = 50, 13

// Wilcoxon returns the p-value of the signed-rank test. Differences of zero are left out. For many
// pairs it is the normal approximation, corrected for ties and not for continuity.
func Wilcoxon(differences []float64) float64 {
	d := slices.DeleteFunc(slices.Clone(differences), func(x float64) bool { return x == 0 })
	if len(d) == 0 {
		return 1
	}
	sizes := make([]float64, len(d))
	for i, x := range d {
		sizes[i] = math.Abs(x)
	}
	ranks := Ranks(sizes)
	var positive, total, squares float64
	for i, r := range ranks {
		total, squares = total+r, squares+r*r
		if d[i] > 0 {
			positive += r
		}
	}
	smaller := min(positive, total-positive)
	tied := len(slices.Compact(slices.Sorted(slices.Values(sizes)))) < len(differences)
	if n := len(differences); n > mostExact || tied && n > mostExactTied {
		return 2 * distuv.UnitNormal.CDF((smaller-total/2)/math.Sqrt(squares/4))
	}
	// ways[s] is the probability that random signs give the sum s/2, since a shared rank may end in a half.
	ways := make([]float64, int(2*total)+1)
	ways[0] = 1
	for _, r := range ranks {
		for s := len(ways) - 1; s >= 0; s-- {
			ways[s] /= 2
			if from := s - int(2*r); from >= 0 {
				ways[s] += ways[from] / 2
			}
		}
	}
	tail := 0.0
	for _, w := range ways[:int(2*smaller)+1] {
		tail += w
	}
	return min(2*tail, 1)
}

// Holm returns p-values adjusted so that the chance of any false finding among them is controlled.
func Holm(ps []float64) []float64 {
	adjusted, floor := make([]float64, len(ps)), 0.0
	for place, i := range order(ps) {
		floor = max(floor, min(float64(len(ps)-place)*ps[i], 1))
		adjusted[i] = floor
	}
	return adjusted
}

// order returns the indices of xs from the least to the greatest.
func order(xs []float64) []int {
	indices := make([]int, len(xs))
	for i := range indices {
		indices[i] = i
	}
	slices.SortStableFunc(indices, func(i, j int) int { return cmp.Compare(xs[i], xs[j]) })
	return indices
}
