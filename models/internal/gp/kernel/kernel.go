// Package kernel is the covariance functions that can be swapped, added and multiplied, with
// their gradients. A stationary one is a file that registers a function of the distance.
//
// Sets of points are matrices with one column for each point.
package kernel

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// The kernels that are not functions of the distance alone.
const (
	// Linear is Σ x x′/ℓ².
	Linear = "linear"
	// Periodic is exp(−2 Σ sin²(aδ/2)/ℓ²). Where the frequency a is zero, it is the SE.
	Periodic = "periodic"
)

// A profile is a stationary kernel of unit variance.
type profile struct {
	// at takes q = r² = Σ δ²/ℓ², and the shape parameter if there is one.
	at func(q, shape float64) point
	// shape is the typical value of the kernel's one further parameter, or 0 if it has none.
	shape float64
	// rough says that the kernel has a corner at r = 0, and so no Taylor expansion.
	rough bool
}

// A point is a profile's value k, with ∂k/∂q, ∂²k/∂q² and ∂k/∂log shape. A derivative by q
// that is infinite at q = 0 is given as 0 there, where it is multiplied by δ = 0.
type point struct{ value, slope, curvature, byShape float64 }

var profiles = map[string]profile{}

// register adds a stationary kernel.
func register(name string, p profile) { profiles[name] = p }

// Names lists the kernels that can be added and multiplied.
func Names() []string {
	names := append(slices.Collect(maps.Keys(profiles)), Linear, Periodic)
	slices.Sort(names)
	return names
}

// A Kernel is a sum of terms. A gradient is held in a Kernel too, by the logarithm of each number.
type Kernel struct {
	Terms []Term `json:"terms"`
	// Frequencies has one entry for each input, and serves every periodic factor.
	Frequencies []float64 `json:"frequencies,omitempty"`
}

// A Term is a variance times a product of factors.
type Term struct {
	Variance float64  `json:"variance"`
	Factors  []Factor `json:"factors"`
}

// A Factor is one named kernel, with a length scale for each input.
type Factor struct {
	Name         string    `json:"name"`
	Lengthscales []float64 `json:"lengthscales"`
	Shape        float64   `json:"shape,omitempty"`
}

func (f Factor) profile() profile {
	if f.Name == Periodic {
		return profiles["se"]
	}
	return profiles[f.Name]
}

// mostFactors bounds the names in one kernel.
const mostFactors = 16

// synonyms are what other libraries call our kernels.
var synonyms = map[string]string{"rbf": "se", "exponential": "matern12", "rational-quadratic": "rq"}

// Parse reads a sum of products, such as linear+se*periodic. The order of the names is made
// canonical, every variance is 1, and there are no length scales yet.
func Parse(text string) (Kernel, error) {
	if strings.ContainsAny(text, "()") {
		return Kernel{}, errors.New("brackets are not read: write (a+b)*c as a*c+b*c")
	}
	if n := strings.Count(text, "+") + strings.Count(text, "*") + 1; n > mostFactors {
		return Kernel{}, fmt.Errorf("%d kernels are joined, and the most is %d", n, mostFactors)
	}
	var k Kernel
	for product := range strings.SplitSeq(text, "+") {
		term := Term{Variance: 1}
		for name := range strings.SplitSeq(product, "*") {
			name = strings.TrimSpace(name)
			if ours, ok := synonyms[name]; ok {
				name = ours
			}
			if !slices.Contains(Names(), name) {
				return Kernel{}, fmt.Errorf("%q is no kernel: there are %s, and their sums and products, such as linear+se",
					name, strings.Join(Names(), ", "))
			}
			term.Factors = append(term.Factors, Factor{Name: name, Shape: profiles[name].shape})
		}
		slices.SortFunc(term.Factors, func(a, b Factor) int { return strings.Compare(a.Name, b.Name) })
		k.Terms = append(k.Terms, term)
	}
	slices.SortFunc(k.Terms, func(a, b Term) int { return strings.Compare(a.String(), b.String()) })
	return k, nil
}

func (t Term) String() string {
	var names []string
	for _, f := range t.Factors {
		names = append(names, f.Name)
	}
	return strings.Join(names, "*")
}

// String returns the text that Parse reads.
func (k Kernel) String() string {
	var products []string
	for _, t := range k.Terms {
		products = append(products, t.String())
	}
	return strings.Join(products, "+")
}

func (k Kernel) anyFactor(is func(Factor) bool) bool {
	return slices.ContainsFunc(k.Terms, func(t Term) bool { return slices.ContainsFunc(t.Factors, is) })
}

// Has reports whether a factor has that name.
func (k Kernel) Has(name string) bool {
	return k.anyFactor(func(f Factor) bool { return f.Name == name })
}

// Expands reports whether Expand serves the kernel.
func (k Kernel) Expands() bool {
	return !k.anyFactor(func(f Factor) bool { return f.Name == Periodic || f.profile().rough })
}

// Valid reports whether k, which may come from a file, is a kernel on that many inputs.
func (k Kernel) Valid(inputs int) bool {
	notPositive := func(v float64) bool { return !(v > 0) }
	badFactor := func(f Factor) bool {
		return !slices.Contains(Names(), f.Name) || len(f.Lengthscales) != inputs || slices.ContainsFunc(f.Lengthscales, notPositive) ||
			f.profile().shape > 0 && notPositive(f.Shape) || f.Name == Periodic && len(k.Frequencies) != inputs
	}
	badTerm := func(t Term) bool { return notPositive(t.Variance) || len(t.Factors) == 0 }
	return inputs > 0 && len(k.Terms) > 0 && !slices.ContainsFunc(k.Terms, badTerm) && !k.anyFactor(badFactor)
}

// Clone returns a copy that shares no memory with k.
func (k Kernel) Clone() Kernel {
	c := Kernel{slices.Clone(k.Terms), slices.Clone(k.Frequencies)}
	for i, t := range k.Terms {
		c.Terms[i].Factors = slices.Clone(t.Factors)
		for j, f := range t.Factors {
			c.Terms[i].Factors[j].Lengthscales = slices.Clone(f.Lengthscales)
		}
	}
	return c
}

// Clear sets every number to zero, to start a gradient.
func (k Kernel) Clear() {
	clear(k.Frequencies)
	for i, t := range k.Terms {
		k.Terms[i].Variance = 0
		for j, f := range t.Factors {
			clear(f.Lengthscales)
			t.Factors[j].Shape = 0
		}
	}
}
