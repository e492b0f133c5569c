package drgp

import (
	"math"
	"os"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/sync/semaphore"

	"runexp/models/compute"
	"runexp/models/internal/testutil/peer"
)

// benchmarkBound times the ELBO and its gradient with ten lags and M = 100.
func benchmarkBound(b *testing.B, variant string, layers, samples int) {
	compute.Share(semaphore.NewWeighted(0))
	r := variants()[variant]
	r.Lengthscales = "range"
	s := started(b, r, Structure{Layers: layers, Lags: 10, InputDelay: 1, Recurrent: true}, plant(samples, 1, 1))
	elbo := s.elbo(b.Context())
	peer.Time(b, func() { elbo = s.elbo(b.Context()) })
	if math.IsNaN(elbo) {
		b.Fatal("the bound is NaN")
	}
	var values, slopes []float64
	for _, p := range s.parameters() {
		values, slopes = append(values, *p.value), append(slopes, *p.slope)
	}
	peer.Save(b, "input", s.train.Inputs[0]...)
	peer.Save(b, "output", s.train.Outputs[0]...)
	peer.Save(b, "parameters", values...)
	peer.Save(b, "gradient", slopes...)
	peer.Save(b, "bound", elbo)
}

// These three have the size of Drive.
func BenchmarkPeerSS(b *testing.B)      { benchmarkBound(b, "ss", 2, 250) }
func BenchmarkPeerVSS(b *testing.B)     { benchmarkBound(b, "vss", 2, 250) }
func BenchmarkPeerNystrom(b *testing.B) { benchmarkBound(b, "nystrom", 2, 250) }

func BenchmarkPeerShort(b *testing.B) { benchmarkBound(b, "ss", 1, 1010) }
func BenchmarkPeerLong(b *testing.B)  { benchmarkBound(b, "ss", 1, 10010) }

// BenchmarkPeerLargeFit has the size of Emission, and runs until L-BFGS's history is full.
func BenchmarkPeerLargeFit(b *testing.B) {
	o := DefaultSS(false)
	o.Features, o.Iterations, o.FirstStage, o.Lengthscales = 125, 20, 1, "range"
	peer.Time(b, func() {
		_, err := o.Fit(b.Context(), plant(10000, 1, 6))
		must(b, err)
	})
	// The peak that the parent sees includes its own size, which with PyTorch is larger.
	status, _ := os.ReadFile("/proc/self/status")
	if _, line, found := strings.Cut(string(status), "VmHWM:"); found {
		kibibytes, err := strconv.ParseFloat(strings.Fields(line)[0], 64)
		must(b, err)
		peer.Save(b, "peak", 1024*kibibytes)
	}
}
