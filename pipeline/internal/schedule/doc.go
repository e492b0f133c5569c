// Package schedule runs a plan: it starts each task when its inputs have ended and a core is free,
// and takes from the store whatever is there.
//
// A full store must give the same tables, exports and exit code as an empty one, which this tests with
// random edits:
//
//	go test ./cmd/runexp -run WarmStore -edit-seeds 50
//
// So a stored result also serves on a machine that is too small to compute it. For the same reason, a
// search is not cached if the machine may have caused the failure of a trial:
//
//   - too little memory or disk space, a timeout, or a cluster job that was lost or refused;
//   - a command that a signal ended, that exits with 124 or more, or whose last lines say that it ran
//     out of memory.
//
// A task that waits for other tasks holds no core. The budget of memory is that of the container, if
// there is one. On an interrupt, a built-in stage gets one second to stop. If runexp itself is killed,
// its running commands are killed with their process groups.
package schedule
