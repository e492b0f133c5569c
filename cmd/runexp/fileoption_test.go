package main

import (
	"context"
	"strconv"
	"strings"
	"testing/fstest"

	"runexp/cmd/runexp/cli"
	"runexp/models/forecast"
	"runexp/pipeline/stage"
)

// lab is runexp with a model that has a file as an option, for the script file-option.
func lab() {
	cli.Main(cli.Extras{Models: []cli.Model{{Name: "level", Defaults: &level{Iterations: 5}, Source: fstest.MapFS{"level.txt": {}}}}})
}

// level forecasts the number in a file, which it reads both to fit and to forecast.
type level struct {
	Table      stage.File `json:"table" required:"true"`
	Gain       float64    `json:"gain"`
	Iterations int        `json:"iterations"`
}

type levelModel struct{ options *level }

func (*level) Unscaled()                             {}
func (*level) Methods() []forecast.Method            { return []forecast.Method{forecast.Naive} }
func (l *level) Load([]byte) (forecast.Model, error) { return &levelModel{l}, nil }

func (l *level) Fit(context.Context, forecast.Series) (forecast.Model, error) {
	_, err := l.Table.Read()
	return &levelModel{l}, err
}

func (m *levelModel) Forecast(_ context.Context, q forecast.Query) (*forecast.Forecast, error) {
	text, err := m.options.Table.Read()
	if err != nil {
		return nil, err
	}
	value, err := strconv.ParseFloat(strings.TrimSpace(string(text)), 64)
	f := forecast.New(1, q.Steps)
	for k := range q.Steps {
		f.Mean[0][k], f.Variance[0][k] = value+m.options.Gain, 1
	}
	return f, err
}
