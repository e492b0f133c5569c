package protocol

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"syscall"
	"time"

	"runexp/models/forecast"
)

// longestReply is room for the most values that a forecast may have.
const longestReply = 1<<31 - 1

// patience is the time that a program has to end by itself after its last request.
const patience = time.Second

// A Launch is what a program is started with.
type Launch struct {
	Dir                    string
	Environment            []string
	Requests, Replies, Log *os.File
}

// Command starts a shell command that speaks the protocol itself.
func Command(script string, l Launch) (*Process, error) {
	env := append(append(Environment(), l.Environment...), "RUNEXP_REQUESTS=/dev/fd/3", "RUNEXP_REPLIES=/dev/fd/4")
	return Spawn([]string{"/bin/sh", "-c", script}, l.Dir, env, l.Log, l.Requests, l.Replies)
}

// A Task says where a program's output goes, and what is added to its environment.
type Task struct {
	// Log may be nil, for standard error.
	Log         io.Writer
	Environment []string
}

// A Session is one process of a model. It serves one caller at a time.
type Session struct {
	// Folder is empty at first, and is for the fitted model.
	Folder string

	scratch           string
	process           *Process
	requests, replies *os.File
	lines             *bufio.Scanner
	// copied is closed when all that was printed is in the log.
	copied  chan struct{}
	closing sync.Once
	forget  func()
}

// Open starts a program in a new folder that holds a copy of files. The folder above that one is
// the session's own too.
func Open(start func(Launch) (*Process, error), files fs.FS, task Task) (s *Session, err error) {
	s = &Session{copied: make(chan struct{})}
	if s.scratch, err = os.MkdirTemp("", "runexp-model-"); err != nil {
		return nil, err
	}
	if s.scratch, err = filepath.Abs(s.scratch); err != nil {
		return nil, err
	}
	s.Folder = filepath.Join(s.scratch, "state")
	l := Launch{Dir: filepath.Join(s.scratch, "work"), Environment: task.Environment}
	var noRequests, noReplies, noLog error
	l.Requests, s.requests, noRequests = os.Pipe()
	s.replies, l.Replies, noReplies = os.Pipe()
	defer l.Requests.Close()
	defer l.Replies.Close()
	if file, ok := cmp.Or[io.Writer](task.Log, os.Stderr).(*os.File); ok {
		l.Log = file
		close(s.copied)
	} else {
		l.Log, noLog = s.copyTo(task.Log)
		defer l.Log.Close()
	}
	if err = cmp.Or(noRequests, noReplies, noLog, os.Mkdir(s.Folder, 0o777), copyPrograms(l.Dir, files)); err == nil {
		s.process, err = start(l)
	}
	if err != nil {
		s.release()
		return nil, err
	}
	s.lines = bufio.NewScanner(s.replies)
	s.lines.Buffer(nil, longestReply)
	s.forget = track(s, func() {
		s.process.Kill()
		s.Close()
	})
	go func() {
		// A process that has left the group may still hold the pipes.
		_ = s.process.Wait()
		_, _ = s.replies.SetReadDeadline(time.Now().Add(patience)), s.requests.SetWriteDeadline(time.Now())
	}()
	return s, nil
}

// copyPrograms lets no process start meanwhile. It would inherit an open file, and running that copy would fail with "text file busy".
func copyPrograms(dir string, files fs.FS) error {
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	return os.CopyFS(dir, files)
}

func (s *Session) copyTo(log io.Writer) (*os.File, error) {
	from, to, err := os.Pipe()
	go func() {
		_, _ = io.Copy(log, from) // the log is no part of the result
		_ = from.Close()
		close(s.copied)
	}()
	return to, err
}

func (s *Session) release() {
	_, _, _ = s.requests.Close(), s.replies.Close(), os.RemoveAll(s.scratch) // the system clears its temporary folder
}

// Close lets the program end, kills it if it does not, and removes its folders.
func (s *Session) Close() {
	s.closing.Do(func() {
		_ = s.requests.Close() // the program may have ended
		s.end()
		s.release()
		s.forget()
	})
}

func (s *Session) end() {
	select {
	case <-s.process.done:
	case <-time.After(patience):
		s.process.Kill()
	}
	select {
	case <-s.copied:
	case <-time.After(patience):
	}
}

// A ShortPast is a model's refusal of a past with fewer samples than this.
type ShortPast int

func (n ShortPast) Error() string { return fmt.Sprintf("the model needs %d samples", int(n)) }

// Call sends a request, and decodes the answer into reply. If ctx ends first, the program is killed.
func (s *Session) Call(ctx context.Context, call string, request map[string]any, reply any) error {
	request["call"] = call
	line, err := json.Marshal(request)
	if err != nil {
		return err
	}
	defer context.AfterFunc(ctx, s.process.Kill)()
	// A program that has stopped reading may have answered first.
	if _, _ = s.requests.Write(append(line, '\n')); !s.lines.Scan() {
		s.end()
		return cmp.Or(context.Cause(ctx), fmt.Errorf("%w, before it had answered %s", s.process.Wait(), call))
	}
	var common struct {
		Error    string
		Needs    int
		Warnings []string
	}
	if err = json.Unmarshal(s.lines.Bytes(), &common); err == nil && common.Error == "" && reply != nil {
		err = json.Unmarshal(s.lines.Bytes(), reply)
	}
	for _, warning := range common.Warnings {
		forecast.Warn(ctx, "%s", warning)
	}
	switch {
	case err != nil:
		return fmt.Errorf("the reply to %s does not follow the protocol (%w): %.100q", call, err, s.lines.Bytes())
	case common.Error == "":
		return nil
	case common.Needs > 0:
		return ShortPast(common.Needs)
	}
	return errors.New(common.Error)
}
