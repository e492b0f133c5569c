package scorefile

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"
)

func TestMetricsAsProgramsWriteThem(t *testing.T) {
	const diverged = `[{"At":null,"Metrics":{"acc":0.5,"loss":null}}]`
	for text, want := range map[string]string{
		`{"loss": NaN, "acc": 0.5}`:                                   diverged,
		`{"loss": -Infinity, "acc": 0.5}`:                             diverged,
		`{"loss":-nan,"acc":5e-1}`:                                    diverged,
		`{"loss": "Inf", "acc": 0.5}`:                                 diverged,
		`{"loss": "n/a", "acc": 0.5}`:                                 diverged,
		`{"loss": 1e999, "acc": 0.5}`:                                 diverged,
		"\ufeff{\"loss\": null,\r\n\"acc\": 0.5}\r\n":                 diverged,
		`{"loss": inf, "acc": 0.5, "ok": true, "say": "\" NaN info"}`: diverged,
		`{"NaN": 1, "inf rate": NaN}`:                                 `[{"At":null,"Metrics":{"NaN":1,"inf rate":null}}]`,
		`[{"at": {"fold": "NaN"}, "metrics": {"a": NaN, "b": "x"}}]`:  `[{"At":{"fold":"NaN"},"Metrics":{"a":null}}]`,
	} {
		f, err := Parse([]byte(text))
		if err != nil {
			t.Errorf("%s: %v", text, err)
		} else if got, _ := json.Marshal(f.Parts); string(got) != want {
			t.Errorf("%s gives %s", text, got)
		}
	}
	f, err := Parse([]byte(`{"a": 1, "b": "0.5", "c": "text"}`))
	if err != nil || len(f.Parts[0].Metrics) != 1 || !slices.Equal(f.Quoted, []string{"b"}) {
		t.Errorf("a number in quotes gives %+v, %v", f, err)
	}
}

func TestABadFileIsReportedByKey(t *testing.T) {
	for text, want := range map[string]string{
		`{"a": 1, "loss": [1, 2]}`:                     `"loss" is a list`,
		`{"a": 1, "config": {"lr": 1}}`:                `"config" is an object`,
		`{"rmse": "0.1"}`:                              `"rmse" is "0.1"`,
		"{\"a\": 1,\n\"loss\": ,\n\"z\": 1}":           `metrics.json:2: not valid JSON at or after the key "loss"`,
		`{"a": 1, "loss": 0.`:                          `the key "loss"`,
		`{"loss": banana}`:                             `the key "loss"`,
		`[{"metrics": {}}, {"metrics": {"a": [1]}}]`:   `item 2: "a" is a list`,
		`[{"rmse": 1}]`:                                `item 1: it has no "metrics"`,
		`[{"at": {"fold": NaN}, "metrics": {"a": 1}}]`: `"fold" in "at"`,
		`[{"at": 3, "metrics": {"a": 1}}]`:             `"at" must be an object`,
		"0.5":                                          "must be an object of numbers",
		" \n":                                          "is empty",
		"{\"\xb5\": 1}":                                "not UTF-8",
	} {
		if _, err := Parse([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}
