package external

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"runexp/models/forecast"
	"runexp/models/internal/family/protocol"
)

// Methods is empty, since a model carries its uncertainty in its own way.
func (t *Trainer) Methods() []forecast.Method { return nil }

// EveryChannel keeps the constant channels, so that a model can tell its channels by their places.
func (t *Trainer) EveryChannel() {}

// WantsUnscaled reports whether the model asks for its channels in the data's units.
func (t *Trainer) WantsUnscaled() bool {
	p, err := t.start() // Fit reports the error
	return err == nil && p.Unscaled
}

// HoldsCode says that using a fitted model runs code from its folder.
func (t *Trainer) HoldsCode() {}

// versions are those of the program that has been started.
func (t *Trainer) versions() map[string]string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.program.Versions
}

// begin starts a process, and returns what its first request has in any case.
func (t *Trainer) begin() (*protocol.Session, map[string]any, error) {
	p, err := t.start()
	if err != nil {
		return nil, nil, err
	}
	options := maps.Clone(t.Options)
	maps.DeleteFunc(options, func(name string, _ any) bool {
		return name == "seed" || (name == "files" || name == "run" && t.Name == command) && !slices.Contains(p.Options, name)
	})
	seed, _ := whole(t.Options["seed"])
	s, err := t.open(p, t.task)
	if err != nil {
		return nil, nil, err
	}
	return s, map[string]any{"options": options, "seed": seed & math.MaxInt32, "folder": s.Folder}, nil
}

// Fit trains the model in a process of its own.
func (t *Trainer) Fit(ctx context.Context, train forecast.Series) (forecast.Model, error) {
	s, request, err := t.begin()
	if err != nil {
		return nil, err
	}
	m := &model{Files: map[string][]byte{}, Inputs: len(train.Inputs), Versions: t.versions(), trainer: t}
	defer func() {
		if m.session == nil {
			s.Close()
		}
	}()
	request["y"], request["u"] = protocol.Channels(train.Outputs), protocol.Channels(train.Inputs)
	request["breaks"], request["seasons"] = append([]int{}, train.Breaks...), protocol.Channel(train.Seasons)
	if err := s.Call(ctx, "fit", request, nil); err != nil {
		return nil, err
	}
	saved := tree{}
	if err := saved.add(File{Path: s.Folder}, readFile); err != nil {
		return nil, fmt.Errorf("reading what the model saved: %w", err)
	}
	for name, c := range saved {
		m.Files[name] = c.data
	}
	if t.Unsaved && t.Name != command {
		m.hold(ctx, s)
	}
	return m, nil
}

// Load runs none of the model's code.
func (t *Trainer) Load(saved []byte) (forecast.Model, error) {
	m := &model{trainer: t}
	err := json.Unmarshal(saved, m)
	for name := range m.Files {
		if !filepath.IsLocal(name) {
			return nil, fmt.Errorf("%q cannot be a file of the model", name)
		}
	}
	return m, err
}

// A model forecasts in one process, which lasts as long as the context of the query that started it.
type model struct {
	// Files are what the model saved.
	Files map[string][]byte `json:"files"`
	// Inputs counts those that it was fitted to. A query has more if the fit left out those from the dates.
	Inputs int `json:"inputs"`
	// Versions are those that it was fitted with.
	Versions map[string]string `json:"versions"`

	trainer *Trainer
	mu      sync.Mutex
	session *protocol.Session
	// past is what the process was last sent, as the outputs and then the inputs.
	past [][]float64
	// failure answers the other queries of failedIn, so that a backtest stops at its first error.
	failure  error
	failedIn context.Context
}

func (m *model) Forecast(ctx context.Context, q forecast.Query) (*forecast.Forecast, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.failedIn == ctx {
		return nil, m.failure
	}
	f, err := m.forecast(ctx, q)
	if needs, ok := errors.AsType[protocol.ShortPast](err); ok {
		return nil, &forecast.ShortPastError{Needs: int(needs), Has: q.Past.Len()}
	}
	if err != nil {
		m.failure, m.failedIn = err, ctx
		m.end()
	}
	return f, err
}

func (m *model) end() {
	if m.session != nil {
		m.session.Close()
	}
	m.session, m.past = nil, nil
}

func (m *model) forecast(ctx context.Context, q forecast.Query) (*forecast.Forecast, error) {
	if m.Inputs < 0 || m.Inputs > len(q.Inputs) {
		return nil, fmt.Errorf("the model has %d inputs, and the data have %d", m.Inputs, len(q.Inputs))
	}
	q.Past.Inputs, q.Inputs = q.Past.Inputs[:m.Inputs], q.Inputs[:m.Inputs]
	past, outputs := slices.Concat(q.Past.Outputs, q.Past.Inputs), len(q.Past.Outputs)
	keep := commonStart(m.past, past)
	// A process that has been sent a longer past knows the outputs that it is now asked for.
	if m.past != nil && keep == q.Past.Len() && keep < len(m.past[0]) {
		m.end()
		keep = 0
	}
	if m.session == nil {
		if err := m.load(ctx); err != nil {
			return nil, err
		}
	}
	if m.past == nil {
		m.past = make([][]float64, len(past))
	}
	for c := range past {
		past[c] = past[c][keep:]
		m.past[c] = append(m.past[c][:keep], past[c]...)
	}
	if q.StartCovariance != nil {
		forecast.Warn(ctx, "%s takes its past as exact, so the variance of the start has no effect", m.trainer.Name)
	}
	var reply protocol.Prediction
	err := m.session.Call(ctx, "forecast", map[string]any{
		"keep": keep, "y": protocol.Channels(past[:outputs]), "u": protocol.Channels(past[outputs:]),
		"future": protocol.Channels(q.Inputs), "steps": q.Steps, "seed": forecast.Stream(q.Seed, "origin").Int32(),
	}, &reply)
	if err != nil {
		return nil, err
	}
	return checked(ctx, reply, outputs, q.Steps)
}

// commonStart counts the samples at the start of b that have the same bits in a.
func commonStart(a, b [][]float64) int {
	if len(a) != len(b) {
		return 0
	}
	n := min(len(a[0]), len(b[0]))
	for c := range a {
		for t := 0; t < n; t++ {
			if math.Float64bits(a[c][t]) != math.Float64bits(b[c][t]) {
				n = t
			}
		}
	}
	return n
}

// hold keeps a process until ctx ends, or until another model of the trainer starts one. So a
// backtest that refits has no process left for each of its fits.
func (m *model) hold(ctx context.Context, s *protocol.Session) {
	if other := m.trainer.latest.Swap(m); other != nil && other != m && other.mu.TryLock() {
		other.end()
		other.mu.Unlock()
	}
	m.session = s
	context.AfterFunc(ctx, func() {
		m.mu.Lock()
		defer m.mu.Unlock()
		if m.session == s {
			m.end()
		}
	})
}

func (m *model) load(ctx context.Context) error {
	s, request, err := m.trainer.begin()
	if err != nil {
		return err
	}
	m.hold(ctx, s)
	now := m.trainer.versions()
	for _, name := range slices.Sorted(maps.Keys(m.Versions)) {
		if now[name] != "" && now[name] != m.Versions[name] {
			forecast.Warn(ctx, "%s was fitted with %s %s, and forecasts with %s", m.trainer.Name, name, m.Versions[name], now[name])
		}
	}
	for name, data := range m.Files {
		file := filepath.Join(s.Folder, name)
		if err := cmp.Or(os.MkdirAll(filepath.Dir(file), 0o777), os.WriteFile(file, data, 0o666)); err != nil {
			return err
		}
	}
	return s.Call(ctx, "load", request, nil)
}

// checked refuses a wrong shape, and a variance that is no variance. A mean that is NaN counts as
// a divergence, and so does a variance that has overflowed.
func checked(ctx context.Context, reply protocol.Prediction, outputs, steps int) (*forecast.Forecast, error) {
	grid := func(what string, channels []protocol.Channel) (values [][]float64, err error) {
		for _, c := range channels {
			values = append(values, c)
		}
		if len(values) != outputs || slices.ContainsFunc(values, func(c []float64) bool { return len(c) != steps }) {
			err = fmt.Errorf("the %s of the forecast has the wrong shape: it must be %d lists, one for each output, of %d numbers each", what, outputs, steps)
		}
		return values, err
	}
	var (
		f   forecast.Forecast
		err error
	)
	if f.Mean, err = grid("mean", reply.Mean); err == nil && reply.Variance != nil {
		f.Variance, err = grid("variance", reply.Variance)
	}
	if err != nil {
		return nil, err
	}
	for c, variance := range f.Variance {
		if k := slices.IndexFunc(variance, func(v float64) bool { return v <= 0 }); k >= 0 && !math.IsNaN(f.Mean[c][k]) {
			return nil, fmt.Errorf("the variance of output %d at step %d is %g, and must be above zero; a model that has none returns its mean alone", c+1, k+1, variance[k])
		}
	}
	if slices.ContainsFunc(slices.Concat(f.Mean, f.Variance), func(c []float64) bool { return math.IsNaN(c[0]) }) {
		forecast.Warn(ctx, "the model returned NaN for the first step, which counts as a divergence; a gap in its data may be the cause")
	}
	return &f, nil
}
