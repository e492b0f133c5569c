package progress

import (
	"io"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
	"time"
)

const (
	// shownOutputs is the number of running tasks whose last lines stand under the bars.
	shownOutputs = 5
	lookInterval = 250 * time.Millisecond
	// Without a terminal, a stage gets a line of output after firstLine, and then at most one in each lineInterval.
	firstLine    = 5 * time.Second
	lineInterval = 30 * time.Second
)

// An output is the log of a running task.
type output struct {
	stage, label, path string
	since              time.Time
	shown              string
}

var terminalCodes = regexp.MustCompile(`\x1b\[[0-9;?]*[ -/]*[@-~]`)

// lastLine takes a carriage return for the end of a line too, since that is how a program redraws its own bar.
func (o *output) lastLine() string {
	file, err := os.Open(o.path)
	if err != nil {
		return ""
	}
	defer file.Close()
	// A task that waits for its turn may still have the log of an earlier run. File times are coarser than the clock.
	if info, err := file.Stat(); err != nil || info.ModTime().Before(o.since.Add(-20*time.Millisecond)) {
		return ""
	}
	_, _ = file.Seek(-2048, io.SeekEnd) // it fails for a shorter file, which is read whole
	data, _ := io.ReadAll(io.LimitReader(file, 2048))
	text := strings.TrimSpace(terminalCodes.ReplaceAllString(strings.ToValidUTF8(string(data), ""), ""))
	return Plain(text[strings.LastIndexAny(text, "\r\n")+1:])
}

// watch shows the output of running tasks until the Display is closed.
func (d *Display) watch() {
	interval := firstLine
	if d.bars != nil {
		interval = lookInterval
	}
	for {
		select {
		case <-d.closed:
			return
		case <-time.After(interval):
			d.look()
		}
	}
}

func (d *Display) look() {
	d.mu.Lock()
	var running []*output
	for _, id := range slices.Sorted(maps.Keys(d.outputs)) {
		running = append(running, d.outputs[id])
	}
	d.mu.Unlock()
	var lines []string
	for _, o := range running {
		if len(lines) == shownOutputs {
			break
		}
		if d.bars == nil && (time.Since(o.since) < firstLine/2 || time.Since(d.lastOutput[o.stage]) < lineInterval) {
			continue
		}
		if line := o.lastLine(); line != "" && (d.bars != nil || line != o.shown) {
			o.shown, d.lastOutput[o.stage] = line, time.Now()
			lines = append(lines, o.label+": "+line)
		}
	}
	if d.bars != nil {
		d.bars.whole.outputs.Store(&lines)
		return
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, line := range lines {
		d.printf("[%d/%d] running %.300s\n", d.done, d.total, line)
	}
}
