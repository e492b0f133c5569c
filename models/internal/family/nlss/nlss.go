package nlss

import (
	"errors"
	"fmt"

	"runexp/models/forecast"
)

const (
	// maxParameters bounds one member, whose curvature matrix is dense.
	maxParameters = 12_000
	// usualRollout is the length of a segment, unless it is given or there are no inputs.
	usualRollout = 1024
	// mostSegments bounds the memory that the starts take. A record that would have more gets longer ones.
	mostSegments = 2048
)

// Structure is what both models share.
type Structure struct {
	States     *int `json:"states" min:"1" max:"100" help:"the order; by default, chosen from the data, with one to spare for nlss"`
	Lags       *int `json:"lags" min:"0" max:"1000" help:"samples that the subspace method looks back and ahead, or more if the order needs them; by default, the best of three"`
	InputDelay int  `json:"input_delay" min:"0" max:"10000" help:"samples by which the inputs are delayed; 0 lets an input act on its own sample"`
	Difference bool `json:"difference" help:"model the change y(t) − y(t−1) and sum it, for an output that integrates"`
	Rollout    *int `json:"rollout" min:"2" help:"most steps of a training simulation, each of which has its own starting state; by default 1024, or 32 without inputs"`
	Seed       int  `json:"seed" help:"source of all randomness"`
}

// Methods is the one way in which the model was trained to run.
func (*Structure) Methods() []forecast.Method { return []forecast.Method{forecast.Naive} }

func (s *Structure) newProblem(train forecast.Series) (problem, error) {
	p := problem{rollout: usualRollout}
	p.coding, p.record = newCoding(train, s.InputDelay, s.Difference)
	p.runs = p.record.runs(train.Breaks)
	if len(p.runs) == 0 {
		return p, errors.New("no sample of the training part has both an output and all the inputs that act on it")
	}
	if s.Rollout != nil {
		p.rollout = *s.Rollout
	} else if len(train.Inputs) == 0 {
		p.rollout = 32
	}
	return p, nil
}

// whole returns segments that cover all the samples.
func (p problem) whole() []segment {
	return p.record.cut(p.runs, max(p.rollout, total(p.runs)/mostSegments))
}

func (s *Structure) memory(samples, outputs, inputs, features, members int) (int64, string) {
	states, lags := denseStates, 72
	if s.States != nil {
		states = *s.States
	}
	if s.Lags != nil {
		lags = *s.Lags
	}
	p := int64(min(shape{states, inputs, outputs, features, false}.size(), maxParameters))
	window := int64(2 * lags * (outputs + inputs))
	work := min(mostBlocks*p*p, max(p*p, 1<<23)) + p*p + min(int64(samples*outputs)*p, mostKept)
	return 8 * (int64(samples*(2*outputs+inputs)) + 3*window*window + int64(members)*work), "use fewer states, features, lags or members"
}

func checkSize(s shape, parameters int) error {
	if parameters > maxParameters {
		return fmt.Errorf("%d states and %d features make %d parameters, and the limit is %d; use fewer", s.States, s.Features, parameters, maxParameters)
	}
	return nil
}
