package store

// A Timing is how long the result at one place of an experiment took.
type Timing struct {
	Stage, At, Kind, Key string
	Seconds              float64
}

// Timings returns the latest at each place that has ever had a result, by stage and place.
func (s *Store) Timings(experiment string) ([]Timing, error) {
	// With max, SQLite takes the other columns from the row that has the greatest run.
	return list(s, func(t *Timing) []any { return []any{&t.Stage, &t.At, &t.Kind, &t.Key, &t.Seconds, new(int64)} },
		`SELECT stage, at, kind, key, seconds, max(run) FROM run_tasks WHERE experiment = ? AND status IN ('ran', 'cached')
		GROUP BY stage, at ORDER BY stage, at`, experiment)
}
