package stage

import (
	"fmt"
	"reflect"
	"strings"
)

// CheckKinds finds the mistakes that a program can make in listing its kinds and choices.
func CheckKinds(kinds []*Kind) error {
	seen := map[string]bool{"command": true}
	check := func(owner, name string, options any) error {
		t := reflect.TypeOf(options)
		switch {
		case name == "" || strings.ContainsAny(name, " \t\n$"):
			return fmt.Errorf("%q cannot name a kind of stage or a choice", name)
		case seen[owner+name]:
			return fmt.Errorf("the name %s is registered twice", name)
		case t == nil || t.Kind() != reflect.Pointer || t.Elem().Kind() != reflect.Struct || reflect.ValueOf(options).IsNil():
			return fmt.Errorf("the defaults of %s must point to a struct of options", name)
		}
		seen[owner+name] = true
		return nil
	}
	for _, kind := range kinds {
		if err := check("", kind.Name, kind.Defaults); err != nil {
			return err
		}
		for _, c := range kind.Choices {
			if err := check(kind.Name+" ", c.Name, c.Options); err != nil {
				return err
			}
		}
	}
	return nil
}
