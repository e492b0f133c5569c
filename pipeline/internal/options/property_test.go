package options

import (
	"context"
	"encoding/json"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"runexp/pipeline/internal/value"
	"runexp/pipeline/stage"
)

type limits struct {
	Low  float64 `json:"low" short:"true" above:"0"`
	High *int    `json:"high"`
}

// trainer has an option of every shape.
type trainer struct {
	Model  stage.Choice      `json:"model" required:"true"`
	Count  int               `json:"count" min:"1" max:"9"`
	Mode   string            `json:"mode" choices:"fast,exact"`
	Flag   bool              `json:"flag"`
	Steps  []int             `json:"steps" min:"1"`
	Limits *limits           `json:"limits"`
	Named  map[string]limits `json:"named"`
	Any    any               `json:"any"`
}

func (s *trainer) Run(context.Context, *stage.Task) error { return nil }

// Check changes a slice and a pointer in place, which must not reach the defaults.
func (s *trainer) Check() error {
	slices.Sort(s.Steps)
	s.Limits.Low = min(s.Limits.Low, 5)
	return nil
}

type network struct {
	Units []int   `json:"units"`
	Rate  float64 `json:"rate" above:"0"`
}

func newKind() *stage.Kind {
	return &stage.Kind{
		Name: "train", Defaults: &trainer{Count: 3, Mode: "fast", Steps: []int{2, 1}, Limits: &limits{Low: 7}},
		Choices: []stage.Choice{{Name: "net", Options: &network{Units: []int{4}, Rate: 0.1}}},
	}
}

// A setting lists an option's meanings, each with its spellings. The first meaning is the
// default, and an empty spelling leaves the option out.
type setting struct {
	name     string
	meanings [][]string
}

var settings = []setting{
	{"count", [][]string{{"", "null", "3", "3.0"}, {"9", "+9", "0.9e1"}, {"1"}}},
	{"mode", [][]string{{"", "~", "fast", `"fast"`}, {"exact"}}},
	{"flag", [][]string{{"", "false", "no", "Off"}, {"true", "yes", "ON"}}},
	{"steps", [][]string{{"", "1..2", "[2, 1]"}, {"4", "[4]", "4..4"}, {"[1..3, 7]", "[7, 3, 2, 1]"}}},
	{"limits", [][]string{{"", "7", "{high: null}"}, {"0.5", "{low: 5e-1}"}, {"{low: 1, high: 0}", "{high: 0, low: 1.0}"}}},
	{"named", [][]string{{"", "null"}, {"{a: 1, b: 2}", "{b: {low: 2}, c: null, a: 1}"}}},
	{"any", [][]string{{""}, {"{x: 1, y: [2]}", "{y: [2.0], x: 1e0}"}, {"10", "1e1"}, {`"10"`}}},
	{"units", [][]string{{"", "4", "[4]"}, {"[8, 4]"}, {"[4, 8]"}}},
	{"rate", [][]string{{"", "0.1", "1e-1"}, {"2", "2.0"}}},
}

// spell writes the chosen meanings in a random order and spelling. The model's options go
// in its record or beside it.
func spell(chosen []int, rng *rand.Rand) string {
	var entries, record []string
	for _, i := range rng.Perm(len(settings)) {
		name, spellings := settings[i].name, settings[i].meanings[chosen[i]]
		text := spellings[rng.IntN(len(spellings))]
		switch {
		case text == "":
		case (name == "units" || name == "rate") && rng.IntN(2) == 0:
			record = append(record, name+": "+text)
		default:
			entries = append(entries, name+": "+text)
		}
	}
	model := "model: net"
	if len(record) > 0 {
		model = "model: {" + strings.Join(append(record, "name: net"), ", ") + "}"
	}
	return "{" + strings.Join(slices.Insert(entries, rng.IntN(len(entries)+1), model), ", ") + "}"
}

func decode(t *testing.T, kind *stage.Kind, text string) (*Decoded, string) {
	t.Helper()
	with, err := value.Parse([]byte(text), &value.Source{Name: "x.yaml"})
	if err != nil {
		t.Fatal(err)
	}
	decoded, err := Decode(kind, with, with.Pos, nil)
	if err != nil {
		t.Fatal(err)
	}
	canonical, err := json.Marshal(decoded.Canonical)
	if err != nil {
		t.Fatal(err)
	}
	return decoded, string(canonical)
}

func eachMeaning(visit func(chosen []int, rng *rand.Rand)) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		chosen := make([]int, len(settings))
		for i, s := range settings {
			chosen[i] = rng.IntN(len(s.meanings))
		}
		visit(chosen, rng)
	}
}

func TestOrderAndSpellingAreNotInTheCanonicalForm(t *testing.T) {
	kind := newKind()
	eachMeaning(func(chosen []int, rng *rand.Rand) {
		one, other := spell(chosen, rng), spell(chosen, rng)
		_, a := decode(t, kind, one)
		if _, b := decode(t, kind, other); a != b {
			t.Fatalf("%s gives\n%s, and\n%s gives\n%s", one, a, other, b)
		}
	})
}

func TestEveryOptionIsInTheCanonicalForm(t *testing.T) {
	kind := newKind()
	eachMeaning(func(chosen []int, rng *rand.Rand) {
		_, before := decode(t, kind, spell(chosen, rng))
		i := rng.IntN(len(settings))
		chosen[i] = (chosen[i] + 1) % len(settings[i].meanings)
		if _, after := decode(t, kind, spell(chosen, rng)); after == before {
			t.Fatalf("changing %s leaves %s", settings[i].name, before)
		}
	})
}

func TestTheCanonicalFormDecodesToItself(t *testing.T) {
	kind := newKind()
	eachMeaning(func(chosen []int, rng *rand.Rand) {
		decoded, canonical := decode(t, kind, spell(chosen, rng))
		if _, again := decode(t, kind, canonical); again != canonical {
			t.Fatalf("%s became %s", canonical, again)
		}
		restored, err := Restore(kind, "net", decoded.Choice.Canonical)
		if err != nil || string(restored.Canonical) != string(decoded.Choice.Canonical) {
			t.Fatalf("%s was restored as %s: %v", decoded.Choice.Canonical, restored.Canonical, err)
		}
	})
}

func TestDecodingLeavesTheDefaultsAlone(t *testing.T) {
	kind := newKind()
	defaults := func() string {
		text, _ := json.Marshal([]any{kind.Defaults, kind.Choices})
		return string(text)
	}
	before := defaults()
	eachMeaning(func(chosen []int, rng *rand.Rand) { decode(t, kind, spell(chosen, rng)) })
	if after := defaults(); after != before {
		t.Errorf("the defaults went from\n%s to\n%s", before, after)
	}
}

func TestAValueIsTakenOnlyWithinItsLimits(t *testing.T) {
	for halves := -4; halves <= 24; halves++ {
		x := float64(halves) / 2
		with, _ := value.From(map[string]any{"model": "net", "count": x}, value.Pos{}, nil)
		decoded, err := Decode(newKind(), with, value.Pos{}, nil)
		if valid := halves%2 == 0 && x >= 1 && x <= 9; valid != (err == nil) || valid && decoded.Stage.(*trainer).Count != halves/2 {
			t.Errorf("count: %g gave %v", x, err)
		}
	}
}
