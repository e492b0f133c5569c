package fingerprint

import (
	_ "embed"
	"slices"
	"strings"
	"sync"
)

// modulesText has a line for each package of another module that our stages and models import. It
// lists the modules that the package is built from, each as path@version. A program does not record
// this, so a test takes it from the go command.
//
//go:embed modules.txt
var modulesText string

var modulesOf = sync.OnceValue(func() map[string][]string {
	modules := map[string][]string{}
	for line := range strings.Lines(modulesText) {
		if words := strings.Fields(line); len(words) > 1 && words[0] != "#" {
			modules[words[0]] = words[1:]
		}
	}
	return modules
})

// addModules adds the versions of the modules that a package is built from. If the package is not
// listed, or the program has other versions than the list, they may be any of the program's.
func (c closure) addModules(importPath string) {
	listed := modulesOf()[importPath]
	outdated := slices.ContainsFunc(listed, func(version string) bool {
		module, _, _ := strings.Cut(version, "@")
		return c.modules[module] != version
	})
	for module, version := range c.modules {
		if version != "" && (listed == nil || outdated || slices.Contains(listed, version)) {
			c.parts["module "+module] = version
		}
	}
}
