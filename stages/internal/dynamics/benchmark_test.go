//go:build unix

package dynamics

import (
	"encoding/binary"
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

func processorTime(b *testing.B) int64 {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return usage.Utime.Nano() + usage.Stime.Nano()
}

// BenchmarkPeerLorenz compiles the formulas and takes a million steps, for tools/benchmarks/peers/system.py.
func BenchmarkPeerLorenz(b *testing.B) {
	end, began := make([]float64, 3), processorTime(b)
	for b.Loop() {
		s, err := Compile(Equations{
			Constants:   []Formula{{"sigma", "10"}, {"rho", "28"}, {"beta", "8/3"}},
			Derivatives: []Formula{{"x", "sigma*(y - x)"}, {"y", "x*(rho - z) - y"}, {"z", "x*y - beta*z"}},
			Period:      "2^-10 * 1e6", Step: "2^-10",
		})
		if err != nil {
			b.Fatal(err)
		}
		s.Start([]float64{1, 1, 1}, nil, Noise{}, nil)
		if err := s.Advance(b.Context()); err != nil {
			b.Fatal(err)
		}
		if err := s.Measure(end, nil); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(processorTime(b)-began)/float64(b.N), "cpu-ns/op")
	if folder := os.Getenv("RUNEXP_PEER_DIR"); folder != "" {
		data, err := binary.Append(nil, binary.LittleEndian, end)
		if err == nil {
			err = os.WriteFile(filepath.Join(folder, "end"), data, 0o600)
		}
		if err != nil {
			b.Fatal(err)
		}
	}
}
