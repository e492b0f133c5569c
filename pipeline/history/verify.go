package history

import "context"

// Damage is a recorded result that is missing, or is not what was stored.
type Damage struct {
	Kind    string `json:"kind"`
	Key     string `json:"key"`
	Path    string `json:"path"`
	Problem string `json:"problem"`
}

// Verify checks the database, and reads every recorded result. What a crash left
// unrecorded is no damage, nor is a result whose files were left on a remote.
func (s *Store) Verify(ctx context.Context) (results int, damage []Damage, err error) {
	if err := s.store.CheckDatabase(); err != nil {
		return 0, nil, err
	}
	tasks, err := s.store.Tasks()
	seen := map[string]bool{}
	for _, t := range tasks {
		if seen[t.Result] || s.store.Unfetched(t.Result) {
			continue
		}
		seen[t.Result] = true
		if ctx.Err() != nil {
			return 0, nil, ctx.Err()
		}
		if err := s.store.Pin(t.Result); err != nil {
			return 0, nil, err
		}
		if _, problem := s.store.VerifyPast(t.Result); problem != nil {
			// A gc may have removed it, record and all, before it was pinned.
			if still, err := s.store.Task(t.Key); still != nil || err != nil {
				damage = append(damage, Damage{t.Kind, t.Key, s.store.ResultDir(t.Result), problem.Error()})
			}
		}
	}
	return len(seen), damage, err
}
