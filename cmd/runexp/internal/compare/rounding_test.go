package compare

import (
	"strings"
	"testing"
)

func TestOnlyMachinesOutsideThePromiseAreSaidToRoundDifferently(t *testing.T) {
	const here = "AMD EPYC, 2 cores, linux/amd64, avx2 kernels"
	for other, want := range map[string]string{
		"Intel Xeon, 64 cores, linux/amd64, avx512 kernels": "",
		"8 cores, darwin/arm64, neon kernels":               "avx2 and neon",
		"AMD EPYC, 2 cores, linux/amd64, go kernels":        "avx2 and go",
		"AMD EPYC, 2 cores, linux/amd64/v3, avx2 kernels":   "amd64 and amd64/v3",
		"8 cores, linux/amd64/v3, avx2 and avx512 kernels":  "amd64 and amd64/v3",
		"": "",
	} {
		if got := RoundingCause(here, other); (got == "") != (want == "") || !strings.Contains(got, want) {
			t.Errorf("against %q the cause is %q", other, got)
		}
	}
}
