package history

import (
	"cmp"
	"slices"
	"time"

	"runexp/pipeline/internal/store"
)

// checkpointAge is how long a checkpoint is kept after its last change, unless a Policy has a MaxAge.
const checkpointAge = 30 * 24 * time.Hour

// collectCheckpoints deletes those that are old, and those whose task was tried only by runs that are being forgotten.
func (s *Store) collectCheckpoints(c *Collected, runs []store.Run, p Policy) error {
	// kept says, for the key of each task that was left unfinished, whether a run that tried it stays.
	kept, pinned := map[string]bool{}, map[string]bool{}
	for _, r := range runs {
		keys, err := s.store.Unfinished(r.ID)
		if err != nil {
			return err
		}
		forgotten := slices.Contains(c.Runs, r.ID)
		for _, key := range keys {
			kept[key], pinned[key] = kept[key] || !forgotten, pinned[key] || r.Pinned
		}
		if forgotten && !p.DryRun {
			s.store.DropBegun(r.ID)
		}
	}
	var err error
	c.Checkpoints, c.CheckpointBytes, err = s.store.DropCheckpoints(func(key string, changed time.Time) bool {
		stays, tried := kept[key]
		return !pinned[key] && (tried && !stays || time.Since(changed) > cmp.Or(p.MaxAge, checkpointAge))
	}, p.DryRun)
	return err
}
