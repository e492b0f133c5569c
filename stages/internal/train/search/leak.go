package search

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/forecasts"
	"runexp/stages/internal/artifact/notes"
	"runexp/stages/internal/artifact/series"
)

const useHoldout = "add a stage that uses holdout, and give the trials its result in place of the data"

// CheckLinks refuses scores that the experiment's own links show to come from a test part. That
// finds them before anything runs, and also where a command, which leaves no notes, stands between.
func (s *Search) CheckLinks(links []stage.Link) error {
	// Data that no other stage has cut have the real test part.
	isSource := func(o stage.Origin) bool {
		return o.Makes == series.Makes && !slices.ContainsFunc(links, func(l stage.Link) bool { return l.To.Name == o.Name })
	}
	// ofTest holds the forecasts of a test part, and leaks says how a stage's result rests on one.
	ofTest, leaks := map[string]bool{}, map[string]string{}
	for _, l := range links {
		from, to := l.From, l.To
		part, _, _ := strings.Cut(l.Field, ".")
		holdsTruth := isSource(from) && part == "" || ofTest[from.Name] && (part == "" || part == "truth")
		isTruth := isSource(from) && part == "test" || ofTest[from.Name] && holdsTruth
		reference := strings.TrimSuffix("$"+from.Name+"."+l.Field, ".")
		switch {
		case leaks[from.Name] != "":
			leaks[to.Name] = leaks[from.Name]
		case to.Makes == forecasts.Makes:
			ofTest[to.Name] = ofTest[to.Name] || holdsTruth
		case to.Kind == "score" && holdsTruth:
			leaks[to.Name] = fmt.Sprintf("%s scores the test part of %s", to.Name, reference)
		case to.Kind == "command" && to.Repeated && isTruth:
			leaks[to.Name] = fmt.Sprintf("%s is given the test outputs in %s", to.Name, reference)
		// A command may only be converting the data, or may never open the test part.
		case to.Kind == "command" && (isTruth || holdsTruth) && s.leakWarning == "":
			s.leakWarning = fmt.Sprintf("%s is given the test outputs in %s, so the scores may have seen them; give it $%s.train, or the result of holdout",
				to.Name, reference, from.Name)
		}
	}
	if leak := leaks[links[len(links)-1].To.Name]; leak != "" {
		return fmt.Errorf("these scores cannot be used to tune: %w (%s); %s", notes.ErrTest, leak, useHoldout)
	}
	return nil
}

// inSampleBehind fails if a command has made its scores from scores that are in-sample. An in-sample
// forecast gets only a warning, since a command may learn from its errors and be scored on other samples.
func inSampleBehind(scores stage.Input, warn func(string)) error {
	for _, dir := range scores.Behind {
		in := stage.Input{Dir: dir}
		remarks, err := notes.Read(in)
		if err != nil {
			return err
		}
		if remarks.InSample == "" {
			continue
		}
		if _, absent := os.Stat(in.Path(stage.MetricsFile)); absent == nil {
			return fmt.Errorf("%w, as %s, and a command has passed them on", notes.ErrInSample, remarks.InSample)
		}
		warn("a command is given a forecast of samples that its model was trained on, so its scores may be in-sample")
	}
	return nil
}
