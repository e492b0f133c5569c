// Package peer lets a benchmark hand its inputs and results to the Python peers in
// tools/benchmarks/peers, which time the same work and check that they get the same numbers.
package peer

import (
	"encoding/binary"
	"os"
	"path/filepath"
	"testing"
)

// Save writes the values under a name, if tools/benchmarks/run is running the benchmark.
func Save(b *testing.B, name string, values ...float64) {
	b.Helper()
	folder := os.Getenv("RUNEXP_PEER_DIR")
	if folder == "" {
		return
	}
	data, err := binary.Append(nil, binary.LittleEndian, values)
	if err == nil {
		err = os.WriteFile(filepath.Join(folder, name), data, 0o600)
	}
	if err != nil {
		b.Fatal(err)
	}
}

// Time is the benchmark's loop. It also reports the processor time of a call, which other
// work on the machine disturbs less than the wall clock.
func Time(b *testing.B, work func()) {
	start := processorTime()
	for b.Loop() {
		work()
	}
	b.ReportMetric(float64(processorTime()-start)/float64(b.N), "cpu-ns/op")
}
