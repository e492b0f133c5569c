// Package python runs a Python class as a program that speaks the protocol of package protocol.
// The Python side is embedded here, so a user installs nothing. runexp_server.py explains it.
package python

import (
	"bufio"
	"cmp"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"time"

	"runexp/models/internal/family/protocol"
)

//go:embed *.py
var scripts embed.FS

// boot makes the scripts importable, in a way that leaves no file behind.
const boot = `# runexp
import sys
if sys.version_info < (3, 9): sys.exit("a model needs Python 3.9 or later, and " + sys.executable + " is older")
if sys.path[0] == "": del sys.path[0]
import importlib.machinery, json, os
settings = json.loads(os.environ.pop("RUNEXP_SERVER"))
class Scripts:
    def find_spec(self, name, *_): return importlib.machinery.ModuleSpec(name, self) if name in settings["scripts"] else None
    def create_module(self, spec): pass
    def exec_module(self, m): exec(compile(settings["scripts"][m.__name__], "<" + m.__name__ + ">", "exec"), vars(m))
sys.meta_path.append(Scripts())
import runexp_server
runexp_server.main(settings)
`

// A Class names a model.
type Class struct {
	// Root is the folder that is searched first for modules, or is empty.
	Root string `json:"root"`
	// Module is the name of a file in Root, or of an importable module.
	Module string `json:"module"`
	Name   string `json:"class"`
	// Kept says that Root holds the modules that were kept with a fitted model.
	Kept bool `json:"kept"`
}

// A File is a local module, as Python read it.
type File struct{ Name, Path, SHA256 string }

// A Server has imported a Class, and starts a process for each task.
type Server struct {
	protocol.Description
	Class Class `json:"-"`
	Files []File
	// Forks is false if each task has to import the model again.
	Forks bool

	printed []byte
	process *protocol.Process
	mu      sync.Mutex
	control *net.UnixConn
	// threaded holds a server for each other number of threads, which a library reads when it is imported.
	threaded map[string]*Server
}

// Interpreter returns the path of the Python that models run in.
func Interpreter() (string, error) {
	name := cmp.Or(os.Getenv("RUNEXP_PYTHON"), "python3")
	path, err := exec.LookPath(name)
	if err != nil {
		return "", fmt.Errorf("a model in Python needs the interpreter %s, which was not found; install it, or name another in RUNEXP_PYTHON", name)
	}
	return filepath.Abs(path)
}

func environment(c Class) ([]string, error) {
	texts := map[string]string{}
	entries, _ := scripts.ReadDir(".") // they are embedded
	for _, entry := range entries {
		text, _ := scripts.ReadFile(entry.Name())
		texts[strings.TrimSuffix(entry.Name(), ".py")] = string(text)
	}
	settings, err := json.Marshal(struct {
		Class
		Scripts map[string]string `json:"scripts"`
		Boot    string            `json:"boot"`
	}{c, texts, boot})
	// The server starts in another folder than this process.
	paths := filepath.SplitList(os.Getenv("PYTHONPATH"))
	for i, path := range paths {
		paths[i], _ = filepath.Abs(path) // without a working folder, it names nothing
	}
	return append(protocol.Environment(), "RUNEXP_SERVER="+string(settings), "PYTHONHASHSEED=0", "PYTHONUNBUFFERED=1",
		"PYTHONPATH="+strings.Join(paths, string(filepath.ListSeparator))), err
}

// Start imports a class. It runs the code at the top of its module.
func Start(c Class) (*Server, error) { return start(c, nil) }

func start(c Class, variables []string) (*Server, error) {
	interpreter, err := Interpreter()
	if err != nil {
		return nil, err
	}
	env, err := environment(c)
	if err != nil {
		return nil, err
	}
	log, err := protocol.NewLog()
	if err != nil {
		return nil, err
	}
	defer log.Close()
	control, theirs, err := socketPair()
	if err != nil {
		return nil, err
	}
	s := &Server{Class: c, control: control, threaded: map[string]*Server{}}
	s.process, err = protocol.Spawn([]string{interpreter, "-c", boot}, cmp.Or(c.Root, "/"), append(env, variables...), log.File, theirs)
	if err = errors.Join(err, theirs.Close()); err != nil {
		return nil, errors.Join(err, control.Close())
	}
	if err := s.describe(); err != nil {
		s.Stop()
		return nil, log.Explain(err)
	}
	// From now on it watches the control socket itself, and has tasks to kill before it may die.
	s.process.Entrust(func() { _ = control.Close() })
	s.printed = log.Bytes()
	return s, nil
}

func (s *Server) describe() error {
	_ = s.control.SetReadDeadline(time.Now().Add(protocol.StartLimit)) // a socket has deadlines
	line, err := bufio.NewReader(s.control).ReadBytes('\n')
	switch {
	case errors.Is(err, os.ErrDeadlineExceeded):
		return fmt.Errorf("importing the model took longer than the limit of %s", protocol.StartLimit)
	case err != nil:
		return fmt.Errorf("while it imported the model, %w", s.process.Wait())
	}
	var refusal struct{ Error string }
	if err := cmp.Or(json.Unmarshal(line, &refusal), json.Unmarshal(line, s)); err != nil || refusal.Error == "" {
		return err
	}
	return errors.New(refusal.Error)
}

// Stop ends the server and its tasks.
func (s *Server) Stop() {
	s.process.Kill()
	_ = s.control.Close() // it may be closed already
}

// Alive reports whether the server can still start tasks.
func (s *Server) Alive() bool { return !s.process.Ended() }

func socketPair() (ours *net.UnixConn, theirs *os.File, err error) {
	syscall.ForkLock.RLock()
	pair, err := syscall.Socketpair(syscall.AF_UNIX, syscall.SOCK_STREAM, 0)
	if err == nil {
		syscall.CloseOnExec(pair[0])
		syscall.CloseOnExec(pair[1])
	}
	syscall.ForkLock.RUnlock()
	if err != nil {
		return nil, nil, err
	}
	file := os.NewFile(uintptr(pair[0]), "socket")
	defer file.Close()
	conn, err := net.FileConn(file)
	if err != nil {
		return nil, nil, errors.Join(err, syscall.Close(pair[1]))
	}
	return conn.(*net.UnixConn), os.NewFile(uintptr(pair[1]), "socket"), nil
}

// Launch starts the process of one task. The model may read the listed files beside it without a warning.
func (s *Server) Launch(l protocol.Launch, listed []string) (*protocol.Process, error) {
	var threads []string
	variables := map[string]string{}
	for _, entry := range l.Environment {
		name, text, _ := strings.Cut(entry, "=")
		variables[name] = text
		if strings.HasSuffix(name, "_THREADS") {
			threads = append(threads, entry)
		}
	}
	s, err := s.with(threads)
	if err != nil {
		return nil, err
	}
	task, err := json.Marshal(map[string]any{"folder": l.Dir, "environment": variables, "listed": listed})
	if err != nil {
		return nil, err
	}
	status, theirs, err := socketPair()
	if err != nil {
		return nil, err
	}
	if s.Forks {
		_, _ = l.Log.Write(s.printed) // the log is no part of the result
	}
	rights := syscall.UnixRights(int(l.Requests.Fd()), int(l.Replies.Fd()), int(l.Log.Fd()), int(theirs.Fd()))
	s.mu.Lock()
	if _, _, err = s.control.WriteMsgUnix(fmt.Appendf(nil, "%8d", len(task)), rights, nil); err == nil {
		_, err = s.control.Write(task)
	}
	s.mu.Unlock()
	if err = errors.Join(err, theirs.Close()); err != nil {
		return nil, errors.Join(fmt.Errorf("starting Python: %w", err), status.Close())
	}
	return protocol.Watch(func() { _ = status.CloseWrite() }, func() error { return await(status) }), nil
}

// with returns a server of the same files that has some variables set.
func (s *Server) with(variables []string) (*Server, error) {
	if len(variables) == 0 {
		return s, nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	name := strings.Join(variables, " ")
	if known := s.threaded[name]; known != nil && known.Alive() {
		return known, nil
	}
	other, err := start(s.Class, variables)
	if err != nil {
		return nil, err
	}
	if !slices.Equal(other.Files, s.Files) {
		other.Stop()
		return nil, errors.New("the model's files changed during the run; run again")
	}
	s.threaded[name] = other
	return other, nil
}

// await returns how a task ended.
func await(status io.ReadCloser) error {
	defer status.Close()
	var pid, code int
	if _, err := fmt.Fscan(bufio.NewReader(status), &pid, &code); err != nil {
		if pid > 0 { // the server has died, and cannot do it
			_ = syscall.Kill(-pid, syscall.SIGKILL)
		}
		code = -int(syscall.SIGKILL)
	}
	return protocol.ExitError(code)
}
