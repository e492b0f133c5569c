package protocol

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"syscall"
	"time"
)

// StartLimit bounds the time that a model may take to describe itself, when no task's timeout applies yet.
const StartLimit = 10 * time.Minute

// Environment returns that of a model's process. A task holds one core, and a sum that is split
// among threads may depend on their number, so libraries get one unless the user has set another.
func Environment() []string {
	env := os.Environ()
	for _, name := range []string{"OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"} {
		if os.Getenv(name) == "" && os.Getenv("OMP_NUM_THREADS") == "" {
			env = append(env, name+"=1")
		}
	}
	return env
}

// An ExitError is how a process ended: its exit code, or minus the signal that killed it.
type ExitError int

func (e ExitError) Error() string {
	if e < 0 {
		return fmt.Sprintf("the model's process crashed with signal %d (%s)", -e, syscall.Signal(-e))
	}
	return fmt.Sprintf("the model's process ended with exit code %d", int(e))
}

// ExitCode lets the runner tell a failure that may have come from the machine.
func (e ExitError) ExitCode() int { return int(e) }

// A Process is a program together with all that it starts.
type Process struct {
	mu   sync.Mutex
	kill func()
	// dismiss sends away the shell that would kill the process if this one died.
	dismiss func()
	done    chan struct{}
	err     error
}

// running holds what Stop must end, each with the function that does so and waits.
var running = struct {
	sync.Mutex
	stops map[any]func()
}{stops: map[any]func(){}}

func track(key any, stop func()) (forget func()) {
	running.Lock()
	defer running.Unlock()
	running.stops[key] = stop
	return func() {
		running.Lock()
		defer running.Unlock()
		delete(running.stops, key)
	}
}

// Stop ends every process that was started for a model, and waits until they are gone.
func Stop() {
	running.Lock()
	stops := slices.Collect(maps.Values(running.stops))
	running.Unlock()
	var all sync.WaitGroup
	for _, stop := range stops {
		all.Go(stop)
	}
	all.Wait()
}

// Watch makes a Process of the functions that kill one and that wait for its end.
func Watch(kill func(), wait func() error) *Process {
	p := &Process{kill: kill, done: make(chan struct{})}
	forget := track(p, p.Kill)
	go func() {
		p.err = wait()
		forget()
		close(p.done)
	}()
	return p
}

// Kill ends the process, and waits for that.
func (p *Process) Kill() {
	p.mu.Lock()
	if !p.Ended() {
		p.kill()
	}
	p.mu.Unlock()
	<-p.done
}

// Wait returns an ExitError when the process has ended.
func (p *Process) Wait() error {
	<-p.done
	return p.err
}

// Ended reports whether Wait would return at once.
func (p *Process) Ended() bool {
	select {
	case <-p.done:
		return true
	default:
		return false
	}
}

// Entrust leaves it to a spawned process to end when this one dies, or when ask is called.
func (p *Process) Entrust(ask func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.dismiss()
	force := p.kill
	p.kill = func() {
		ask()
		select {
		case <-p.done:
		case <-time.After(2 * time.Second):
			force()
		}
	}
}

// guarded runs a command beside a shell that kills their whole group when the pipe on its standard
// input is closed, as it is when this process dies in any way. A line on the pipe dismisses the shell.
const guarded = `exec 9<&0 </dev/null; ( (read -r _ <&9 || kill -s KILL 0) 3>&- 4>&- >/dev/null 2>&1 & ); exec "$@" 9<&-`

// Spawn starts a command in a process group of its own. It gets the files as 3, 4 and so on.
func Spawn(command []string, dir string, env []string, log *os.File, files ...*os.File) (*Process, error) {
	theirs, lifeline, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer theirs.Close()
	cmd := exec.Command("/bin/sh", append([]string{"-c", guarded, "runexp"}, command...)...)
	cmd.Dir, cmd.Env, cmd.Stdin, cmd.Stdout, cmd.Stderr, cmd.ExtraFiles = dir, env, theirs, log, log, files
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if err := cmd.Start(); err != nil {
		return nil, errors.Join(fmt.Errorf("starting the model: %w", err), lifeline.Close())
	}
	kill := func() { _ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) } // they may all have ended
	p := Watch(kill, func() error {
		defer lifeline.Close()
		_ = cmd.Wait() // the state says how it ended
		kill()
		if status, ok := cmd.ProcessState.Sys().(syscall.WaitStatus); ok && status.Signaled() {
			return ExitError(-int(status.Signal()))
		}
		return ExitError(cmd.ProcessState.ExitCode())
	})
	p.dismiss = func() { _, _ = lifeline.WriteString("\n") } // the shell may be gone
	return p, nil
}

// A Log takes what a program prints outside any task.
type Log struct{ *os.File }

// NewLog returns a Log that has no name, and so goes when it is closed.
func NewLog() (Log, error) {
	file, err := os.CreateTemp("", "runexp-log-")
	if err != nil {
		return Log{}, err
	}
	return Log{file}, os.Remove(file.Name())
}

// Bytes returns the last 64 kB.
func (l Log) Bytes() []byte {
	const most = 1 << 16
	info, err := l.Stat()
	if err != nil {
		return nil
	}
	text, _ := io.ReadAll(io.NewSectionReader(l.File, max(info.Size()-most, 0), most)) // a part will do
	return text
}

// Explain adds the last lines to an error.
func (l Log) Explain(err error) error {
	text := strings.TrimRight(string(l.Bytes()), "\n")
	if text == "" {
		return err
	}
	lines := strings.Split(text, "\n")
	return fmt.Errorf("%w\n    %.4000s", err, strings.Join(lines[max(len(lines)-12, 0):], "\n    "))
}
