// Package progress shows a run as it goes: as bars on a terminal, and as lines elsewhere.
//
// A terminal has a bar for each active stage, one for all tasks, and the last line of up to five
// running tasks. Elsewhere, such a line is printed every 30 seconds.
package progress
