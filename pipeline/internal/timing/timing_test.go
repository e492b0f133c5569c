package timing

import (
	"testing"

	"runexp/pipeline/internal/store"
)

func TestGuesses(t *testing.T) {
	row := func(stage, at, kind, key string, seconds float64) store.Timing {
		return store.Timing{Stage: stage, At: at, Kind: kind, Key: key, Seconds: seconds}
	}
	all := []store.Timing{
		row("fit", `{"model":"arx","run":1}`, "fit", "a", 2), row("fit", `{"model":"arx","run":2}`, "fit", "a", 2),
		row("fit", `{"model":"gp","run":1}`, "fit", "b", 100), row("fit", `{"model":"gp","run":2}`, "fit", "c", 298),
		row("found", `{"site":1}`, "search", "d", 999),
		row("found/inner", `{"site":1,"trial":"1"}`, "tune", "e", 999),
		row("found/inner/fit", `{"site":1,"trial":"1"}`, "fit", "f", 10),
		row("found/train", `{"site":1,"trial":"2"}`, "command", "g", 30),
	}
	for _, c := range []struct {
		name, stage, kind, at string
		trials, want          float64
		basis                 Basis
	}{
		{"the same place", "fit", "fit", `{"model":"gp","run":2}`, 0, 298, Same},
		{"a result that two places share", "fit", "fit", `{"model":"arx","run":1}`, 0, 1, Same},
		{"another run", "fit", "fit", `{"model":"gp","run":3}`, 0, 199, Alike},
		{"another axis", "fit", "fit", `{"lags":4,"model":"gp","run":1}`, 0, 199, Alike},
		{"another model", "fit", "fit", `{"model":"lstm","run":1}`, 0, 100, Alike},
		{"another kind", "fit", "tune", `{"model":"gp","run":1}`, 0, 0, None},
		{"another stage", "ahead", "forecast", `{}`, 0, 0, None},
		{"a search", "found", "search", `{"site":1}`, 2, 40, Same},
		{"a larger budget", "found", "search", `{"site":2}`, 20, 400, Alike},
	} {
		if got, basis := Of(all, c.stage, c.kind).Guess(decode(c.at), c.trials, []string{"run"}); got != c.want || basis != c.basis {
			t.Errorf("%s: %g s on the basis %d, want %g s on %d", c.name, got, basis, c.want, c.basis)
		}
	}
}
