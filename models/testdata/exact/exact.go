// Package exact compares results with stored ones bit for bit, where equal bits are promised.
package exact

import (
	"crypto/sha256"
	"encoding/binary"
	"flag"
	"fmt"
	"go/version"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strings"
	"testing"

	"runexp/models/compute"
)

var update = flag.Bool("update", false, "rewrite the stored results of the exact tests")

// storedWith is the version of Go that made the stored results.
const storedWith = "go1.26"

// SkipUnlessPromised skips the test where the bits may differ from the stored ones.
func SkipUnlessPromised(t *testing.T) {
	t.Helper()
	if kernels := compute.Kernels(); !strings.HasPrefix(kernels, "avx") {
		t.Skipf("the same bits are promised for the avx2 and avx512 kernels, and these are the %s kernels", kernels)
	}
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, s := range info.Settings {
			if s.Key == "GOAMD64" && s.Value >= "v3" {
				t.Skipf("with GOAMD64=%s, Go fuses products with sums and so rounds differently", s.Value)
			}
		}
	}
	if now := version.Lang(runtime.Version()); now != storedWith {
		t.Skipf("the results were stored with %s, and the package math of %s may round differently", storedWith, now)
	}
}

// Check compares values with the file testdata/bits/NAME.txt, which holds their hash, their
// number and the last of them. With -update it rewrites the file.
func Check(t *testing.T, name string, values []float64) {
	t.Helper()
	if len(values) == 0 {
		t.Fatalf("%s has no results", name)
	}
	var data []byte
	for i, v := range values {
		if math.IsNaN(v) {
			t.Fatalf("result %d of %s is NaN", i, name)
		}
		data = binary.LittleEndian.AppendUint64(data, math.Float64bits(v))
	}
	got := fmt.Sprintf("%.12x: %d values, the last %v\n", sha256.Sum256(data), len(values), values[len(values)-1])
	file := filepath.Join("testdata", "bits", name+".txt")
	if *update {
		if err := os.WriteFile(file, []byte(got), 0o600); err != nil {
			t.Fatal(err)
		}
		return
	}
	want, err := os.ReadFile(file)
	if err != nil {
		t.Fatalf("%s has no stored results; run this test with -update: %v", name, err)
	}
	if got != string(want) {
		t.Errorf("the bits of %s moved. If that is meant, run this test with -update, and remake the reference results.\nstored: %snow:    %s",
			name, want, got)
	}
}
