package external

import (
	"context"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"runexp/models/internal/family/protocol"
	"runexp/models/internal/family/python"
)

// A program is a model that has described itself. One in Python stays imported.
type program struct {
	protocol.Description
	server *python.Server
	// sources are its local modules.
	sources tree
}

func (p *program) alive() bool { return p.server == nil || p.server.Alive() }

// A slot holds a program, or the reason why it did not start.
type slot struct {
	sync.Mutex
	program *program
	err     error
	// retry spares a sweep from meeting the same slow failure for each of its tasks.
	retry time.Time
}

// slots are named by where a model is, or by its identity.
var slots sync.Map

func slotOf(name string) *slot {
	s, _ := slots.LoadOrStore(name, &slot{})
	return s.(*slot)
}

// get starts the program unless the one in the slot is usable.
func (s *slot) get(usable func(*program) bool, start func() (*program, error)) (*program, error) {
	s.Lock()
	defer s.Unlock()
	if s.program != nil && usable(s.program) || s.err != nil && time.Now().Before(s.retry) {
		return s.program, s.err
	}
	began := time.Now()
	s.program, s.err = start()
	s.retry = time.Now().Add(10 * time.Since(began))
	return s.program, s.err
}

// shareAs lets every copy of the model's files use this program, so that a forecast from the copy
// that a fit kept need not import it again.
func (p *program) shareAs(identity string) {
	s := slotOf(identity)
	s.Lock()
	defer s.Unlock()
	if s.program == nil || !s.program.alive() {
		s.program, s.err = p, nil
	}
}

// identity is the same for models that run the same code, wherever their files are.
func (t *Trainer) identity() string {
	module, class := t.class()
	if t.Name == command {
		return fmt.Sprintf("%q %s", t.Options["run"], t.tree.sum())
	}
	return fmt.Sprintf("%q %q %s %s", os.Getenv("RUNEXP_PYTHON"), path.Base(module), class, t.tree.sum())
}

// importModel imports a Python model from where its name leads, and also returns that folder.
func (t *Trainer) importModel(r Request) (*program, string, error) {
	var c python.Class
	if c.Module, c.Name = t.class(); strings.HasSuffix(c.Module, ".py") {
		file, err := r.Locate("name", c.Module)
		if err != nil {
			return nil, "", err
		}
		if info, err := os.Stat(file); err != nil || !info.Mode().IsRegular() {
			return nil, "", fmt.Errorf("there is no file %s; runexp model new %s writes a model to start from", file, c.Module)
		}
		c.Root, c.Module = filepath.Dir(file), filepath.Base(file)
	} else if root, err := r.Locate("name", "."); err == nil { // a shipped experiment has no folder
		c.Root = root
	}
	p, err := slotOf(fmt.Sprintf("%q %#v", os.Getenv("RUNEXP_PYTHON"), c)).get(func(p *program) bool {
		for _, source := range p.sources {
			if !source.current() {
				return false
			}
		}
		return p.alive()
	}, func() (*program, error) { return importClass(c) })
	return p, c.Root, err
}

func importClass(c python.Class) (*program, error) {
	server, err := python.Start(c)
	if err != nil {
		return nil, err
	}
	p := &program{server.Description, server, tree{}}
	for _, f := range server.Files {
		source, err := readFile(f.Path)
		if err == nil && source.sum != f.SHA256 {
			err = fmt.Errorf("%s changed while it was imported; run again", f.Path)
		}
		if err != nil {
			server.Stop()
			return nil, err
		}
		source.Name = f.Name
		p.sources[f.Name] = source
	}
	return p, nil
}

// start returns the model's program, and starts it from its tree if none is running.
func (t *Trainer) start() (p *program, err error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.program != nil && t.program.alive() {
		return t.program, nil
	}
	if t.tree == nil {
		kept := tree{}
		if t.dir != "" {
			if t.dir, err = filepath.Abs(t.dir); err == nil {
				err = kept.add(File{Path: t.dir}, readFile)
			}
			if err != nil {
				return nil, fmt.Errorf("the model's folder is damaged: %w", err)
			}
		}
		t.tree = kept
	}
	c := python.Class{Root: t.dir, Kept: true}
	c.Module, c.Name = t.class()
	if c.Module = path.Base(c.Module); t.dir == "" && len(t.tree) > 0 && t.Name != command {
		// Its server has been stopped, and its files are where they were.
		c = t.program.server.Class
	}
	p, err = slotOf(t.identity()).get((*program).alive, func() (*program, error) {
		if t.Name == command {
			return t.describeCommand()
		}
		return importClass(c)
	})
	if err == nil {
		t.program = p
	}
	return p, err
}

func (t *Trainer) describeCommand() (*program, error) {
	log, err := protocol.NewLog()
	if err != nil {
		return nil, err
	}
	defer log.Close()
	p := &program{}
	s, err := t.open(p, protocol.Task{Log: log.File})
	if err != nil {
		return nil, err
	}
	defer s.Close()
	ctx, cancel := context.WithTimeoutCause(context.Background(), protocol.StartLimit,
		fmt.Errorf("the model did not answer describe within the limit of %s", protocol.StartLimit))
	defer cancel()
	if err := s.Call(ctx, "describe", map[string]any{"protocol": protocol.Version}, &p.Description); err != nil {
		return nil, log.Explain(fmt.Errorf("%w (it runs in a folder that holds only what the option files lists)", err))
	}
	return p, nil
}

// open starts a process of the model, in a folder that holds the files that it lists.
func (t *Trainer) open(p *program, task protocol.Task) (*protocol.Session, error) {
	listed := t.listed()
	return protocol.Open(func(l protocol.Launch) (*protocol.Process, error) {
		if p.server != nil {
			return p.server.Launch(l, listed)
		}
		run, _ := t.Options["run"].(string)
		return protocol.Command(run, l)
	}, t.tree.only(listed), task)
}
