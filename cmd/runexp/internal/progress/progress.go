// Package progress shows a run as it goes: as bars on a terminal, and as lines elsewhere.
package progress

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"strings"
	"time"
	"unicode"

	"golang.org/x/term"

	"runexp/pipeline"
)

// shownFailures is the number of failures of one stage that are shown in full.
const shownFailures = 5

// A Display turns events into text.
type Display struct {
	out io.Writer
	// bars is nil unless out is a terminal.
	bars            *bars
	prefixed, quiet bool
	done, total     int
	warned          map[[2]string]bool
	failures        map[string]int
	// reported is when each running task last had a line.
	reported  map[int]time.Time
	lastChild time.Time
}

// New returns a Display. If prefixed is set, stages are named with their experiment.
func New(out io.Writer, prefixed, quiet bool) *Display {
	d := &Display{out: out, prefixed: prefixed, quiet: quiet, warned: map[[2]string]bool{}, failures: map[string]int{}, reported: map[int]time.Time{}}
	if file, ok := out.(*os.File); ok && !quiet && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb" {
		d.bars = newBars(out)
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
			d.printf("warning: %s: %s\n", label(), Plain(e.Message))
		}
	case pipeline.Ended:
		d.done++
		delete(d.reported, t.ID)
		if t.Status == pipeline.Failed {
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
	}
}

func (d *Display) failure(stage, label string, e pipeline.Event) {
	d.failures[stage]++
	cause, rest, _ := strings.Cut(e.Task.Reason, "\n")
	text := fmt.Sprintf("[%d/%d] failed %s: %s\n", d.done, d.total, label, Plain(cause))
	if d.failures[stage] <= shownFailures {
		for lines := bufio.NewScanner(strings.NewReader(strings.Trim(rest+"\n"+e.Message, "\n"))); lines.Scan(); {
			text += "    " + lines.Text() + "\n"
		}
		if e.Log != "" {
			text += "    (the whole log is " + e.Log + ")\n"
		}
	}
	d.printf("%s", text)
}

// Close removes the bars.
func (d *Display) Close() {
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
