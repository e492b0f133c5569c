package table

import (
	"strings"
	"testing"
)

func TestRemarksThatDifferInTheLengthOfTrainingAreJoined(t *testing.T) {
	for _, c := range [][2]string{
		{"a: 8 rows, 100 steps.|b: 8 rows|a: 8 rows, 5 steps.|a: 8 rows, 20 steps.", "a: 8 rows, 5, 20 or 100 steps.|b: 8 rows"},
		{"a: 8 rows, 5 steps|a: 9 rows, 6 steps|b: 8 rows, 6 steps", "a: 8 rows, 5 steps|a: 9 rows, 6 steps|b: 8 rows, 6 steps"},
		{"c: 3 states and 600 Gibbs steps|c: 3 states and 200 Gibbs steps", "c: 3 states and 200 or 600 Gibbs steps"},
		{"Member 1 failed.|Member 2 failed.", "Member 1 failed.|Member 2 failed."},
	} {
		if got := strings.Join(joinLengths(strings.Split(c[0], "|")), "|"); got != c[1] {
			t.Errorf("%s gives %s, and should give %s", c[0], got, c[1])
		}
	}
}
