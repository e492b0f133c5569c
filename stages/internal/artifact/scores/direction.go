package scores

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"

	"runexp/pipeline/stage"
	"runexp/stages/internal/metric"
)

const directionsFile = "directions.json"

// Directions say which way the metrics of one result are better. They override those of the
// built-in metrics, and an empty one says that a metric has none.
type Directions map[string]metric.Direction

// Write writes the file, if there is anything to say.
func (d Directions) Write(t *stage.Task) error {
	if len(d) == 0 {
		return nil
	}
	return t.WriteJSON(directionsFile, d)
}

func readDirections(in stage.Input) (d Directions, err error) {
	if err = in.ReadJSON(directionsFile, &d); errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	for _, name := range slices.Sorted(maps.Keys(d)) {
		if !slices.Contains([]metric.Direction{metric.Lower, metric.Higher, metric.Nominal, metric.Unknown}, d[name]) {
			return nil, fmt.Errorf("%s: the direction of %q must be lower or higher, and is %q", directionsFile, name, d[name])
		}
	}
	return d, err
}

// shareDirections gives every entry the directions that any of them states. Where two disagree, the direction is Unknown.
func shareDirections(entries []Entry) {
	shared := Directions{}
	for i, e := range entries {
		for name, best := range e.directions {
			if other, stated := shared[name]; stated && other != best {
				best = metric.Unknown
			}
			shared[name] = best
		}
		entries[i].directions = shared
	}
}

// Best returns the direction of a metric: the one that the results state, or else that of the
// built-in metric of that name.
func Best(entries []Entry, name string) metric.Direction {
	if i := slices.IndexFunc(entries, func(e Entry) bool { return e.directions != nil }); i >= 0 {
		if best, stated := entries[i].directions[name]; stated {
			return best
		}
	}
	return metric.Best(name)
}

// newer lists the built-in metrics that the first two releases lacked. An experiment of that time may
// compute its own under such a name, and show it in one table with the stage score's.
var newer = []string{"nmse", "vpt", "pinball"}

// preferOwn drops a newer built-in metric where another result has one of that name at the same place.
func preferOwn(entries []Entry) {
	fromScore := func(e Entry) bool {
		return !slices.ContainsFunc([]string{"rmse", "mse", "mae", "smape"}, func(name string) bool {
			_, has := e.Metrics[name]
			return !has
		})
	}
	for _, name := range newer {
		own := map[string]bool{}
		for _, e := range entries {
			if _, has := e.Metrics[name]; has && !fromScore(e) {
				own[Key(e.At)] = true
			}
		}
		for _, e := range entries {
			if _, stated := e.directions[name]; len(own) > 0 && !stated && fromScore(e) && own[Key(e.At)] {
				delete(e.Metrics, name)
			}
		}
	}
}
