// Package slurm computes jobs on a Slurm cluster that shares the store's folder.
//
// Tasks that ask for the same resources wait in a pool, which is a folder. Slurm's jobs are
// workers that take tasks from one pool and carry its name. So no job ID is ever stored, a
// submission whose answer was lost is found by the next poll, a job too many does no harm, and
// any process can take over from the folder alone.
//
// # Pools and jobs
//
// A pool lies under store/slurm, holds its jobs' logs in logs/, and is deleted when the run ends. A job
// claims a task by renaming its file, puts the result in the store and leaves a receipt. Only the
// submitter writes to the database, after checking the result's hash. A task fails if its node has
// another build of runexp, or a named file has changed. Slurm's accounting is not needed.
//
// A shared job takes one task after another for up to ten minutes. Shared jobs multiply while tasks are
// waiting, so long fits soon have a job each, and short tasks share a few. If a model's estimate of its
// memory calls for more than the site file gives, the job asks for about twice that estimate. A retry
// doubles time or memory no further than the partition's limit.
//
// Jobs are submitted as arrays that fit the cluster's limits. If the queue is full, arrays are halved
// until they fit. While tasks have no job, squeue is called five times as often. The reason for a
// pending job is shown once, and --quiet hides Priority and Resources. A reason that may pass, as
// InvalidAccount can, is waited for. Tasks fail once three jobs in a row have ended without taking one.
// Results are still collected while the controller does not answer, and if it cannot be told to cancel
// the jobs, the scancel command is printed.
//
// # Tests
//
//	.ci/slurm go test -parallel 4 ./cmd/runexp/internal/clustertest
//
// This starts a private one-node cluster on loopback, from Debian's slurmctld, slurmd, slurm-client and
// munge, and takes about two minutes. The tests provoke each kind of failure, and compare tables with
// those of a local run. A plain go test runs only the first comparison, where Slurm is installed.
package slurm
