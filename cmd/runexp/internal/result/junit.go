package result

import (
	"encoding/xml"
	"fmt"
	"math"
	"slices"
	"strings"

	"runexp/pipeline"
)

type suite struct {
	Name     string     `xml:"name,attr"`
	Tests    int        `xml:"tests,attr"`
	Failures int        `xml:"failures,attr"`
	Errors   int        `xml:"errors,attr"`
	Skipped  int        `xml:"skipped,attr"`
	Cases    []testCase `xml:"testcase"`
}

type testCase struct {
	Class   string  `xml:"classname,attr"`
	Name    string  `xml:"name,attr"`
	Seconds float64 `xml:"time,attr"`
	Failure *remark `xml:"failure"`
	Error   *remark `xml:"error"`
	Skipped *remark `xml:"skipped"`
	Output  string  `xml:"system-out,omitempty"`
}

type remark struct {
	Message string `xml:"message,attr"`
	Detail  string `xml:",chardata"`
}

type suites struct {
	XMLName xml.Name `xml:"testsuites"`
	Name    string   `xml:"name,attr"`
	Suites  []*suite `xml:"testsuite"`
}

func (all *suites) add(experiment, stage string, c testCase) {
	i := slices.IndexFunc(all.Suites, func(s *suite) bool { return s.Name == experiment })
	if i < 0 {
		i, all.Suites = len(all.Suites), append(all.Suites, &suite{Name: experiment})
	}
	s := all.Suites[i]
	c.Class = experiment + "." + stage
	// Some readers count only the first of two cases that share a name.
	for n, name := 2, c.Name; slices.ContainsFunc(s.Cases, func(other testCase) bool { return other.Class == c.Class && other.Name == c.Name }); n++ {
		c.Name = fmt.Sprintf("%s (%d)", name, n)
	}
	s.Tests, s.Cases = s.Tests+1, append(s.Cases, c)
	switch {
	case c.Failure != nil:
		s.Failures++
	case c.Error != nil:
		s.Errors++
	case c.Skipped != nil:
		s.Skipped++
	}
}

// JUnit returns a suite for each experiment, with a case for each stage and each claim. It is
// never empty, since Jenkins fails on a file without a test. It needs the Origin of a run in the store.
func (r *Result) JUnit() (string, error) {
	all := &suites{Name: fmt.Sprintf("runexp run %d", r.Run)}
	tasks := map[[2]string][]pipeline.Task{}
	for _, t := range r.Origin.Tasks {
		place := [2]string{t.Experiment, t.Stage}
		tasks[place] = append(tasks[place], t)
	}
	for _, s := range r.Stages {
		// The stage that asked for a task decides what its failure means.
		if own := tasks[[2]string{s.Experiment, s.Name}]; !own[0].Requested() {
			all.add(s.Experiment, s.Name, stageCase(own))
		}
	}
	for _, check := range r.Checks {
		c := testCase{Name: check.Claim.Claim, Output: check.Detail}
		switch check.Status {
		case "holds":
		case "failed":
			c.Failure = &remark{Message: check.Detail}
		default:
			c.Skipped = &remark{Message: check.Status + ": " + check.Detail}
		}
		all.add(check.Experiment, check.Name, c)
	}
	switch {
	case r.Status != "done" && r.Status != "failed":
		all.add("runexp", "run", testCase{Name: "run", Error: &remark{Message: "the run did not finish: its status is " + r.Status}})
	case len(all.Suites) == 0:
		all.add("runexp", "run", testCase{Name: "run"})
	}
	text, err := xml.MarshalIndent(all, "", " ")
	return xml.Header + string(text) + "\n", err
}

// stageCase passes if all the tasks of a stage have a result. Its time is that of the ones that ran.
func stageCase(tasks []pipeline.Task) testCase {
	c := testCase{Name: tasks[0].Stage}
	var counts pipeline.Counts
	troubles := map[string][]string{}
	for _, t := range tasks {
		counts.Add(t.Status, 1)
		switch t.Status {
		case pipeline.Ran:
			c.Seconds += t.Seconds
		case pipeline.Failed, pipeline.Skipped:
			troubles[t.Status] = append(troubles[t.Status], t.Label()+": "+t.Reason)
		}
	}
	c.Seconds = math.Round(c.Seconds*1000) / 1000
	c.Output = fmt.Sprintf("%d ran, %d cached, %d failed, %d skipped", counts.Ran, counts.Cached, counts.Failed, counts.Skipped)
	about := func(status string) *remark {
		first := slices.IndexFunc(tasks, func(t pipeline.Task) bool { return t.Status == status })
		return &remark{tasks[first].Reason, strings.Join(troubles[status], "\n")}
	}
	if counts.Failed > 0 {
		c.Error = about(pipeline.Failed)
	} else if counts.Skipped > 0 {
		c.Skipped = about(pipeline.Skipped)
	}
	return c
}
