package selection

import "runexp/stages/internal/artifact/samples"

// unlikeSamples returns a warning if two candidates were scored on different samples, or else "".
func unlikeSamples(candidates []*candidate) string {
	var first *candidate
	for _, c := range candidates {
		switch {
		case c.mean.Samples == "":
		case first == nil:
			first = c
		case first.mean.Samples != c.mean.Samples:
			return "The choice may be unfair, since " + samples.Contrast(first.at.String(), first.mean.Samples, c.at.String(), c.mean.Samples) + "."
		}
	}
	return ""
}
