package describe

import (
	"testing"

	"runexp/datasets/generate"
	"runexp/stages/internal/source/emissionstyle"
	"runexp/stages/internal/stagetest"
)

func TestCountsOfAGeneratedEngine(t *testing.T) {
	b := &stagetest.Bench{T: t}
	drive := b.Run(&emissionstyle.Drive{Train: 30, Test: 12, Engine: generate.DefaultEngine()})
	got := b.Scores(b.Run(&Describe{Data: drive}))[0].Metrics
	for name, want := range map[string]float64{"samples": 42, "train": 30, "test": 12, "inputs": 6, "outputs": 1} {
		if got[name] == nil || *got[name] != want {
			t.Errorf("%s is not %g", name, want)
		}
	}
}
