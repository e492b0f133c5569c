package holdout

import (
	"fmt"
	"math"

	"runexp/stages/internal/artifact/series"
)

// These trade the variety of the pieces against their length.
const mostPieces, shortestPiece = 8, 1000

func count(records []series.Record) (samples int) {
	for _, r := range records {
		samples += r.Len()
	}
	return samples
}

// thin returns pieces from all over the records, with at most the given number of samples.
func thin(records []series.Record, samples int) (kept []series.Record) {
	length := samples / min(max(samples/shortestPiece, 1), mostPieces)
	var pieces []series.Record
	for _, r := range records {
		for from := 0; from < r.Len(); from += length {
			if from == 0 || from+length <= r.Len() {
				pieces = append(pieces, r.Cut(from, min(from+length, r.Len())))
			}
		}
	}
	// Multiples of the golden ratio are spread evenly, and follow no period in the data.
	taken := make([]bool, len(pieces))
	for k := 1; k <= 2*len(pieces); k++ {
		_, u := math.Modf(float64(k) * math.Phi)
		i := int(u * float64(len(pieces)))
		if !taken[i] && pieces[i].Len() <= samples {
			taken[i], samples = true, samples-pieces[i].Len()
		}
	}
	for i, piece := range pieces {
		if taken[i] {
			piece.Name = fmt.Sprint("piece ", len(kept)+1)
			kept = append(kept, piece)
		}
	}
	return kept
}
