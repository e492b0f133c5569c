package job

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"runexp/pipeline/internal/command"
	"runexp/pipeline/internal/pyfiles"
	"runexp/pipeline/stage"
)

// CheckpointVariable names the folder in which a command keeps what it needs to resume.
const CheckpointVariable = "RUNEXP_CHECKPOINT"

// defaultGrace is the time from TERM to KILL for a stage that states none.
const defaultGrace = 3 * time.Second

// threadVariables are those that numerical libraries read. RUNEXP_CPUS is for the command itself.
var threadVariables = []string{
	"RUNEXP_CPUS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "GOTO_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS",
	"VECLIB_MAXIMUM_THREADS", "NUMEXPR_NUM_THREADS", "NUMBA_NUM_THREADS", "JULIA_NUM_THREADS",
}

func (j *Job) isCommand() bool {
	_, is := j.Stage.(*command.Command)
	return is
}

// gpus is the number of devices that a job holds. Those that a search states are for its trials.
func (j *Job) gpus() int {
	_, asks := j.Stage.(stage.Requester)
	_, cheap := j.Stage.(stage.Cheap)
	stated := cmp.Or(j.Settings.Resources, j.Inherited)
	if stated == nil || asks || cheap && j.Settings.Resources == nil {
		return 0
	}
	return stated.GPUs
}

// Prepare returns the stage.Task of one try, without its log and its host. The job works in the
// folder out, and has some devices. It may also use the folder out.in, which the caller removes.
func (j *Job) Prepare(out, checkpoint string, devices []string) *stage.Task {
	t := &stage.Task{Out: out, Grace: cmp.Or(j.Settings.Grace, defaultGrace)}
	if stated := j.Settings.Resources; stated != nil && stated.CPUs > 0 {
		for _, name := range threadVariables {
			t.Setenv(name, strconv.Itoa(stated.CPUs))
		}
	}
	if len(devices) > 0 {
		t.Setenv(GPUVariable, strings.Join(devices, ","))
	}
	if !j.isCommand() {
		return t
	}
	t.Setenv(CheckpointVariable, checkpoint)
	// Where old bytecode cannot be deleted, Python must look for all of it in an empty folder, which is slower.
	if len(j.Files) > 0 && pyfiles.DropBytecode(j.Hashes.Paths(slices.Collect(maps.Values(j.Files))...)) != nil {
		t.Setenv(pyfiles.PrefixVariable, out+".in/.bytecode")
	}
	return t
}
