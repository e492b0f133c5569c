package spectral

// seriesTolerance bounds the leading term of the error of a polynomial that stands for exp.
const seriesTolerance = 0x1p-48

// seriesTerms returns the even number of terms n ≥ 4 that give exp x for |x| ≤ reach ≤ 2,
// which is at most 24. The Taylor series errs by its first omitted term, and one that is
// economised by 2¹⁻ⁿ of that.
func seriesTerms(reach float64, economised bool) int {
	omitted := 1.0
	if economised {
		omitted, reach = 2, reach/2
	}
	for terms := 2; ; terms += 2 {
		omitted *= reach * reach / float64(terms*(terms-1))
		if terms >= 4 && omitted <= seriesTolerance {
			return terms
		}
	}
}

// economise fills series with a polynomial for exp x on |x| ≤ reach. It starts from a longer Taylor
// series, and removes the top term again and again with a multiple of Chebyshev's Tₙ(x/reach).
func economise(series []float64, reach float64) {
	const spare = 4
	var room [32]float64
	c := room[:len(series)+spare]
	c[0] = 1
	for n := 1; n < len(c); n++ {
		c[n] = c[n-1] / float64(n)
	}
	for n := len(c) - 1; n >= len(series); n-- {
		term := c[n]
		for k := n; k >= 2; k -= 2 {
			term *= -reach * reach * float64(k*(k-1)) / float64(n*n-(k-2)*(k-2))
			c[k-2] -= term
		}
	}
	copy(series, c)
}
