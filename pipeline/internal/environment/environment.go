// Package environment runs the commands that describe what is installed, such as pip freeze.
package environment

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"time"
)

// Entry is the name under which a description stands among the inputs of a key. No option can have it.
const Entry = "environment[output]"

const (
	maxOutput = 1 << 20
	timeLimit = 10 * time.Minute
)

// Probes runs each command once in each folder. It is safe for concurrent use.
type Probes struct{ known sync.Map }

// Describe returns the hash of what a command prints, and from the second line on, that output.
func (p *Probes) Describe(script, dir string) (string, error) {
	id := [2]string{script, dir}
	probe, found := p.known.Load(id)
	if !found {
		probe, _ = p.known.LoadOrStore(id, sync.OnceValues(func() (string, error) { return describe(script, dir) }))
	}
	return probe.(func() (string, error))()
}

func describe(script, dir string) (string, error) {
	ctx, cancel := context.WithTimeout(context.Background(), timeLimit)
	defer cancel()
	var stdout, stderr limited
	cmd := exec.CommandContext(ctx, "/bin/sh", "-c", script)
	cmd.Dir, cmd.Stdout, cmd.Stderr, cmd.WaitDelay = dir, &stdout, &stderr, time.Second
	err := cmd.Run()
	output, said := stdout.text.Bytes(), strings.TrimSpace(stderr.text.String())
	said = strings.Join(strings.Fields(said[max(len(said)-500, 0):]), " ")
	switch {
	case stdout.full || stderr.full:
		return "", errors.New("the command of environment prints more than the limit of 1 MiB; pipe it through sha256sum")
	case ctx.Err() != nil:
		return "", fmt.Errorf("the command of environment took longer than the limit of %.0f minutes", timeLimit.Minutes())
	case err != nil && !errors.Is(err, exec.ErrWaitDelay):
		return "", errors.New(strings.TrimSuffix(fmt.Sprintf("the command of environment ended with %v: %s", err, said), ": "))
	// Such a description would never change, whatever was installed.
	case len(output) == 0 && said != "":
		return "", fmt.Errorf("the command of environment printed only to standard error, which does not count; add 2>&1 if this is its answer: %s", said)
	}
	return fmt.Sprintf("%x\n%s", sha256.Sum256(output), bytes.ToValidUTF8(output, []byte("?"))), nil
}

type limited struct {
	text bytes.Buffer
	full bool
}

func (l *limited) Write(data []byte) (int, error) {
	if l.full = l.full || l.text.Len()+len(data) > maxOutput; l.full {
		return 0, errors.New("too much output")
	}
	return l.text.Write(data)
}

// Output returns what the command of a description printed.
func Output(description string) string {
	_, output, _ := strings.Cut(description, "\n")
	return output
}

// Change says in a few words how one output differs from another.
func Change(before, after string) string {
	switch gone, added := only(before, after), only(after, before); {
	case gone != "" && added != "":
		return "the environment changed from " + gone + " to " + added
	case added != "":
		return "the environment changed, and now has " + added
	case gone != "":
		return "the environment changed, and no longer has " + gone
	}
	return "the environment changed"
}

// only lists the first lines of one text that another lacks.
func only(text, other string) string {
	known := map[string]bool{"": true}
	for line := range strings.Lines(other) {
		known[strings.Join(strings.Fields(line), " ")] = true
	}
	var lines []string
	for line := range strings.Lines(text) {
		if line = strings.Join(strings.Fields(line), " "); !known[line] {
			lines = append(lines, fmt.Sprintf("%.60s", line))
		}
	}
	if len(lines) > 3 {
		lines = slices.Concat(lines[:2], []string{fmt.Sprintf("%d more lines", len(lines)-2)})
	}
	return strings.Join(lines, ", ")
}
