package schedule

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"unicode/utf16"

	"runexp/pipeline/internal/plan"
)

func explosion(line string) string {
	text := ""
	for i := 1; i < 12; i++ {
		text += strings.NewReplacer("NEW", fmt.Sprint(i), "OLD", fmt.Sprint(i-1)).Replace(line)
	}
	return text
}

func TestMistakesNameTheirPlaceAndCause(t *testing.T) {
	const plain = "stages:\n  a: {uses: sum}\n"
	with := func(options string) string { return "stages:\n  a: {uses: sum, with: {" + options + "}}\n" }
	for _, c := range []struct{ text, want string }{
		{"stagse: {}\n", `x.yaml:1:1: an experiment has no key "stagse"; did you mean "stages"?`},
		{"stages:\n  a: {uses: sum, witth: {}}\n", `:2:18: a stage has no key "witth"; did you mean "with"?`},
		{"stages:\n  a: {uses: summ}\n", `:2:13: there is no kind of stage "summ"; did you mean "sum"?`},
		{with("lag: 1"), `:2:25: sum has no option "lag"; did you mean "lags"?` + "\n    2 |   a: {uses: sum"},
		{with("lags: 2.7"), ":2:31: lags must be a whole number, not 2.7"},
		{with("lags: 010"), ":2:31: lags must be a whole number, not 010, whose leading zero is ambiguous"},
		{with("lags: -1"), "lags must be at least 0, not -1"},
		{with("rate: .nan"), "rate must be a number"},
		{with("flag: maybe"), "flag must be true or false"},
		{with("mode: panik"), `did you mean "panic"?`},
		{with("lags: 1, lags: 2"), `:2:34: duplicate key "lags"`},
		{"params: {lags: 1}\n" + with("lags: $lgas"), `:3:31: there is no parameter, axis or stage "lgas"; did you mean "lags"?`},
		{"sweep: {d: {x: {n: 1}, y: {m: 1}}}\n" + with("lags: $d.n"), `$d (y) has no field "n"`},
		{plain + "  b: {uses: sum, with: {one: a}}\n", "one must refer to a stage, as in $a"},
		{plain + "  b: {uses: sum, with: {lags: $a}}\n", "$a is a whole result"},
		{"stages:\n  a: {uses: list}\n  b: {uses: sum, with: {one: $a}}\n", "one takes number, and $a makes list"},
		{with("one: $b") + "  b: {uses: sum, with: {one: $c}}\n  c: {uses: sum, with: {one: $a}}\n", "cycle: a → b → c → a"},
		{with("one: $a"), "cycle: a → a"},
		{"params: {p: $q, q: [$p]}\n" + plain, "cycle: q → p → q"},
		{"params: {a: 1}\n" + plain, `"a" is both a parameter and a stage`},
		{"sweep: {step: [1]}\n" + plain, `"step" is reserved`},
		{"sweep: {run: []}\n" + plain, ":1:9: the axis run has no values"},
		{"sweep: {run: 5..1}\n" + plain, ":1:14: the range 5..1 is empty"},
		{"sweep: {run: [1, 1.0]}\n" + plain, "has the value 1 twice"},
		{"sweep: {run: $a}\n" + plain, "must be known before anything runs"},
		{"sweep: {u: 1..2000, v: 1..2000}\n" + with("lags: $u, rate: $v"), ":3:3: with a (2000 u × 2000 v) the sweep passes the limit of 1000000 tasks"},
		{"sweep: {u: 1..99999999999}\n" + plain, "the limit is 1000000 values"},
		{"sweep: {m: [arx, fir]}\nexclude: [{m: arz}]\n" + plain, `the axis m has no value "arz"; did you mean "arx"?`},
		{"sweep: {run: 1..2}\nstages:\n  a: {uses: sum, with: {lags: $run}, over: [rnu]}\n", `cannot gather "rnu"`},
		{"sweep: {run: 1..2}\n" + with("lags: $run") + "  b: {uses: sum, over: run, with: {one: $a}}\n", "one takes one result, and gathering gives it 2"},
		{"stages:\n\ta: {uses: sum}\n", ":2:1: a tab is used to indent"},
		{plain + "---\n" + plain, ":3:1: a second YAML document"},
		{"params:\n  p0: &p0 [1]\n" + explosion("  pNEW: &pNEW [*pOLD, *pOLD, *pOLD, *pOLD, *pOLD, *pOLD]\n") + plain, "with its aliases written out"},
		{"params:\n  p0: [1]\n" + explosion("  pNEW: [$pOLD, $pOLD, $pOLD, $pOLD, $pOLD, $pOLD]\n") + plain, "with its references written out"},
		{"params: {p: " + strings.Repeat("[", 200) + strings.Repeat("]", 200) + "}\n" + plain, "nested more deeply than the limit of 100"},
		{"extends: x.yaml\n", "extends forms a cycle"},
		{"include: x.yaml\n", "include forms a cycle"},
		{"stages:\n  a: {run: cat gone, files: [gone]}\n", ":2:30: cannot read"},
		{"stages:\n  a: {run: env, with: {out: 1}}\n", "$out is the folder"},
		{"stages:\n  a: {run: env, with: {a-b: 1}}\n", "cannot name an environment variable"},
		{"stages:\n  a: {run: env, timeout: soon}\n", "timeout must be a positive time"},
		{"stages:\n  a: {run: env, resources: {memory: 4}}\n", "memory must be a size with its unit"},
		{"stages:\n  a: {uses: search, with: {trials: 1, start: $b}}\n  b: {uses: list}\n", ""},
		{"", "this file holds nothing"},
	} {
		_, err := newRig(t).load(c.text, plan.Selection{})
		if (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.200s\ngave %v\nand should give %s", c.text, err, c.want)
		}
	}
}

func TestWrongSelectionsAreRefused(t *testing.T) {
	const text = "params: {lags: 1}\nsweep: {d: {x: {}, y: {}}}\nstages:\n  a: {uses: sum, with: {lags: $lags}}\n"
	for want, s := range map[string]plan.Selection{
		`no parameter or axis "lag"; did you mean "lags"?`: {Set: []string{"lag=2"}},
		"--set lags=2.5: lags must be a whole number":      {Set: []string{"lags=2.5"}},
		"--sweep runs each value":                          {Set: []string{"lags=2,3"}},
		`the axis d has no record "z"`:                     {Set: []string{"d=z"}},
		`there is no stage "b"`:                            {Only: []string{"b"}},
	} {
		_, err := newRig(t).load(text, s)
		wantIn(t, fmt.Sprint(err), want)
	}
}

func TestAFileReadsTheSameHoweverItWasSaved(t *testing.T) {
	const text = "stages:\n  a:\n    uses: sum\n    with: {rate: 1e-3, word: no, flag: no}\n  l: {uses: list, with: {of: $a}}\n"
	r := newRig(t)
	r.wantList(r.run(text), ":0.001")
	little, big := "\xff\xfe", "\xfe\xff"
	for _, unit := range utf16.Encode([]rune(text)) {
		little, big = little+string([]byte{byte(unit), byte(unit >> 8)}), big+string([]byte{byte(unit >> 8), byte(unit)})
	}
	for _, saved := range []string{"\ufeff" + text, strings.ReplaceAll(text, "\n", "\r\n"), little, big, little[2:], "---\n" + text + "...\n"} {
		r.wantRan(r.run(saved), 0)
	}
	r.wantRan(r.run(strings.Replace(text, "word: no, flag: no", `word: "no", flag: false`, 1)), 0)
}

// Whatever is done to a file, it loads or is refused with its name.
func TestMangledFilesNeverPanic(t *testing.T) {
	r, rng := newRig(t), rand.New(rand.NewPCG(1, 2))
	words := strings.SplitAfter(sweepText, " ")
	extra := []string{"$run ", "$d ", "$a ", "$d.n ", "$a.total ", "null ", "[] ", "{} ", "[$a, ", "&x ", "*x ", "1..2 ", "$$ ", "$ ", "$. "}
	for range 600 {
		mangled := append([]string{}, words...)
		for range 1 + rng.IntN(3) {
			i, with := rng.IntN(len(words)), append(words, extra...)[rng.IntN(len(words)+len(extra))]
			// Keep the punctuation, so that most files are still YAML.
			mangled[i] = strings.Replace(words[i], strings.Trim(words[i], " ,{}[]:\n"), strings.Trim(with, " ,:\n"), 1)
		}
		text := strings.Join(mangled, "")
		if _, err := r.load(text, plan.Selection{}); err != nil && (!strings.Contains(err.Error(), "x.yaml:") || strings.Contains(err.Error(), "panic")) {
			t.Fatalf("%s\ngave %v", text, err)
		}
	}
}
