package schedule

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"testing/fstest"
	"time"

	"runexp/pipeline/internal/fingerprint"
	"runexp/pipeline/internal/plan"
	"runexp/pipeline/stage"
)

// sum adds its options and its inputs, and can be told to misbehave.
type sum struct {
	Lags   int           `json:"lags" min:"0"`
	Rate   float64       `json:"rate"`
	Word   string        `json:"word"`
	Flag   bool          `json:"flag"`
	Mode   string        `json:"mode" choices:"plain,panic,fail,hang,meet"`
	One    *stage.Input  `json:"one" takes:"number"`
	Many   []stage.Input `json:"many"`
	Memory int64         `json:"memory"`
}

// together counts the sums that are running in the mode "meet", and crowd is its peak.
var together, crowd atomic.Int64

func meet() {
	n := together.Add(1)
	for peak := crowd.Load(); n > peak && !crowd.CompareAndSwap(peak, n); {
		peak = crowd.Load()
	}
	time.Sleep(20 * time.Millisecond)
	together.Add(-1)
}

func (s *sum) Needs() (stage.Needs, error) {
	return stage.Needs{Memory: s.Memory, Instead: "use less"}, nil
}

func (s *sum) Run(ctx context.Context, t *stage.Task) error {
	switch s.Mode {
	case "panic":
		panic("out of range")
	case "fail":
		fmt.Fprintln(t.Log, "the last words")
		return errors.New("it broke")
	case "hang":
		<-ctx.Done()
	case "meet":
		meet()
	}
	total, inputs := float64(s.Lags)+s.Rate, s.Many
	if s.One != nil {
		inputs = append(inputs, *s.One)
	}
	for _, in := range inputs {
		var m map[string]float64
		if err := in.ReadJSON(stage.MetricsFile, &m); err != nil {
			return err
		}
		total += m["total"]
	}
	if s.Word == "warn" {
		t.Warn("take care")
	}
	return t.WriteJSON(stage.MetricsFile, map[string]float64{"total": total})
}

// listing reports each input as "place=total", with ! after one whose setting changed.
type listing struct {
	Of        []stage.Input `json:"of"`
	Published *stage.File   `json:"published" baseline:"file"`
}

func (l *listing) Run(_ context.Context, t *stage.Task) error {
	var lines []string
	for _, in := range l.Of {
		var m map[string]float64
		line := in.At.String() + ":failed"
		if in.Failure == "" && in.ReadJSON(stage.MetricsFile, &m) == nil {
			line = fmt.Sprintf("%s:%g", in.At, m["total"])
		}
		lines = append(lines, line+map[bool]string{true: "!"}[in.Changed])
	}
	return t.Write("list.json", []byte(strings.Join(lines, ", ")))
}

// search asks for a chain of two sums for each trial, and adds up those that succeed.
type search struct {
	Trials int          `json:"trials"`
	Broken int          `json:"broken"`
	Start  *stage.Input `json:"start"`
}

func (s *search) Requests() (int, []*stage.Request) {
	var requests []*stage.Request
	for i := 1; i <= s.Trials; i++ {
		first := &stage.Request{Uses: "sum", With: map[string]any{"lags": i * 100}, Label: fmt.Sprint("trial=", i)}
		if s.Start != nil {
			first.With["one"] = *s.Start
		}
		if i == s.Broken {
			first.With["mode"] = "fail"
		}
		requests = append(requests, &stage.Request{Uses: "sum", With: map[string]any{"one": first, "rate": 0.5}, Label: first.Label})
	}
	return 2 * s.Trials, requests
}

func (s *search) Run(ctx context.Context, t *stage.Task) error {
	_, requests := s.Requests()
	results, err := t.Request(ctx, requests...)
	if err != nil {
		return err
	}
	var total sum
	for _, in := range results {
		if in.Failure == "" {
			total.Many = append(total.Many, in)
		}
	}
	return total.Run(ctx, t)
}

// A rig is a folder with a store, and a runner of the kinds above.
type rig struct {
	*testing.T
	dir    string
	code   fstest.MapFS
	jobs   int
	events []Event
}

func newRig(t *testing.T) *rig {
	return &rig{T: t, dir: t.TempDir(), jobs: 2, code: fstest.MapFS{"sum.go": {Data: []byte("package sum")}}}
}

func (r *rig) runner() *plan.Program {
	fixed := fstest.MapFS{"other.go": {Data: []byte("package other")}}
	// These kinds are keyed on their Source, as another module's are.
	code := fingerprint.New(map[string]fs.FS{"runexp/pipeline/internal/command": os.DirFS("../command")})
	return &plan.Program{Code: code, Kinds: []*stage.Kind{
		{Name: "sum", Makes: "number", Defaults: &sum{Mode: "plain"}, Source: r.code},
		{Name: "list", Makes: "list", Report: "list", Replicates: "run", Defaults: &listing{}, Source: fixed},
		{Name: "ask", Makes: "number", Defaults: &asker{}, Source: fixed, Choices: []stage.Choice{{Name: "saved", Options: &struct{}{}, Source: r.code}}},
		{Name: "search", Makes: "number", Defaults: &search{}, Source: fixed},
	}}
}

func (r *rig) write(name, text string) string {
	r.Helper()
	path := filepath.Join(r.dir, name)
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte(text), 0o666)); err != nil {
		r.Fatal(err)
	}
	return path
}

func (r *rig) load(text string, s plan.Selection) (*plan.Plan, error) {
	s.Experiments = []string{r.write("x.yaml", text)}
	return r.runner().Load(s)
}

func (r *rig) run(text string, set ...string) *Run {
	r.Helper()
	return r.runSelection(text, plan.Selection{Set: set})
}

func (r *rig) runSelection(text string, s plan.Selection) *Run {
	r.Helper()
	p, err := r.load(text, s)
	if err != nil {
		r.Fatal(err)
	}
	r.events = nil
	run, err := Execute(r.Context(), p, Options{Dir: filepath.Join(r.dir, "store"), Jobs: r.jobs, Observe: func(e Event) { r.events = append(r.events, e) }})
	if err != nil {
		r.Fatal(err)
	}
	return run
}

// ended returns the event that ended the task with a label.
func (r *rig) ended(label string) Event {
	r.Helper()
	for _, e := range r.events {
		if e.Type == Ended && e.Task.Label() == label {
			return e
		}
	}
	r.Fatalf("no task %q ended", label)
	return Event{}
}

func (r *rig) wantRan(run *Run, n int) {
	r.Helper()
	if c := run.Counts; c.Ran != n || c.Failed != 0 || c.Skipped != 0 {
		r.Errorf("counts are %+v, and %d should have run", c, n)
	}
}

func (r *rig) wantList(run *Run, want string) {
	r.Helper()
	if len(run.Reports) == 0 {
		r.Fatalf("there is no report; counts are %+v", run.Counts)
	}
	if got := string(run.Reports[0].Report); got != want {
		r.Errorf("the report is\n%s\nand should be\n%s", got, want)
	}
}

func wantIn(t *testing.T, text, part string) {
	t.Helper()
	if !strings.Contains(text, part) {
		t.Errorf("%q should contain %q", text, part)
	}
}
