package inspect

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"runexp/pipeline/internal/job"
	"runexp/pipeline/internal/schedule"
	"runexp/pipeline/internal/store"
)

const (
	followInterval = 200 * time.Millisecond
	// clockSlack allows for file times, which are coarser than the clock.
	clockSlack = 20 * time.Millisecond
)

// LogOptions say whose output to write, and where.
type LogOptions struct {
	Query
	// Follow goes on writing until the tasks have ended.
	Follow bool
	Out    io.Writer
	// Tell gets remarks, such as that a task has printed nothing.
	Tell func(message string)
}

// Logs writes what some tasks have printed. Where there may be several, a heading names each, as tail does.
func Logs(ctx context.Context, o LogOptions) error {
	at, err := o.values()
	if err != nil {
		return err
	}
	s, err := store.Open(o.Dir, false)
	if err != nil {
		return err
	}
	defer s.Close()
	v, err := find(s, o.Query, at, o.Follow)
	if err != nil {
		return err
	}
	p := &printer{LogOptions: o, files: s.Files, readers: map[int]*reader{}}
	defer p.close()
	for {
		tasks, more := v.matching(at), o.Follow && v.mayGrow(at)
		p.headed = p.headed || len(tasks) > 1 || more && len(tasks) > 0
		for _, t := range tasks {
			going := t.Status == "" && v.run.Status == "running"
			more = more || o.Follow && going
			if err := p.print(t, going); err != nil {
				return err
			}
		}
		if !more && len(tasks) == 0 {
			return v.noSuchTask(o.Query, at)
		} else if !more {
			if p.last == 0 && tasks[0].Status == schedule.Cached {
				o.Tell(fmt.Sprintf("%s has no log in this store: it printed nothing, or was computed elsewhere", o.label()))
			} else if p.last == 0 {
				o.Tell(fmt.Sprintf("%s has printed nothing in run %d", o.label(), v.run.ID))
			}
			return nil
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(followInterval):
		}
		if err := v.refresh(); err != nil {
			return err
		}
	}
}

type printer struct {
	LogOptions
	files   store.Files
	readers map[int]*reader
	headed  bool
	// last is the ID of the task whose output came last.
	last int
}

// A reader holds a task's log open. A new try makes a new file, and the old one can still be read to its end.
type reader struct {
	file *os.File
	done bool
}

func (p *printer) close() {
	for _, r := range p.readers {
		_ = r.file.Close() // it was only read
	}
}

// print writes what is new in a task's log.
func (p *printer) print(t *task, going bool) error {
	if p.readers[t.ID] == nil {
		p.readers[t.ID] = &reader{}
	}
	r := p.readers[t.ID]
	if r.done {
		return nil
	}
	err := errors.Join(p.drain(t, r.file), p.reopen(t, r))
	if r.done = !going; r.done {
		_ = r.file.Close()
		if t.Status == schedule.Failed || t.Status == schedule.Skipped {
			p.Tell(fmt.Sprintf("%s: %s: %s", t.Label(), t.Status, t.Reason))
		}
	}
	return err
}

// reopen goes on to the file that now has the log's name, unless an earlier run left it there.
func (p *printer) reopen(t *task, r *reader) error {
	file, err := os.Open(job.LogPath(p.files, t.Key))
	if errors.Is(err, os.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	now, err := file.Stat()
	before, _ := r.file.Stat()
	if err != nil || os.SameFile(before, now) || now.ModTime().Before(t.begun.Add(-clockSlack)) {
		return errors.Join(err, file.Close())
	}
	err = p.drain(t, r.file)
	_ = r.file.Close()
	r.file = file
	return errors.Join(err, p.drain(t, file))
}

func (p *printer) drain(t *task, file *os.File) error {
	if file == nil {
		return nil
	}
	first := make([]byte, 1)
	if n, _ := file.Read(first); n == 0 {
		return nil
	}
	if p.headed && p.last != t.ID {
		if p.last != 0 {
			fmt.Fprintln(p.Out)
		}
		fmt.Fprintf(p.Out, "==> %s <==\n", t.Label())
	}
	p.last = t.ID
	_, err := p.Out.Write(first)
	if err == nil {
		_, err = io.Copy(p.Out, struct{ io.Reader }{file})
	}
	return err
}
