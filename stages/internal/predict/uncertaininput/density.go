package uncertaininput

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"runexp/models/forecast"
	"runexp/models/narx"
)

// The methods, by the labels of Haji Ghassemi and Deisenroth (2014).
const (
	analytic = "DA"
	sampled  = "SA"
	smoothed = "BASE"
)

// A density is an equal mixture of Gaussians of one width. With one centre it is a Gaussian.
type density struct {
	centres []float64
	width   float64
}

func (d density) mean() float64 { return stat.Mean(d.centres, nil) }

func (d density) variance() float64 { return d.width*d.width + stat.PopVariance(d.centres, nil) }

func (d density) log(y float64) float64 {
	nearest, sum := math.Inf(1), 0.0
	for _, c := range d.centres {
		nearest = min(nearest, (y-c)*(y-c))
	}
	precision := 1 / (2 * d.width * d.width)
	for _, c := range d.centres {
		sum += math.Exp((nearest - (y-c)*(y-c)) * precision)
	}
	return math.Log(sum/float64(len(d.centres))/(d.width*math.Sqrt(2*math.Pi))) - nearest*precision
}

// kernelEstimate smooths draws with Silverman's bandwidth, 0.9 min(σ, IQR/1.34) n^−⅕.
func kernelEstimate(draws []float64) density {
	slices.Sort(draws)
	quartiles := stat.Quantile(0.75, stat.LinInterp, draws, nil) - stat.Quantile(0.25, stat.LinInterp, draws, nil)
	return density{draws, 0.9 * min(stat.StdDev(draws, nil), quartiles/1.34) * math.Pow(float64(len(draws)), -0.2)}
}

// A mapper carries a Gaussian input through a static model, in the data's units. It is for
// one goroutine.
type mapper struct {
	*forecast.Fitted
	method    string
	samples   int
	variances []float64 // of each input
	regressor narx.Regressor
	predict   narx.Predictor
	step      narx.Step
}

// densities returns the predictive density of each output, noise included.
func (m *mapper) densities(input []float64, rng *rand.Rand) []density {
	var mean, variances []float64
	for c, s := range m.Inputs {
		if s.Spread > 0 {
			mean, variances = append(mean, (input[c]-s.Shift)/s.Factor), append(variances, m.variances[c]/(s.Factor*s.Factor))
		}
	}
	var scaled []density
	if m.method == analytic {
		scaled = m.match(mean, variances)
	} else {
		scaled = m.sample(mean, variances, rng)
	}
	for c, s := range m.Outputs {
		floats.Scale(s.Factor, scaled[c].centres)
		floats.AddConst(s.Shift, scaled[c].centres)
		scaled[c].width *= s.Factor
	}
	return scaled
}

func (m *mapper) match(mean, variances []float64) []density {
	n, noise := len(mean), m.regressor.Noise()
	if m.step == nil {
		m.step = m.regressor.(narx.Propagator).Propagate(forecast.Exact, n)
	}
	cov, moments := make([]float64, n*n), narx.NewMoments(len(noise), n)
	for i, v := range variances {
		cov[i*n+i] = v
	}
	m.step(moments, mean, cov)
	out := make([]density, len(noise))
	for a := range out {
		out[a] = density{[]float64{moments.Mean[a]}, math.Sqrt(moments.Cov[a*len(noise)+a] + noise[a])}
	}
	return out
}

// sample draws inputs, and an output from the model at each.
func (m *mapper) sample(mean, variances []float64, rng *rand.Rand) []density {
	noise := m.regressor.Noise()
	if m.predict == nil {
		m.predict = m.regressor.Predictor(rng)
	}
	x, f, v := mat.NewDense(m.samples, len(mean), nil), mat.NewDense(m.samples, len(noise), nil), mat.NewDense(m.samples, len(noise), nil)
	x.Apply(func(_, d int, _ float64) float64 { return mean[d] + math.Sqrt(variances[d])*rng.NormFloat64() }, x)
	m.predict(f, v, x)
	out := make([]density, len(noise))
	for a := range out {
		draws := mat.Col(nil, a, f)
		for k := range draws {
			draws[k] += math.Sqrt(v.At(k, a)+noise[a]) * rng.NormFloat64()
		}
		if m.method == smoothed {
			out[a] = kernelEstimate(draws)
		} else {
			centre, sd := stat.MeanStdDev(draws, nil)
			out[a] = density{[]float64{centre}, sd}
		}
	}
	return out
}
