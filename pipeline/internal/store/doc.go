// Package store keeps results as folders named by their hash, and all that is known
// about them in SQLite. Any number of processes may share one store.
//
// A result is moved into place whole, and only then recorded. It is hashed again whenever it is used. A
// database of over 64 MiB is checked in full only by the command verify. Garbage collection leaves for
// next time whatever a run may be using, and keeps a result without a record for a week, since it may
// be a cluster job's.
//
// Under store/, checkpoints/ has the checkpoints of commands, sources/ the copies of named files,
// pulled/ the files that pulled experiments name, and slurm/ the tasks that have been sent to a
// cluster.
//
// Only the commands run and pull change the journal mode, and only while no other process has the store
// open. A store with a write-ahead log is refused over the network while a run on another machine uses
// it.
//
// An experiment's folder holds the exports of its latest run. The exceptions are stages that --only
// leaves out, and a figure for which --set leaves nothing to draw; a warning says that their files are
// older. Only files that runexp wrote, and that nobody has edited since, are removed. Each stage's
// folder is replaced in one step, though on NFS and macOS it is absent for a moment. The command export
// treats its folder in the same way.
package store
