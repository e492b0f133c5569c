package slurm

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"runexp/pipeline/internal/bind"
	"runexp/pipeline/internal/command"
	"runexp/pipeline/internal/content"
	"runexp/pipeline/internal/graph"
	"runexp/pipeline/internal/job"
	"runexp/pipeline/internal/options"
	"runexp/pipeline/internal/value"
	"runexp/pipeline/stage"
)

// An order is a job.Job as a worker gets it.
type order struct {
	Key, Label, Kind string
	Settings         graph.Settings
	Code, Contents   map[string]string
	With             *value.Value
	Values           map[string]*value.Value
	Inputs           map[string]stage.Input
	Files            map[string]orderFile
	// Dir is where a command runs.
	Dir string
}

type orderFile struct {
	Path    string
	Shipped bool
}

// A receipt is a worker's answer to an order.
type receipt struct {
	Result            string
	Seconds           float64
	Machine, Doubt    string
	Warnings, Notices []string
	// Restored names the choices whose code the task ran.
	Restored []string
	// Fault is set if the Error is a job.Fault, and DiskFull if it came from a lack of space.
	Fault, DiskFull bool
	// Error is empty if there is a Result.
	Error, Log, Tail string
}

// failure rebuilds the worker's error, with the type that the run acts on.
func (r receipt) failure() error {
	if r.DiskFull {
		return diskFullError(r.Error)
	}
	return errors.New(r.Error)
}

type diskFullError string

func (e diskFullError) Error() string { return string(e) }
func (diskFullError) Unwrap() error   { return syscall.ENOSPC }

func orderOf(j *job.Job) (o *order, err error) {
	o = &order{
		Key: j.Key, Label: j.Label, Kind: j.Kind.Name, Settings: j.Settings, Code: j.Code, Contents: j.Contents,
		With: detached(j.With), Values: map[string]*value.Value{}, Inputs: map[string]stage.Input{}, Files: map[string]orderFile{},
	}
	for path, v := range j.Values {
		o.Values[path] = detached(v)
	}
	for path, in := range j.Inputs {
		in.Maker = nil
		o.Inputs[path] = in
	}
	for path, file := range j.Files {
		o.Files[path] = orderFile{file.Path, file.FS != nil}
	}
	if c, ok := j.Stage.(*command.Command); ok {
		o.Dir, err = filepath.Abs(c.Dir)
	}
	return o, err
}

// detached copies a value without its links to the experiment's file and graph.
func detached(v *value.Value) *value.Value {
	if v == nil {
		return &value.Value{}
	}
	out := &value.Value{Kind: v.Kind, Text: v.Text, Quoted: v.Quoted}
	for _, key := range v.Keys {
		out.Keys = append(out.Keys, detached(key))
	}
	for _, item := range v.Items {
		out.Items = append(out.Items, detached(item))
	}
	return out
}

// A Program is the stages and models that a worker was built with.
type Program struct {
	// Kind gives nil for an unknown name.
	Kind func(name string) *stage.Kind
	// Fingerprint gives that of "kind" or "kind choice", or "" for an unknown name.
	Fingerprint func(name string) string
	Shipped     fs.FS
	// Complete is that of a command.Command.
	Complete func(*stage.Task) error
}

// job decodes the order's stage again, and refuses unless it has the same key here.
func (p Program) job(o *order, files *content.Hashes) (*job.Job, error) {
	for _, name := range slices.Sorted(maps.Keys(o.Code)) {
		if ours := p.Fingerprint(name); ours != o.Code[name] {
			return nil, fmt.Errorf("its code of %s has the fingerprint %.12q, and the submitter's has %.12q; both must be the same build of runexp", name, ours, o.Code[name])
		}
	}
	b := &binder{order: o, shipped: p.Shipped, hashes: files, files: map[string]stage.File{}}
	kind := p.Kind(o.Kind)
	decoded, err := options.Decode(kind, o.With, value.Pos{}, b)
	if err != nil {
		return nil, err
	}
	record, err := (&bind.Task{Decoded: decoded, Kind: kind, Contents: o.Contents, Code: o.Code}).Record()
	if err != nil {
		return nil, err
	} else if versions := decoded.Versions(); record.Key != o.Key && len(versions) > 0 {
		return nil, fmt.Errorf("it needs the same software as the submitter has, and here the versions are %s", strings.TrimPrefix(fmt.Sprint(versions), "map"))
	} else if record.Key != o.Key {
		return nil, errors.New("the options give it another key than they gave the submitter")
	}
	if c, ok := decoded.Stage.(*command.Command); ok {
		c.Dir, c.Complete = o.Dir, p.Complete
	}
	return &job.Job{Key: o.Key, Label: o.Label, Kind: kind, Stage: decoded.Stage, Settings: o.Settings, Files: b.files, Hashes: files}, nil
}

// binder answers the decoder as the submitter's did.
type binder struct {
	order   *order
	shipped fs.FS
	hashes  *content.Hashes
	files   map[string]stage.File
}

func (b *binder) Input(_ *value.Value, path string, _ options.Field) (stage.Input, error) {
	return b.order.Inputs[path], nil
}

func (b *binder) IsPath(_ *value.Value, path string) bool {
	_, found := b.order.Inputs[path]
	return found
}

func (b *binder) Lookup(_ *value.Value, path string) (*value.Value, error) {
	return b.order.Values[path], nil
}

func (b *binder) Code(c stage.Choice) (string, error) {
	return b.order.Code[b.order.Kind+" "+c.Name], nil
}

func (b *binder) File(_ *value.Value, path string, _ options.Field) (stage.File, error) {
	file := stage.File{Path: b.order.Files[path].Path}
	if b.order.Files[path].Shipped {
		file.FS = b.shipped
	}
	b.files[path] = file
	hash, err := b.hashes.Of(file)
	if err == nil && hash != b.order.Contents[path] {
		err = fmt.Errorf("%s is not as it was when the task was submitted; run again", file.Path)
	}
	return file, err
}
