package models_test

import (
	"context"
	"os"
	"testing"

	"runexp/models"
	"runexp/models/external"
	"runexp/models/forecast"
	"runexp/models/testdata/interpreters"
)

func TestMain(m *testing.M) {
	code := m.Run()
	external.Stop()
	os.Exit(code)
}

// pythonModel is the one that runexp model new writes, with its options in a struct as the tests want them.
type pythonModel struct {
	Lags       int `json:"lags"`
	InputDelay int `json:"input_delay"`
}

func (p *pythonModel) Fit(ctx context.Context, train forecast.Series) (forecast.Model, error) {
	t, err := external.New(external.Request{
		Name: "../cmd/runexp/internal/contract/template.py", Options: map[string]any{"lags": p.Lags, "input_delay": p.InputDelay},
	})
	if err != nil {
		return nil, err
	}
	return t.Fit(ctx, train)
}

func (*pythonModel) Load([]byte) (forecast.Model, error) { return nil, os.ErrInvalid }
func (*pythonModel) Methods() []forecast.Method          { return []forecast.Method{forecast.MonteCarlo} }

// withPython returns the built-in models, and one in Python if there is an interpreter.
func withPython(t *testing.T) []forecast.Entry {
	all := models.All()
	t.Run("python", func(t *testing.T) {
		interpreters.Python(t)
		all = append(all, forecast.Entry{Name: "python", Defaults: &pythonModel{Lags: 10, InputDelay: 1}})
	})
	return all
}
