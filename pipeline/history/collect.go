package history

import (
	"cmp"
	"context"
	"slices"
	"time"

	"runexp/pipeline/internal/store"
)

// A Policy says which runs to keep. A run goes if it breaks any limit that is not zero,
// unless it is pinned, has a name or is still going.
type Policy struct {
	MaxAge  time.Duration
	MaxRuns int
	// MaxBytes bounds the results of the runs that are kept, newest first.
	MaxBytes int64
	DryRun   bool
}

// Collected says what Collect removed, or would.
type Collected struct {
	Runs    []int64 `json:"runs"`
	Results int     `json:"results"`
	Bytes   int64   `json:"bytes"`
	// Busy counts the results that were left because another process may be using them.
	Busy      int   `json:"busy"`
	KeptBytes int64 `json:"kept_bytes"`
	// Checkpoints counts the folders that unfinished commands had kept.
	Checkpoints     int   `json:"checkpoints"`
	CheckpointBytes int64 `json:"checkpoint_bytes"`
}

// Collect forgets runs by a policy, and deletes the results that no other run needs.
func (s *Store) Collect(ctx context.Context, p Policy) (*Collected, error) {
	if err := s.store.Writable(); err != nil && !p.DryRun {
		return nil, err
	}
	// Listed before the runs, so that no result can belong to a run that is not seen.
	folders, err := s.store.Folders()
	if err != nil {
		return nil, err
	}
	runs, err := s.store.Runs()
	if err != nil {
		return nil, err
	}
	// since is the oldest run that may yet need more results: the first that is going, or else the next to start.
	var since int64
	for _, r := range runs {
		since = r.ID + 1
		if r.Status == "running" {
			since--
			break
		}
	}
	// The locks of a run on another machine may not show here, so any result may be in its use.
	hiddenLocks := s.store.RemoteRun() != ""
	c := &Collected{}
	kept, err := s.choose(c, runs, folders, p)
	if err == nil && !hiddenLocks {
		err = s.collectCheckpoints(c, runs, p)
	}
	for i := 0; i < len(c.Runs) && err == nil && !p.DryRun; i++ {
		err = s.store.DropRun(c.Runs[i])
	}
	for _, f := range folders {
		gone := !kept[f.Hash] && !f.Protected
		if gone && !p.DryRun && err == nil {
			gone, err = false, ctx.Err()
			if err == nil && !hiddenLocks {
				gone, err = s.store.Drop(f.Hash, since)
			}
			if !gone {
				c.Busy++
			}
		}
		if gone {
			c.Results, c.Bytes = c.Results+1, c.Bytes+f.Bytes
		} else {
			c.KeptBytes += f.Bytes
		}
	}
	if err != nil || p.DryRun {
		return c, err
	}
	// A run that is going may be writing logs that it has not recorded yet.
	before := time.Now()
	if i := slices.IndexFunc(runs, func(r store.Run) bool { return r.Status == "running" }); i >= 0 {
		before, _ = time.Parse(time.RFC3339, runs[i].Started)
	} else if err := s.store.ForgetImported(); err != nil {
		return c, err
	}
	return c, cmp.Or(s.store.DropSources(before), s.store.Tidy(before.Add(-time.Minute)))
}

// choose lists the runs to forget in c, and returns the results of the others.
func (s *Store) choose(c *Collected, runs []store.Run, folders []store.Folder, p Policy) (map[string]bool, error) {
	sizes, kept := map[string]int64{}, map[string]bool{}
	for _, f := range folders {
		sizes[f.Hash] = f.Bytes
	}
	runs, err := s.store.InOrder(runs)
	names, unread := s.store.RunNames()
	if err := cmp.Or(err, unread); err != nil {
		return nil, err
	}
	var total int64
	c.Runs = []int64{}
	for _, safe := range []bool{true, false} {
		for i, r := range slices.Backward(runs) {
			named := slices.ContainsFunc(names, func(n store.RunName) bool { return n.Run == r.ID })
			if (r.Pinned || named || r.Status == "running") != safe {
				continue
			}
			used, err := s.store.Used(r.ID)
			if err != nil {
				return nil, err
			}
			var more int64
			for _, hash := range used {
				if !kept[hash] {
					more += sizes[hash]
				}
			}
			started, _ := time.Parse(time.RFC3339, r.Started)
			old := p.MaxAge > 0 && time.Since(started) > p.MaxAge || p.MaxRuns > 0 && len(runs)-i > p.MaxRuns
			if !safe && (old || p.MaxBytes > 0 && more > 0 && total+more > p.MaxBytes) {
				c.Runs = append(c.Runs, r.ID)
				continue
			}
			total += more
			for _, hash := range used {
				kept[hash] = true
			}
		}
	}
	slices.Sort(c.Runs)
	return kept, nil
}
