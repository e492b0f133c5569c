package progress

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"
	"unicode"

	"golang.org/x/term"

	"runexp/pipeline"
)

// A Display turns events into text.
type Display struct {
	out io.Writer
	// bars is nil unless out is a terminal.
	bars            *bars
	prefixed, quiet bool
	done, total     int
	warned          map[[2]string]bool
	failures        map[string]int
	childMessages   map[string]int
	// reported is when each running task last had a line.
	reported  map[int]time.Time
	lastChild time.Time
	// repeats are known by their reason and the end of their log.
	repeats     map[[2]string]*repeat
	repeatOrder []*repeat

	// mu guards what Observe shares with the goroutine of watch, which alone has lastOutput.
	mu         sync.Mutex
	outputs    map[int]*output
	lastOutput map[string]time.Time
	watcher    sync.WaitGroup
	closed     chan struct{}
}

// New returns a Display. If prefixed is set, stages are named with their experiment.
func New(out io.Writer, prefixed, quiet bool) *Display {
	d := &Display{out: out, prefixed: prefixed, quiet: quiet, warned: map[[2]string]bool{}, failures: map[string]int{}, reported: map[int]time.Time{}}
	if file, ok := out.(*os.File); ok && !quiet && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb" {
		d.bars = newBars(out)
	}
	d.repeats, d.outputs, d.lastOutput, d.closed = map[[2]string]*repeat{}, map[int]*output{}, map[string]time.Time{}, make(chan struct{})
	d.childMessages = map[string]int{}
	if !quiet {
		d.watcher.Go(d.watch)
	}
	return d
}

func (d *Display) printf(format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	if d.bars != nil {
		d.bars.print(text)
	} else {
		fmt.Fprint(d.out, Fold(text, "  ", Width(d.out)))
	}
}

// Observe shows one event.
func (d *Display) Observe(e pipeline.Event) {
	d.mu.Lock()
	defer d.mu.Unlock()
	t, prefix := e.Task, ""
	if d.prefixed && t.Experiment != "" {
		prefix = t.Experiment + "/"
	}
	stage := prefix + t.Stage
	label := func() string { return Plain(prefix + t.Label()) }
	lines := d.bars == nil && !d.quiet
	switch e.Type {
	case pipeline.Queued:
		d.total += e.Total
	case pipeline.Started:
		d.reported[t.ID] = time.Now()
		d.outputs[t.ID] = &output{stage: stage, label: label(), path: e.Log, since: time.Now()}
	case pipeline.Progressed:
		if e.Message != "" && !d.quiet {
			d.printf("waiting: %s: %s\n", label(), Plain(e.Message))
		} else if lines && time.Since(d.reported[t.ID]) > 30*time.Second {
			d.reported[t.ID] = time.Now()
			d.printf("[%d/%d] running %s: %d of %d\n", d.done, d.total, label(), e.Done, e.Total)
		}
	case pipeline.Warned:
		if key := [2]string{stage, e.Message}; !d.warned[key] {
			d.warned[key] = true
			if d.admits(stage, t) {
				d.printf("warning: %s: %s\n", label(), Plain(e.Message))
			}
		}
	case pipeline.Ended:
		d.done++
		delete(d.reported, t.ID)
		delete(d.outputs, t.ID)
		if t.Status == pipeline.Failed && !e.Quiet && d.admits(stage, t) {
			d.failure(stage, label(), e)
		} else if t.Status == pipeline.Ran && lines && (!t.Requested() || time.Since(d.lastChild) > 5*time.Second) {
			// A search has hundreds of children, so only a few get a line.
			if t.Requested() {
				d.lastChild = time.Now()
			}
			d.printf("[%d/%d] ran %s in %s (%s)\n", d.done, d.total, label(), Seconds(t.Seconds), Plain(t.Reason))
		}
	}
	if d.bars != nil {
		d.bars.observe(stage, e)
		d.bars.whole.update(d.done, d.total)
	}
}

// Close removes the bars.
func (d *Display) Close() {
	close(d.closed)
	d.watcher.Wait()
	d.countRepeats()
	d.countChildMessages()
	if d.bars != nil {
		d.bars.close()
	}
}

// Plain replaces the characters that control a terminal by spaces.
func Plain(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}

// Seconds writes a time to about three digits.
func Seconds(s float64) string {
	d := time.Duration(s * float64(time.Second))
	switch {
	case s < 1:
		return fmt.Sprintf("%.0fms", s*1000)
	case s < 60:
		return fmt.Sprintf("%.1fs", s)
	default:
		return d.Round(time.Second).String()
	}
}

// Count writes a number with its noun.
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}
