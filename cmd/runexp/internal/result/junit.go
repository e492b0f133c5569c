package result

import (
	"encoding/xml"
	"fmt"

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
	Failure *remark `xml:"failure"`
	Error   *remark `xml:"error"`
	Skipped *remark `xml:"skipped"`
	Output  string  `xml:"system-out,omitempty"`
}

type remark struct {
	Message string `xml:"message,attr"`
}

// JUnit returns a suite for each experiment, with a case for each claim and each task that
// failed. It needs the result's Origin.
func (r *Result) JUnit() (string, error) {
	var suites []*suite
	add := func(experiment, stage string, c testCase) *suite {
		i := 0
		for i < len(suites) && suites[i].Name != experiment {
			i++
		}
		if i == len(suites) {
			suites = append(suites, &suite{Name: experiment})
		}
		c.Class = experiment + "." + stage
		suites[i].Tests, suites[i].Cases = suites[i].Tests+1, append(suites[i].Cases, c)
		return suites[i]
	}
	for _, check := range r.Checks {
		switch c := (testCase{Name: check.Claim.Claim, Output: check.Detail}); check.Status {
		case "holds":
			add(check.Experiment, check.Name, c)
		case "failed":
			c.Failure = &remark{check.Detail}
			add(check.Experiment, check.Name, c).Failures++
		default:
			c.Skipped = &remark{check.Status + ": " + check.Detail}
			add(check.Experiment, check.Name, c).Skipped++
		}
	}
	for _, t := range r.Origin.Tasks {
		if t.Status == pipeline.Failed && !t.Requested() {
			add(t.Experiment, t.Stage, testCase{Name: t.Label(), Error: &remark{t.Reason}}).Errors++
		}
	}
	text, err := xml.MarshalIndent(struct {
		XMLName xml.Name `xml:"testsuites"`
		Name    string   `xml:"name,attr"`
		Suites  []*suite `xml:"testsuite"`
	}{Name: fmt.Sprintf("runexp run %d", r.Run), Suites: suites}, "", " ")
	return xml.Header + string(text) + "\n", err
}
