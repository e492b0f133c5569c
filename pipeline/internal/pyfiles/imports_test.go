package pyfiles

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestUnlistedFindsWhatPythonWouldImport(t *testing.T) {
	dir := t.TempDir()
	write := func(name, text string) {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	for name, text := range map[string]string{
		"a.py": "", "b.py": "", "listed.py": "", "chain.py": "import a", "lib/cfg.py": "", "data/x.csv": "",
		"pkg/__init__.py": "", "pkg/one.py": "from .two import f", "pkg/two.py": "", "pkg/unused.py": "",
	} {
		write(name, text)
	}
	for source, want := range map[string]string{
		"import os, numpy as np, listed, data":                  "",
		"import os, a as x, b":                                  "a.py b.py",
		"def f():\r\n    from a import (x,\r\n y)":              "a.py",
		"try: import a\nexcept ImportError: pass":               "a.py",
		"import os, \\\n  b":                                    "b.py",
		"# import a\n'''\nimport b\n'''\nx = 'so; import a'":    "",
		"important = a":                                         "",
		"import chain":                                          "chain.py a.py",
		"from pkg import one":                                   "pkg/__init__.py pkg/one.py pkg/two.py",
		"import cfg":                                            "",
		`import sys; sys.path.insert(0, "lib"); import cfg`:     "lib/cfg.py",
		"sys.path.append(join(HERE, 'lib'))\nfrom cfg import *": "lib/cfg.py",
	} {
		write("main.py", source)
		var got []string
		for _, found := range Unlisted([]string{filepath.Join(dir, "main.py"), filepath.Join(dir, "listed.py")}, dir, nil) {
			got = append(got, strings.TrimPrefix(found.Module, dir+"/"))
		}
		if !slices.Equal(got, strings.Fields(want)) {
			t.Errorf("%q imports %q, want %q", source, got, want)
		}
	}
}
