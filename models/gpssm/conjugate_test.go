package gpssm

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"runexp/models/internal/vec"
	"runexp/models/testdata/approx"
)

func random(rows, cols int, rng *rand.Rand) vec.Matrix {
	m := vec.New(rows, cols)
	for i := range m.Data {
		m.Data[i] = rng.NormFloat64()
	}
	return m
}

// The same posterior follows from the covariance K = I + ΦᵀVΦ of the samples: the scale of
// Q is Λ = processScale·I + XK⁻¹Xᵀ, the mean of A is XK⁻¹ΦᵀV, and the variance of A_dj is
// E Q_dd (V − VΦK⁻¹ΦᵀV)_jj.
func TestPosteriorMatchesFunctionSpace(t *testing.T) {
	const features, states, n, draws = 3, 2, 12, 20000
	rng := rand.New(rand.NewPCG(1, 1))
	columns := random(features+states, n, rng)
	floats.Add(columns.Row(4), columns.Row(3))
	s := statistics{vec.New(features+states, features+states), n}
	vec.GramNT(s.gram, 1, columns, 0)
	phi, x := columns.Slice(0, features, 0, n).Dense(), columns.Slice(features, features+states, 0, n).Dense()
	var offsets []float64
	for _, deviations := range [][]float64{{0.5, 2, 0.1}, {3, 0.2, 1}} {
		v := mat.NewDiagDense(features, floats.MulTo(make([]float64, features), deviations, deviations))
		var k, inverse, scale, mean, explained mat.Dense
		k.Product(phi.T(), v, phi)
		k.Apply(func(i, j int, v float64) float64 { return v + float64(1-min(1, (i-j)*(i-j))) }, &k)
		var p posterior
		if inverse.Inverse(&k) != nil || p.update(s, deviations) != nil {
			t.Fatal("a factorisation failed")
		}
		scale.Product(x, &inverse, x.T())
		scale.Add(&scale, mat.NewDiagDense(states, []float64{processScale, processScale}))
		mean.Product(x, &inverse, phi.T(), v)
		explained.Product(v, phi, &inverse, phi.T(), v)
		offsets = append(offsets, p.evidence()+0.5*(states*math.Log(mat.Det(&k))+(n+states+extraDegrees)*math.Log(mat.Det(&scale))))
		scale.Scale(1.0/(n+extraDegrees-1), &scale)

		meanA, meanQ, spread := vec.New(states, features), vec.New(states, states), 0.0
		for range draws {
			a, q := p.draw(rng)
			floats.AddScaled(meanA.Data, 1.0/draws, a.Data)
			floats.AddScaled(meanQ.Data, 1.0/draws, q.Data)
			spread += (a.At(1, 2) - mean.At(1, 2)) * (a.At(1, 2) - mean.At(1, 2)) / draws
		}
		want := scale.At(1, 1) * (v.At(2, 2) - explained.At(2, 2))
		if !mat.EqualApprox(meanA.Dense(), &mean, 0.015) || !mat.EqualApprox(meanQ.Dense(), &scale, 0.015) || approx.Off(spread/want-1, 0.04) {
			t.Errorf("got A %.3f, Q %.3f and the variance %.4f; want %.3f, %.3f and %.4f",
				meanA.Data, meanQ.Data, spread, mean.RawMatrix().Data, scale.RawMatrix().Data, want)
		}
	}
	if approx.Off(offsets[0]-offsets[1], 1e-9) {
		t.Errorf("the evidence is off by %v, which depends on V", offsets)
	}
}

func TestBasisApproachesTheKernel(t *testing.T) {
	b := basis{States: []axis{{1, 4}, {0, 2}, {0, 1}}, PerState: 16}
	x := vec.View(3, 2, []float64{1.2, 0.4, 0.1, -0.3, 0, 0.1})
	phi, e := vec.New(b.stateSize(), 2), b.expander(2)
	e.features(phi, x)
	var got float64
	for j, deviation := range b.deviations(hyperparameters{math.Log(0.25), math.Log(2)})[:b.products()] {
		got += deviation * deviation * phi.At(j, 0) * phi.At(j, 1)
	}
	if want := 4 * math.Exp(-(0.2*0.2+0.2*0.2+0.1*0.1)/(2*0.25*0.25)); approx.Off(got-want, 1e-6) {
		t.Errorf("the covariance is %g, want %g", got, want)
	}
	a, fast, plain := random(3, b.size(), rand.New(rand.NewPCG(2, 2))), vec.New(3, 2), vec.New(3, 2)
	e.apply(fast, a, x)
	if vec.Mul(plain, 1, a.Slice(0, 3, 0, b.stateSize()), phi, 0); !floats.EqualApprox(fast.Data, plain.Data, 1e-10) {
		t.Errorf("Aφ is %v, want %v", fast.Data, plain.Data)
	}
}
