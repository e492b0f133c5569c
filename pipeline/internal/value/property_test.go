package value

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// awkward holds scalars that YAML libraries read in different ways.
var awkward = []string{
	"0", "-7", "3.10", "1e-3", "1E3", ".5", "+2", "010", "0x1f", "1_000", "2024-01-02", "12:30", "99999999999999999999", "1e999",
	".nan", ".inf", "true", "False", "no", "on", "null", "~", "", " ", "1..5", "a: b", "- x", "#tag", "*star", "&and", "!bang", "<<",
	"[", "{}", "it's", `"`, "two\nlines", "tab\there", "trailing ", "CO₂", "$name", "a,b", strings.Repeat("long ", 30),
}

func randomTree(rng *rand.Rand, depth int) *Value {
	scalar := func() *Value {
		text := awkward[rng.IntN(len(awkward))]
		if rng.IntN(2) == 0 {
			return &Value{Kind: Text, Text: text, Quoted: true}
		}
		return Scalar(text, Pos{})
	}
	switch choice := rng.IntN(4); {
	case depth == 0 || choice < 2:
		return scalar()
	case choice == 2:
		list := &Value{Kind: List}
		for range rng.IntN(4) {
			list.Items = append(list.Items, randomTree(rng, depth-1))
		}
		return list
	}
	record := &Value{Kind: Map}
	for range rng.IntN(5) {
		key := &Value{Kind: Text, Text: scalar().Text, Quoted: true}
		record = record.With(key, randomTree(rng, depth-1))
	}
	return record
}

func eachTree(visit func(v *Value, rng *rand.Rand)) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		visit(randomTree(rng, 4), rng)
	}
}

func TestWrittenYAMLReadsBackTheSame(t *testing.T) {
	eachTree(func(v *Value, _ *rand.Rand) {
		text, err := v.YAML()
		if err != nil {
			t.Fatal(err)
		}
		back, err := Parse(text, &Source{Name: "x.yaml"})
		if err != nil || !reflect.DeepEqual(back.Plain(), v.Plain()) {
			t.Fatalf("%s was written as\n%s\nwhich reads as another value: %v", v.Canonical(), text, err)
		}
	})
}

func TestFromUndoesPlainAndCanonical(t *testing.T) {
	eachTree(func(v *Value, _ *rand.Rand) {
		back, err := From(v.Plain(), Pos{}, nil)
		if err != nil || !reflect.DeepEqual(back.Plain(), v.Plain()) {
			t.Fatalf("From changes %s: %v", v.Canonical(), err)
		}
		list := &Value{Kind: List, Items: []*Value{v}}
		back, err = FromJSON([]byte(list.Canonical()), Pos{})
		if err != nil || !reflect.DeepEqual(back.Plain(), list.Plain()) {
			t.Fatalf("FromJSON changes %s: %v", list.Canonical(), err)
		}
	})
}

func shuffled(v *Value, rng *rand.Rand) *Value {
	out := *v
	out.Keys, out.Items = slices.Clone(v.Keys), nil
	for _, item := range v.Items {
		out.Items = append(out.Items, shuffled(item, rng))
	}
	rng.Shuffle(len(out.Keys), func(i, j int) {
		out.Keys[i], out.Keys[j] = out.Keys[j], out.Keys[i]
		out.Items[i], out.Items[j] = out.Items[j], out.Items[i]
	})
	return &out
}

func TestTheOrderOfKeysIsNotInTheCanonicalForm(t *testing.T) {
	eachTree(func(v *Value, rng *rand.Rand) {
		if other := shuffled(v, rng); other.Canonical() != v.Canonical() {
			t.Fatalf("%s became %s", v.Canonical(), other.Canonical())
		}
	})
}

func TestWithAndWithoutLeaveTheOriginalAlone(t *testing.T) {
	eachTree(func(v *Value, rng *rand.Rand) {
		if len(v.Keys) == 0 {
			return
		}
		before, key, item := v.Canonical(), v.Keys[rng.IntN(len(v.Keys))], Scalar("new", Pos{})
		replaced, removed := v.With(key, item), v.Without(key.Text)
		if replaced.Get(key.Text) != item || len(replaced.Keys) != len(v.Keys) || removed.Get(key.Text) != nil {
			t.Fatalf("changing %q in %s gave %s and %s", key.Text, before, replaced.Canonical(), removed.Canonical())
		}
		if v.Canonical() != before || removed.With(key, v.Get(key.Text)).Canonical() != before {
			t.Fatalf("%s became %s", before, v.Canonical())
		}
	})
}

func TestNumbersAreEqualTextOnlyIfTheyAreEqual(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 2000 {
		digits, exponent := rng.IntN(1999)-999, rng.IntN(40)-20
		x, _ := strconv.ParseFloat(fmt.Sprintf("%de%d", digits, exponent), 64)
		want := Scalar(strconv.FormatFloat(x, 'e', -1, 64), Pos{}).Canonical()
		if back, err := strconv.ParseFloat(want, 64); err != nil || back != x {
			t.Fatalf("%g has the canonical form %s", x, want)
		}
		for _, spelling := range []string{
			fmt.Sprintf("%de%d", digits, exponent), fmt.Sprintf("%+d.00E%+03d", digits, exponent), fmt.Sprintf("%.30f", x),
		} {
			if v := Scalar(spelling, Pos{}); v.Kind != Number || exponent > -10 && v.Canonical() != want {
				t.Fatalf("%s is %s, and should be the number %s", spelling, v.Describe(), want)
			}
		}
	}
}

func TestARangeIsItsWholeNumbersInOrder(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for range 300 {
		from, to := rng.Int64N(41)-20, rng.Int64N(41)-20
		items, err := Scalar(fmt.Sprintf("%d..%d", from, to), Pos{}).Expand()
		if (err != nil) != (to < from) || int64(len(items)) != max(to-from+1, 0) {
			t.Fatalf("%d..%d has %d values: %v", from, to, len(items), err)
		}
		for i, item := range items {
			if item.Plain() != from+int64(i) {
				t.Fatalf("value %d of %d..%d is %s", i+1, from, to, item.Text)
			}
		}
	}
}
