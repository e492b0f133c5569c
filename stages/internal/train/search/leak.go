package search

import (
	"fmt"
	"slices"
	"strings"

	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/forecasts"
	"runexp/stages/internal/artifact/model"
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
	if why := inSample(links); why != "" {
		return fmt.Errorf("these scores cannot be used to tune: %w, as %s", notes.ErrInSample, why)
	}
	if leak := leaks[links[len(links)-1].To.Name]; leak != "" {
		return fmt.Errorf("these scores cannot be used to tune: %w (%s); %s", notes.ErrTest, leak, useHoldout)
	}
	return nil
}

// inSample says why the links show a model that forecasts samples that it was trained on, or returns "".
// The segment that holdout cuts from some data is part of what a model of those data has seen.
func inSample(links []stage.Link) string {
	// cutFrom lists the data whose training part holds a holdout's segment, and seen those that a model was trained on.
	cutFrom, seen := map[string][]string{}, map[string][]string{}
	for _, l := range links {
		from, to := l.From, l.To
		switch whole := l.Field == "" || l.Field == "train"; {
		case whole && from.Makes == series.Makes && to.Kind == "holdout":
			cutFrom[to.Name] = slices.Concat(cutFrom[to.Name], cutFrom[from.Name], []string{from.Name})
		case whole && from.Makes == series.Makes && to.Makes == model.Makes:
			seen[to.Name] = append(seen[to.Name], from.Name)
		case l.Field == "" && seen[from.Name] != nil && (to.Makes == model.Makes || to.Kind == "select") && !refits(links, to):
			seen[to.Name] = append(seen[to.Name], seen[from.Name]...)
		}
	}
	for _, ofModel := range links {
		for _, ofData := range links {
			if ofModel.To != ofData.To || ofModel.To.Makes != forecasts.Makes || ofModel.Field != "" {
				continue
			}
			for _, data := range seen[ofModel.From.Name] {
				if slices.Contains(cutFrom[ofData.From.Name], data) {
					return fmt.Sprintf("$%s is trained on $%s, from which $%s is cut; train it on $%[3]s", ofModel.From.Name, data, ofData.From.Name)
				}
			}
		}
	}
	return ""
}

// refits reports whether a stage is given data, so that the models that it takes only lend it their options.
func refits(links []stage.Link, to stage.Origin) bool {
	return slices.ContainsFunc(links, func(l stage.Link) bool { return l.To == to && l.From.Makes == series.Makes })
}
