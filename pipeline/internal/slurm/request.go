package slurm

import (
	"cmp"
	"fmt"
	"math/bits"
	"regexp"
	"slices"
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
	GPUs  int
	// Sbatch holds the stage's own options, joined by NUL, so that requests can be compared.
	Sbatch string
}

func (r request) sbatch() []string {
	return strings.FieldsFunc(r.Sbatch, func(c rune) bool { return c == 0 })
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
		r = request{cmp.Or(stated.CPUs, r.CPUs), cmp.Or(stated.Memory, r.Memory), cmp.Or(stated.Time, r.Time), true, stated.GPUs, strings.Join(stated.Sbatch, "\x00")}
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

// options returns those of the site and of a request. Later ones count, so a stage overrides the site.
func (s Site) options(r request, countsMemory bool) []string {
	options := slices.Concat([]string{"--export=ALL"}, s.Options, r.options(countsMemory))
	if s.Partition != "" {
		options = append(options, "--partition="+s.Partition)
	}
	if s.Account != "" {
		options = append(options, "--account="+s.Account)
	}
	options = append(options, r.sbatch()...)
	// A stage that asks for its GPUs itself, as it must to name their type, is left to do so.
	if r.GPUs == 0 || slices.ContainsFunc(r.sbatch(), asksForGPUs.MatchString) {
		return options
	}
	// Only the last --gres counts, so ours takes in the other resources of any before it.
	others := slices.DeleteFunc(strings.Split(lastValue(options, "--gres="), ","), func(item string) bool {
		return item == "" || asksForGPUs.MatchString("--gres="+item)
	})
	return append(options, "--gres="+strings.Join(append(others, fmt.Sprintf("gpu:%d", r.GPUs)), ","))
}

var asksForGPUs = regexp.MustCompile(`^(--gpus|-G|--gres=(.*,)?gpu\b)`)

func (r request) String() string {
	text := fmt.Sprintf("cpus: %d, memory: %s", r.CPUs, size(r.Memory))
	if r.GPUs > 0 {
		text += fmt.Sprintf(", gpus: %d", r.GPUs)
	}
	if r.Sbatch != "" {
		text += ", sbatch: " + strings.Join(r.sbatch(), " ")
	}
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
