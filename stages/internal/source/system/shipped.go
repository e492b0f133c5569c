package system

import (
	"embed"
	"strings"
)

// shipped has a file of options for each system that a user can name.
//
//go:embed systems/*.yaml
var shipped embed.FS

// Shipped is the name of a system that comes with runexp.
type Shipped string

// Choices lists the names.
func (Shipped) Choices() []string {
	files, _ := shipped.ReadDir("systems") // the folder is embedded
	names := make([]string, len(files))
	for i, f := range files {
		names[i] = strings.TrimSuffix(f.Name(), ".yaml")
	}
	return names
}

// Preset returns the options of a shipped system as YAML, or nil if there is none of that name.
func (*System) Preset(name string) []byte {
	text, _ := shipped.ReadFile("systems/" + name + ".yaml")
	return text
}
