package slurm

import (
	"cmp"
	"fmt"
	"math/bits"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"runexp/pipeline/internal/job"
)

const (
	// overhead is the memory of a worker itself.
	overhead = 256 << 20
	// longestShift bounds the time for which a worker takes further tasks.
	longestShift = 10 * time.Minute
)

// A request is what a job asks of Slurm. Tasks with equal requests share a pool.
type request struct {
	CPUs   int
	Memory int64
	// Time is zero for the partition's default.
	Time time.Duration
	// Alone gives each task a job of its own, and so the whole of Time.
	Alone bool
}

// requestFor takes what a stage states, or else twice its estimate, or else the site's default.
// Estimates go up to a power of two, so that similar tasks share an array.
func (s Site) requestFor(j *job.Job) request {
	r := request{CPUs: s.CPUs, Memory: s.Memory, Time: s.Time}
	if need := j.Needs.Memory; need > 0 && 2*need+overhead > r.Memory {
		r.Memory = powerOfTwo(2*need + overhead)
	}
	if need := j.Needs.Time; need > 0 {
		r.Time = max(r.Time, time.Duration(powerOfTwo(minutes(2*need+longestShift)))*time.Minute)
	}
	if stated := j.Settings.Resources; stated != nil {
		r = request{cmp.Or(stated.CPUs, r.CPUs), cmp.Or(stated.Memory, r.Memory), cmp.Or(stated.Time, r.Time), true}
	}
	return r
}

func powerOfTwo(n int64) int64      { return 1 << min(bits.Len64(uint64(n-1)), 62) }
func minutes(d time.Duration) int64 { return int64((d + time.Minute - 1) / time.Minute) }

// shift is the time for which a worker takes further tasks. The rest is left for the last one.
func (r request) shift() time.Duration {
	switch {
	case r.Alone:
		return 0
	case r.Time == 0:
		return longestShift
	}
	return min(r.Time/4, longestShift)
}

// options returns the request as sbatch takes it: in whole MiB and minutes.
func (r request) options(countsMemory bool) []string {
	options := []string{"--nodes=1", "--ntasks=1", fmt.Sprintf("--cpus-per-task=%d", r.CPUs)}
	if countsMemory {
		options = append(options, fmt.Sprintf("--mem=%dM", (r.Memory-1)>>20+1))
	}
	if r.Time > 0 {
		options = append(options, fmt.Sprintf("--time=%d", minutes(r.Time)))
	}
	return options
}

func (r request) String() string {
	text := fmt.Sprintf("cpus: %d, memory: %s", r.CPUs, size(r.Memory))
	if r.Time > 0 {
		text += ", time: " + short(r.Time)
	}
	return text
}

func size(bytes int64) string { return humanize.IBytes(uint64(bytes)) }

// short writes 1h, and not 1h0m0s.
func short(d time.Duration) string {
	return strings.NewReplacer("h0m0s", "h", "m0s", "m").Replace(d.String())
}
