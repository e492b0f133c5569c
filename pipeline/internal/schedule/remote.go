package schedule

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"runexp/pipeline/internal/remote"
	"runexp/pipeline/internal/store"
)

// A secondTier is what a run or a plan knows of remotes. Its zero value has no remote, and takes results of any rounding.
type secondTier struct {
	// remote is nil if none was named, or if it cannot be used.
	remote *remote.Remote
	// rounding is that of this machine. A result from a remote serves only if it has the same.
	rounding string
	// outlinesSuffice is set where no result will be read, unless it is fetched first.
	outlinesSuffice bool

	// ctx is that of the whole run or plan, since one request may serve several tasks.
	ctx            context.Context
	warn           func(message string)
	damaged, down  sync.Once
	found, missing atomic.Int64

	recalling sync.Once
	recalled  map[string]remote.Recalled
}

// connect never fails, since a remote only saves time.
func connect(ctx context.Context, o Options, warn func(string)) *secondTier {
	t := &secondTier{ctx: ctx, warn: warn}
	if o.Machine != "" || o.Remote != nil {
		t.rounding = remote.Rounding(o.Machine)
	}
	if o.Remote == nil {
		return t
	}
	check := o.Remote.Check
	if o.Push {
		check = o.Remote.Begin
	}
	if err := check(ctx); err == nil {
		t.remote = o.Remote
	} else if ctx.Err() == nil {
		warn(fmt.Sprintf("%s is not used: %v", o.Remote, err))
	}
	return t
}

// trouble warns once of damage, and once of a remote that has stopped answering.
func (t *secondTier) trouble(err error) {
	switch {
	case err == nil, t.remote == nil, t.ctx.Err() != nil, errors.Is(err, context.Canceled), errors.As(err, new(*lostResult)):
	case remote.IsDamage(err):
		t.damaged.Do(func() {
			t.warn(fmt.Sprintf("%s: %v; whatever is damaged or missing there is computed here", t.remote, err))
		})
	default:
		t.down.Do(func() { t.warn(fmt.Sprintf("%s: %v; what was not fetched is computed here", t.remote, err)) })
	}
}

// explainMisses says so if the remote was of no use, and has results of another rounding.
func (t *secondTier) explainMisses() {
	if t.remote == nil || t.found.Load() > 0 || t.missing.Load() == 0 {
		return
	}
	if others := slices.DeleteFunc(t.remote.Roundings(t.ctx), func(name string) bool { return name == t.rounding }); len(others) > 0 {
		t.warn(fmt.Sprintf("%s has results from %s kernels, which round differently from the %s kernels here, so those results are not used",
			t.remote, strings.Join(others, " and "), t.rounding))
	}
}

// unfit says why the result of a stored task cannot be reused, or gives "".
func (c cache) unfit(t *store.Task) string {
	if t.Run == store.Elsewhere && c.second.rounding != "" && remote.Rounding(t.Machine) != c.second.rounding {
		return "its result is from " + remote.Rounding(t.Machine) + " kernels, which round differently"
	}
	return dynamicDepsOf(t).outdated(c.Program)
}

// An offer is a task that can be had without computing it, although the store has no folder for its result.
type offer struct {
	task *store.Task
	*store.RemoteResult
	// known is set if the store has a record of it already.
	known bool
}

// knownOffer returns the offer of a key that a remote has supplied before, or nil. It also returns
// the store's task of that key, if there is one.
func (c cache) knownOffer(key string) (*offer, *store.Task, error) {
	t, err := c.store.Task(key)
	if t == nil || c.unfit(t) != "" {
		return nil, t, err
	}
	result, err := c.store.RemoteResult(t.Result)
	if result == nil {
		return nil, t, err
	}
	return &offer{t, result, true}, t, nil
}

// ask returns the remote's offer for a key, or nil. The store's own task of that key may be nil.
func (c cache) ask(key string, own *store.Task) *offer {
	t, result := c.recall(key)
	if t == nil || c.unfit(t) != "" {
		var err error
		t, result, err = c.second.remote.Lookup(c.second.ctx, c.second.rounding, key)
		c.second.trouble(err)
	}
	// A result that this store has reason to doubt is no better for coming from the remote.
	if t == nil || c.unfit(t) != "" || own != nil && own.Result == t.Result && dynamicDepsOf(own)[provisional] != "" {
		c.second.missing.Add(1)
		return nil
	}
	c.second.found.Add(1)
	return &offer{t, result, false}
}

// Once the remote has supplied recallAfter tasks of a plan that has at least twice as many, it probably has the
// others too, and the record of a whole run is cheaper than a request for each.
const recallAfter = 100

func (c cache) recall(key string) (*store.Task, *store.RemoteResult) {
	t := c.second
	if t.found.Load() < recallAfter || len(c.of) < 2*recallAfter {
		return nil, nil
	}
	t.recalling.Do(func() {
		var names []string
		for _, e := range c.Experiments {
			names = append(names, e.Name)
		}
		t.recalled = t.remote.Recall(t.ctx, t.rounding, names)
	})
	return t.recalled[key].Task, t.recalled[key].Result
}

// published reports whether a run writes a node's files out, as it does for a report or an export.
func (n *node) published() bool {
	return n.child == nil && (n.kind.Report != "" || n.task.Stage.Settings.Export != "")
}

// wantsFiles reports whether an offer is of use to a node only together with its files.
func (o *offer) wantsFiles(n *node) bool { return n.published() || !o.Outline.Suffices() }

// take gives a node the outcome of a task from a remote, and reports false if there is none.
func (r *running) take(ctx context.Context, n *node, core *slot) (bool, error) {
	o, own, err := r.knownOffer(n.key)
	if err != nil || o == nil && r.second.remote == nil {
		return false, r.fatal(err)
	}
	fetched := false
	obtain := func() {
		if fetched = o != nil && (r.eager || o.wantsFiles(n)); fetched && r.fetch(ctx, o.Outline) != nil {
			o = nil
		}
	}
	if r.second.remote == nil || o != nil && !r.eager && !o.wantsFiles(n) {
		obtain()
	} else {
		// Waiting here, with a core, keeps the run from starting a goroutine for every task at once.
		r.asking <- struct{}{}
		core.away(n, func() {
			if o == nil {
				o = r.ask(n.key, own)
			}
			<-r.asking
			obtain()
		})
	}
	if o == nil {
		return false, ctx.Err()
	}
	if !o.known {
		if err := r.store.Import(o.task, o.RemoteResult); err != nil {
			return false, r.fatal(err)
		}
	}
	r.reuse(n, o.task, o.Outline.Files)
	if !fetched {
		n.absent = &absent{outline: o.Outline, node: n}
	}
	return true, nil
}

func (r *running) fetch(ctx context.Context, o store.Outline) error {
	err := r.second.remote.Fetch(ctx, r.store, o)
	r.second.trouble(err)
	return err
}

// send starts to push a task that has just been computed. What fails here is tried again when the run itself is pushed.
func (r *running) send(record *store.Task, files store.Manifest) {
	if r.options.Push && r.second.remote != nil {
		r.sending.Go(func() { _ = r.second.remote.Send(r.second.ctx, r.store, record, files) })
	}
}

// driveWithRemote is drive for a run that may take results from a remote, and send them there.
func (r *running) driveWithRemote(ctx context.Context, all []*node) ([]*node, error) {
	tell := func(kind EventType) func(string) {
		return func(message string) { r.emit(Event{Type: kind, Task: &Task{Stage: "remote"}, Message: message}) }
	}
	if given := r.options.Remote; given != nil {
		defer func(before func(string)) { given.Progress = before }(given.Progress)
		given.Progress = tell(Progressed)
	}
	r.second, r.asking = connect(ctx, r.options, tell(Warned)), make(chan struct{}, remote.Parallel)
	defer r.sending.Wait()
	err := r.drive(ctx, all)
	if lost, ok := errors.AsType[*lostResult](err); ok {
		tell(Warned)(lost.Error() + ", so the run starts again, and keeps what it has computed")
		if all, err = r.startAgain(); err == nil {
			err = r.drive(ctx, all)
		}
	}
	r.second.explainMisses()
	return all, err
}

// remoteState is the part of a running plan that deals with a remote.
type remoteState struct {
	// eager is set once the run has started again. It then takes no result without its files.
	eager   bool
	asking  chan struct{}
	sending sync.WaitGroup
}
