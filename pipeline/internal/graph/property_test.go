package graph

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"runexp/pipeline/internal/spec"
	"runexp/pipeline/internal/value"
)

// A sketch is a random experiment, small enough to expand by brute force. Its axes are a0,
// a1, … with the values 1 to sizes[i], and its stages are s0, s1, …
type sketch struct {
	sizes  []int
	stages []sketchedStage
	// excluded gives the value of some axes, or is empty.
	excluded map[int]int
}

type sketchedStage struct {
	// uses are the axes that it names, inputs the earlier stages, and over the axes that it gathers.
	uses, inputs, over []int
	// axes are those along which it should have tasks.
	axes []int
}

func subset(rng *rand.Rand, of []int) []int {
	return slices.DeleteFunc(slices.Clone(of), func(int) bool { return rng.IntN(3) > 0 })
}

func newSketch(rng *rand.Rand) sketch {
	k := sketch{excluded: map[int]int{}}
	for range 1 + rng.IntN(4) {
		k.sizes = append(k.sizes, 2+rng.IntN(2))
	}
	for _, a := range subset(rng, rng.Perm(len(k.sizes))) {
		k.excluded[a] = 1 + rng.IntN(k.sizes[a])
	}
	for i := range 1 + rng.IntN(6) {
		s := sketchedStage{uses: subset(rng, rng.Perm(len(k.sizes))), inputs: subset(rng, rng.Perm(i))}
		reached := slices.Clone(s.uses)
		for _, input := range s.inputs {
			reached = union(reached, k.stages[input].axes)
		}
		slices.Sort(reached)
		s.over = subset(rng, reached)
		s.axes = slices.DeleteFunc(reached, func(a int) bool { return slices.Contains(s.over, a) })
		k.stages = append(k.stages, s)
	}
	return k
}

// yaml writes the sketch with every map in a random order.
func (k sketch) yaml(rng *rand.Rand) string {
	shuffle := func(entries []string) string {
		rng.Shuffle(len(entries), func(i, j int) { entries[i], entries[j] = entries[j], entries[i] })
		return strings.Join(entries, ", ")
	}
	each := func(format string, numbers []int) (entries []string) {
		for _, n := range numbers {
			entries = append(entries, fmt.Sprintf(format, n))
		}
		return entries
	}
	var sweep, stages, rule []string
	for a, size := range k.sizes {
		sweep = append(sweep, fmt.Sprintf("a%d: 1..%d", a, size))
	}
	for i, s := range k.stages {
		with := append(each("x%d: $a%[1]d", s.uses), each("in%d: $s%[1]d", s.inputs)...)
		body := []string{"run: 'true'", "with: {" + shuffle(with) + "}", "over: [" + shuffle(each("a%d", s.over)) + "]"}
		stages = append(stages, fmt.Sprintf("s%d: {%s}", i, shuffle(body)))
	}
	top := []string{"sweep: {" + shuffle(sweep) + "}", "stages: {" + shuffle(stages) + "}"}
	for _, a := range slices.Sorted(maps.Keys(k.excluded)) {
		rule = append(rule, fmt.Sprintf("a%d: %d", a, k.excluded[a]))
	}
	if len(rule) > 0 {
		top = append(top, "exclude: [{"+shuffle(rule)+"}]")
	}
	return "{" + shuffle(top) + "}"
}

func build(t *testing.T, text string) *Graph {
	t.Helper()
	root, err := value.Parse([]byte(text), &value.Source{Name: "x.yaml"})
	if err != nil {
		t.Fatal(err)
	}
	g, err := Build(&spec.Document{Root: root}, nil)
	if err != nil {
		t.Fatalf("%s\n%v", text, err)
	}
	return g
}

func eachSketch(visit func(k sketch, rng *rand.Rand)) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 400 {
		visit(newSketch(rng), rng)
	}
}

func refs(v *value.Value) (all []*Ref) {
	for _, result := range results(v) {
		all = append(all, result.Bound.(*Ref))
	}
	return all
}

// describe gives all that the keys of a graph's tasks are made from.
func describe(g *Graph) map[string][]string {
	tasks := map[string][]string{}
	for _, s := range g.Stages {
		for _, t := range s.Tasks {
			with := t.Resolve("with")
			text := t.At().String() + with.Canonical()
			for _, option := range slices.Sorted(slices.Values(with.Names())) {
				for _, ref := range refs(with.Get(option)) {
					text += fmt.Sprint(" ", option, ref.Task.Stage.Name, ref.Task.At(), ref.At)
				}
			}
			tasks[s.Name] = append(tasks[s.Name], text)
		}
	}
	return tasks
}

func TestReorderingKeysChangesNoTask(t *testing.T) {
	eachSketch(func(k sketch, rng *rand.Rand) {
		one, other := k.yaml(rng), k.yaml(rng)
		if a, b := describe(build(t, one)), describe(build(t, other)); !maps.EqualFunc(a, b, slices.Equal) {
			t.Fatalf("%s gives\n%v, and\n%s gives\n%v", one, a, other, b)
		}
	})
}

func TestAStageHasOneTaskForEachCombinationOfItsAxes(t *testing.T) {
	eachSketch(func(k sketch, rng *rand.Rand) {
		k.excluded = nil
		text := k.yaml(rng)
		g := build(t, text)
		for i, s := range k.stages {
			want, places := 1, map[string]bool{}
			for _, a := range s.axes {
				want *= k.sizes[a]
			}
			built := g.Stage(fmt.Sprint("s", i))
			for _, task := range built.Tasks {
				places[task.At().String()] = true
			}
			if len(built.Tasks) != want || len(places) != want || len(built.Axes()) != len(s.axes) {
				t.Fatalf("in %s\ns%d has %d tasks along %v, and should have %d", text, i, len(built.Tasks), built.Axes(), want)
			}
		}
	})
}

func TestInputsComeFirstAndAgreeOnEveryAxis(t *testing.T) {
	eachSketch(func(k sketch, rng *rand.Rand) {
		text := k.yaml(rng)
		made := map[*Task]bool{}
		for _, s := range build(t, text).Stages {
			for _, task := range s.Tasks {
				for _, ref := range refs(task.Resolve("with")) {
					place := append(task.At(), ref.At...)
					differs := func(axis string) bool { return ref.Task.At().Get(axis) != place.Get(axis) }
					if !made[ref.Task] || !slices.Contains(task.Needs, ref.Task) || slices.ContainsFunc(ref.Task.Stage.Axes(), differs) {
						t.Fatalf("in %s\n%s %s takes %s %s", text, s.Name, place, ref.Task.Stage.Name, ref.Task.At())
					}
				}
				made[task] = true
			}
		}
	})
}

func TestAnExclusionDropsWhatItMatchesAndWhatCannotDoWithout(t *testing.T) {
	eachSketch(func(k sketch, rng *rand.Rand) {
		text, rule := k.yaml(rng), k.excluded
		k.excluded = nil
		some, all := build(t, text), build(t, k.yaml(rng))
		for _, s := range all.Stages {
			var kept []string
			for _, task := range some.Stage(s.Name).Tasks {
				kept = append(kept, task.At().String())
			}
			for _, task := range s.Tasks {
				// The rule matches a task that has all its values, and cannot reach one that contradicts it.
				matches, contradicts := len(rule) > 0, len(rule) == 0
				for a, v := range rule {
					own := task.At().Get(fmt.Sprint("a", a))
					matches = matches && own == int64(v)
					contradicts = contradicts || own != nil && own != int64(v)
				}
				if has := slices.Contains(kept, task.At().String()); matches && has || contradicts && !has {
					t.Fatalf("in %s\n%s has the tasks %q, which is wrong for %s", text, s.Name, kept, task.At())
				}
			}
		}
	})
}
