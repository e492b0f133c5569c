package ph

import (
	"strings"
	"testing"

	"runexp/stages/internal/source/internal/plant"
	"runexp/stages/internal/stagetest"
)

func TestRefusals(t *testing.T) {
	for want, change := range map[string]func(*PH){
		"set settle":     func(p *PH) { p.Equilibria.Count = 3 },
		"above its high": func(p *PH) { p.TestInput = &plant.Range{Low: new(99.0)} },
		"output is NaN":  func(p *PH) { p.AcidFlow, p.Input.Low, p.Input.High = 0, 0, 0 },
	} {
		p := *Kind.Defaults.(*PH)
		change(&p)
		if _, err := (&stagetest.Bench{T: t}).Try(&p); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
