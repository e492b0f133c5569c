package options

import (
	"encoding/json"
	"reflect"
	"testing"

	"runexp/pipeline/internal/value"
)

type keyedEntry struct {
	Name string `json:"name" key:"true"`
	Text string `json:"text" short:"true"`
	Size int    `json:"size"`
}

type keyedOptions struct {
	List []keyedEntry `json:"list"`
	One  keyedEntry   `json:"one"`
}

func decodeKeyed(t *testing.T, text string) (o keyedOptions) {
	t.Helper()
	v, err := value.Parse([]byte(text), &value.Source{Name: "x.yaml"})
	if err == nil {
		err = Into(&o, v, "x")
	}
	if err != nil {
		t.Fatal(err)
	}
	return o
}

func TestKeyedListsKeepTheirOrderInEveryForm(t *testing.T) {
	for text, want := range map[string]keyedOptions{
		"list: {z: 1, gone: null, a: {text: b, size: 2}}": {List: []keyedEntry{{"z", "1", 0}, {"a", "b", 2}}},
		"list: [z, {name: a, size: 2}, {b: {text: c}}]":   {List: []keyedEntry{{"z", "", 0}, {"a", "", 2}, {"b", "c", 0}}},
		"list: z":                  {List: []keyedEntry{{"z", "", 0}}},
		"one: b":                   {One: keyedEntry{"", "b", 0}},
		"one: {a: {size: 2}}":      {One: keyedEntry{"a", "", 2}},
		"one: {name: a, text: b} ": {One: keyedEntry{"a", "b", 0}},
	} {
		if got := decodeKeyed(t, text); !reflect.DeepEqual(got, want) {
			t.Errorf("%s gives %+v", text, got)
		}
	}
}

func TestKeyedListsThatDifferHaveDifferentKeys(t *testing.T) {
	seen := map[string]string{}
	for _, list := range []string{"{a: 1, b: 2}", "{b: 2, a: 1}", "{a: 2, b: 1}", "[a]", "[a, a]", "{(order): 1}", "{(order): 2}"} {
		o := decodeKeyed(t, "list: "+list)
		key, err := json.Marshal(canonicalStruct(reflect.ValueOf(o), nil))
		if other, clash := seen[string(key)]; clash || err != nil {
			t.Errorf("%s has the key of %s: %v", list, other, err)
		}
		seen[string(key)] = list
	}
}
