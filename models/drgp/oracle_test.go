package drgp

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"runexp/datasets/catalog"
	"runexp/models/drgp/internal/layer"
	"runexp/models/forecast"
	"runexp/models/testdata/approx"
)

// An oracle is a model that the method's authors trained, with the results that an
// independent implementation gets from it.
type oracle struct {
	Dataset         string
	Lags            int
	Recurrent       bool
	LatentMeans     [][]float64 `json:"latent_means"`
	LatentVariances [][]float64 `json:"latent_variances"`
	Layers          []struct {
		SignalVariance    float64     `json:"signal_variance"`
		NoiseVariance     float64     `json:"noise_variance"`
		SpectralPoints    [][]float64 `json:"spectral_points"`
		SpectralVariances [][]float64 `json:"spectral_variances"`
		PseudoInputs      [][]float64 `json:"pseudo_inputs"`
		Lengthscales      []float64
		Phases            []float64
	}
	Expected struct {
		Bound          float64
		Mean, Variance []float64
	}
}

// reference returns the folder of the measured sets and the oracles.
func reference(t testing.TB) string {
	dir := os.Getenv("RUNEXP_REFERENCE")
	if dir == "" {
		t.Skip("RUNEXP_REFERENCE is not set")
	}
	t.Setenv("RUNEXP_DATA", filepath.Join(dir, "data", "foell"))
	return dir
}

// measured returns a set z-scored on its training part, and the length of that.
func measured(t testing.TB, name string) (forecast.Series, int) {
	set, err := catalog.Find(name)
	must(t, err)
	// Load would download a file that is absent.
	_, err = os.Stat(filepath.Join(reference(t), "data", "foell", set.File))
	must(t, err)
	record, err := set.Load(t.Context())
	must(t, err)
	for _, values := range slices.Concat(record.Outputs, record.Inputs) {
		mean, deviation := stat.MeanStdDev(values[:set.Train], nil)
		for i, v := range values {
			values[i] = (v - mean) / deviation
		}
	}
	return forecast.Series{Outputs: record.Outputs, Inputs: record.Inputs}, set.Train
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// load returns the oracle's model on train. Its layers have their own lags last.
func (o oracle) load(t *testing.T, train forecast.Series) *stack {
	w := wiring{Structure{Layers: len(o.LatentMeans), Lags: o.Lags, InputDelay: 1, Recurrent: o.Recurrent}, 1, len(train.Inputs)}
	s, err := newStack(t.Context(), w, train)
	must(t, err)
	s.latent = states{o.LatentMeans, o.LatentVariances}
	for l, from := range o.Layers {
		ownFirst := func(rows ...[]float64) (flat []float64) {
			for _, row := range rows {
				flat = slices.Concat(flat, row[len(row)-o.Lags:], row[:len(row)-o.Lags])
			}
			return flat
		}
		if from.SpectralVariances != nil {
			from.SpectralVariances = from.SpectralVariances[:1]
		}
		s.setLayer(l, &layer.Layer{
			SignalVariance: from.SignalVariance, NoiseVariance: from.NoiseVariance, Phases: from.Phases,
			Lengthscales: ownFirst(from.Lengthscales), PseudoInputs: ownFirst(from.PseudoInputs...),
			SpectralPoints: ownFirst(from.SpectralPoints...), SpectralVariances: ownFirst(from.SpectralVariances...),
		})
	}
	return s
}

func TestTheAuthorsModelsReplay(t *testing.T) {
	for _, name := range []string{"drive-ss", "drive-ss-nonrec", "drive-vss", "actuator-ss", "dryer-ss"} {
		t.Run(name, func(t *testing.T) {
			data, err := os.ReadFile(filepath.Join(reference(t), "oracle", name+".json"))
			must(t, err)
			var o oracle
			must(t, json.Unmarshal(data, &o))
			series, n := measured(t, o.Dataset)
			s := o.load(t, series.Slice(0, n))
			if got := s.elbo(t.Context()); !(math.Abs(got-o.Expected.Bound) < 1e-6) {
				t.Errorf("the bound is %.9f, want %.9f", got, o.Expected.Bound)
			}
			m, err := s.model(t.Context())
			must(t, err)
			q := series.Query(n, series.Len()-n)
			q.Trained, q.Method = n, forecast.Exact
			f, err := m.Forecast(t.Context(), q)
			must(t, err)
			near(t, "mean", f.Mean[0], o.Expected.Mean, 1e-6)
			near(t, "variance", f.Variance[0], o.Expected.Variance, 1e-6)
		})
	}
}

func near(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s has %d values, want %d", what, len(got), len(want))
	}
	for i := range got {
		if approx.Off(got[i]-want[i], tolerance) {
			t.Fatalf("%s %d is %.12g, want %.12g within %g", what, i, got[i], want[i], tolerance)
		}
	}
}
