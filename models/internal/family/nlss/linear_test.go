package nlss

import (
	"encoding/json"
	"math"
	"math/cmplx"
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"runexp/models/forecast"
	"runexp/models/testdata/approx"
)

func poles(f *forecast.Fitted) []complex128 {
	_, _, all := schur(f.Model.(*model).Members[0].transition())
	return all
}

func wantPoles(t *testing.T, f *forecast.Fitted, tolerance float64, want ...complex128) {
	t.Helper()
	got := poles(f)
	for _, pole := range want {
		if len(got) != len(want) || !slices.ContainsFunc(got, func(p complex128) bool { return cmplx.Abs(p-pole) < tolerance }) {
			t.Fatalf("the poles are %.8f, want %.8f", got, want)
		}
	}
}

func TestAgreesWithOctave(t *testing.T) {
	var peer struct {
		forecast.Series
		Known, Found, Real, Imag []float64
	}
	text, err := os.ReadFile("testdata/octave.json")
	must(t, err)
	must(t, json.Unmarshal(text, &peer))
	f := fit(t, DefaultLinear(), "{}", peer.Series)
	var theirs []complex128
	for i, re := range peer.Real {
		theirs = append(theirs, complex(re, peer.Imag[i]))
	}
	wantPoles(t, f, 0.01, theirs...)

	respond := func(input int, size float64) [][]float64 {
		s := forecast.Series{Outputs: forecast.Grid(2, 20), Inputs: forecast.Grid(2, 20)}
		s.Inputs[input][0] = size
		return predict(t, f, s, 0).Mean
	}
	var ours []float64
	for input := range 2 {
		pushed, still := respond(input, 1), respond(input, 0)
		for k := range 40 {
			ours = append(ours, pushed[k%2][k/2]-still[k%2][k/2])
		}
	}
	apart, our, their := floats.Distance(ours, peer.Found, 2), floats.Distance(ours, peer.Known, 2), floats.Distance(peer.Found, peer.Known, 2)
	t.Logf("impulse responses of size %.2f are %.4f apart; ours is %.4f from the truth, and Octave's %.4f", floats.Norm(peer.Known, 2), apart, our, their)
	if approx.Above(apart, 0.01*floats.Norm(peer.Known, 2)) || approx.Above(our, 1.2*their) {
		t.Fail()
	}
}

// resonator is y(t) = 1.5 y(t−1) − 0.7 y(t−2) + u(t−1) + 0.5 u(t−2) + shock·e(t), from a level of its own.
func resonator(n int, shock float64, seed int) forecast.Series {
	rng := random(seed)
	y, u := make([]float64, n), normals(rng, n)
	y[0] = 10 * rng.NormFloat64()
	for k := 2; k < n; k++ {
		y[k] = 1.5*y[k-1] - 0.7*y[k-2] + u[k-1] + 0.5*u[k-2] + shock*rng.NormFloat64()
	}
	return siso(y[1:], u[1:])
}

var resonance = complex(0.75, math.Sqrt(0.7-0.75*0.75))

func TestANoiseFreeSystemIsFoundExactly(t *testing.T) {
	gappy := resonator(600, 0, 1)
	for k := 100; k < 500; k += 100 {
		gappy.Outputs[0][k], gappy.Inputs[0][k+50] = math.NaN(), math.NaN()
	}
	for name, train := range map[string]forecast.Series{
		"one record": resonator(300, 0, 1), "gaps": gappy,
		"records": forecast.JoinRecords(resonator(70, 0, 1), resonator(90, 0, 2), resonator(4, 0, 3), resonator(60, 0, 4)),
	} {
		f, test := fit(t, DefaultLinear(), "{}", train), resonator(200, 0, 9)
		wantPoles(t, f, 1e-7, resonance, cmplx.Conj(resonance))
		if rmse, _ := score(predict(t, f, test, 2), test); approx.Above(rmse, 1e-5) {
			t.Errorf("%s: the error is %g", name, rmse)
		}
	}
}

func TestRefinementMendsWhatBridgedGapsSpoil(t *testing.T) {
	train := resonator(600, 0, 1)
	for k := 0; k < train.Len(); k += 7 {
		train.Outputs[0][k] = math.NaN()
	}
	wantPoles(t, fit(t, DefaultLinear(), `{"states": 2, "iterations": 15}`, train), 1e-7, resonance, cmplx.Conj(resonance))
}

func TestFindsManyLightlyDampedModes(t *testing.T) {
	f, test := fit(t, DefaultLinear(), "{}", structure(3000, 6, 0, 1)), structure(1500, 6, 0, 2)
	rmse, coverage := score(predict(t, f, test, 300), test)
	if len(poles(f)) != 12 || approx.Above(rmse, 0.021) || approx.Off(coverage-0.95, 0.02) {
		t.Errorf("%d states, an error of %g where the noise is 0.02, and a coverage of %g", len(poles(f)), rmse, coverage)
	}
}

func TestOneStepForecastsAreThoseOfTheKalmanFilter(t *testing.T) {
	for name, inputs := range map[string]int{"inputs": 1, "no inputs": 0} {
		all, shock := resonator(3400, 0.5, 1), 0.5
		if inputs == 0 {
			// The input joins the noise, as a moving average.
			all, shock = resonator(3400, 0, 1), 1
		}
		all.Inputs = all.Inputs[:inputs]
		f := fit(t, DefaultLinear(), "{}", all.Slice(0, 3000))
		var squares, variance float64
		for origin := 3000; origin < all.Len(); origin++ {
			next := predict(t, f, all.Slice(0, origin+1), origin)
			rmse, _ := score(next, all.Slice(0, origin+1))
			squares, variance = squares+rmse*rmse/399, variance+next.Variance[0][0]/399
		}
		if approx.Off(math.Sqrt(squares)/shock-1, 0.1) || approx.Off(math.Sqrt(variance)/shock-1, 0.1) {
			t.Errorf("%s: the error is %.3f and said to be %.3f, where the best is %g", name, math.Sqrt(squares), math.Sqrt(variance), shock)
		}
	}
}
