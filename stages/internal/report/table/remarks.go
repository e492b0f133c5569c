package table

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var trainingLength = regexp.MustCompile(`^(.*? )(\d{1,9})( (?:steps|Gibbs steps|iterations)\b.*)$`)

// joinLengths makes one remark of those that differ only in the length of training, as on a
// learning curve: "10 steps" and "50 steps" become "10 or 50 steps".
func joinLengths(remarks []string) []string {
	type frame struct{ before, after string }
	var order []frame
	lengths := map[frame][]int{}
	for _, remark := range remarks {
		f := frame{before: remark}
		if parts := trainingLength.FindStringSubmatch(remark); parts != nil {
			n, _ := strconv.Atoi(parts[2])
			f = frame{parts[1], parts[3]}
			lengths[f] = append(lengths[f], n)
		}
		if len(lengths[f]) <= 1 {
			order = append(order, f)
		}
	}
	joined := make([]string, len(order))
	for i, f := range order {
		var numbers []string
		for _, n := range slices.Sorted(slices.Values(lengths[f])) {
			numbers = append(numbers, strconv.Itoa(n))
		}
		joined[i] = f.before + strings.Replace(strings.Join(numbers, " or "), " or ", ", ", max(len(numbers)-2, 0)) + f.after
	}
	return joined
}
