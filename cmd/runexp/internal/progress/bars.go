package progress

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"

	"runexp/pipeline"
)

// resolution is the length of a bar in its own units.
const resolution = 1000

// bars has a bar for each stage at work, which gives way to one line when the stage ends.
type bars struct {
	out       io.Writer
	container *mpb.Progress
	stages    map[string]*stageBar
	whole     wholeBar
}

type stageBar struct {
	bar              *mpb.Bar
	status           atomic.Pointer[status]
	total, done, ran int
	begun            time.Time
	reasons          []string
	running          map[int]float64 // the fraction done, by task
}

// A status is what the bar's text is drawn from, on another goroutine.
type status struct {
	done, total int
	// end is when the stage should finish at its pace so far, or zero.
	end time.Time
}

func newBars(out io.Writer) *bars { return &bars{out: out, stages: map[string]*stageBar{}} }

func (b *bars) print(text string) {
	text = Fold(text, "  ", Width(b.out))
	if b.container == nil {
		fmt.Fprint(b.out, text)
	} else {
		fmt.Fprint(b.container, text)
	}
}

func (b *bars) observe(name string, e pipeline.Event) {
	s := b.stages[name]
	if s == nil {
		s = &stageBar{running: map[int]float64{}}
		b.stages[name] = s
	}
	switch t := e.Task; e.Type {
	case pipeline.Queued:
		s.total += e.Total
	case pipeline.Started:
		s.running[t.ID] = 0
		if s.bar == nil {
			b.start(name, s)
		}
	case pipeline.Progressed:
		if _, going := s.running[t.ID]; going && e.Total > 0 {
			s.running[t.ID] = min(float64(e.Done)/float64(e.Total), 1)
		}
	case pipeline.Ended:
		delete(s.running, t.ID)
		s.done++
		if t.Status == pipeline.Ran {
			s.ran++
			if len(s.reasons) < 2 && !slices.Contains(s.reasons, t.Reason) {
				s.reasons = append(s.reasons, t.Reason)
			}
		}
	}
	// More children may be asked for, so their stage's bar stays.
	if s.done < s.total || e.Task.Requested() {
		s.update()
	} else {
		b.finish(name, s)
	}
}

func (b *bars) start(name string, s *stageBar) {
	if b.container == nil {
		b.container = mpb.New(mpb.WithOutput(b.out), mpb.WithWidth(30))
		b.whole.start(b.container)
	}
	s.begun = time.Now()
	s.status.Store(&status{done: s.done, total: s.total})
	s.bar = b.container.AddBar(0,
		mpb.PrependDecorators(decor.Name(Plain(name), decor.WCSyncSpaceR)),
		mpb.AppendDecorators(decor.Any(func(decor.Statistics) string {
			now := s.status.Load()
			text := fmt.Sprintf("%d/%d", now.done, now.total)
			if left := time.Until(now.end); left > 0 {
				text += ", " + (left.Truncate(time.Second) + time.Second).String() + " left"
			}
			return text
		})))
	s.bar.SetTotal(resolution, false)
}

func (s *stageBar) update() {
	if s.bar == nil {
		return
	}
	partial := 0.0
	for _, fraction := range s.running {
		partial += fraction
	}
	now := status{done: s.done, total: s.total}
	if work, elapsed := float64(s.ran)+partial, time.Since(s.begun); work > 0 && elapsed > time.Second {
		now.end = time.Now().Add(time.Duration(float64(elapsed) * (float64(s.total-s.done) - partial) / work))
	}
	s.status.Store(&now)
	s.bar.SetCurrent(int64(resolution * (float64(s.done) + partial) / float64(s.total)))
}

func (b *bars) finish(name string, s *stageBar) {
	if s.bar == nil {
		return
	}
	s.bar.Abort(true)
	s.bar = nil
	if s.ran > 0 {
		b.print(Plain(fmt.Sprintf("%s: ran %d of %d (%s)", name, s.ran, s.total, strings.Join(s.reasons, "; "))) + "\n")
	}
}

// close writes the last lines itself, since the container draws nothing once it has no bars.
func (b *bars) close() {
	for name, s := range b.stages {
		b.finish(name, s)
	}
	if b.container != nil {
		b.whole.bar.Abort(true)
		b.container.Wait()
	}
}
