package cli

// preset returns the YAML of a named set of options, such as a shipped system, or "". The words are
// a kind and the name, or the name alone if no other topic has it.
func (a *app) preset(words []string) string {
	name := words[len(words)-1]
	for _, kind := range a.kinds {
		presets, ok := kind.Defaults.(interface{ Preset(name string) []byte })
		if ok && (len(words) == 2 && words[0] == kind.Name || len(words) == 1 && a.explain(name) == "") {
			if text := presets.Preset(name); text != nil {
				return string(text)
			}
		}
	}
	return ""
}
