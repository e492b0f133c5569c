package command

import (
	"os"
	"os/exec"
	"os/signal"
	"strconv"
	"syscall"
	"time"
)

// impatience is the time after which another Ctrl-C ends the grace. Tools such as timeout send
// one signal twice within moments.
const impatience = 500 * time.Millisecond

// stop sends TERM to a process group, and waits until all of it has ended or its grace is over. It is
// not enough to wait for the shell, which dies at once while the program under it saves its state.
func stop(group int, grace time.Duration) {
	_ = syscall.Kill(-group, syscall.SIGTERM) // it may have ended just now
	interrupts := make(chan os.Signal, 1)
	signal.Notify(interrupts, os.Interrupt)
	defer signal.Stop(interrupts)
	start := time.Now()
	for pause := time.Millisecond; time.Since(start) < grace && groupLives(group); pause = min(2*pause, 100*time.Millisecond) {
		select {
		case <-interrupts:
			if time.Since(start) > impatience {
				return
			}
		case <-time.After(pause):
		}
	}
}

// guardAfter spares quick commands the cost of a guard.
const guardAfter = 100 * time.Millisecond

// guard kills a process group if this process dies before release is called, even by kill -9. A training
// that lived on would hold its GPU, and write to the checkpoint from which the next run resumes.
func guard(group int) (release func()) {
	cmd := exec.Command("/bin/sh", "-c", `read -r _; kill -KILL "-$0"`, strconv.Itoa(group))
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true} // out of the reach of Ctrl-C
	// Nothing is written to this pipe, which the system closes when we die.
	if _, err := cmd.StdinPipe(); err != nil || cmd.Start() != nil {
		return func() {}
	}
	return func() { _, _ = cmd.Process.Kill(), cmd.Wait() }
}
