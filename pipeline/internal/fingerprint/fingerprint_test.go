package fingerprint

import (
	"io/fs"
	"runtime/debug"
	"testing"
	"testing/fstest"
)

type options struct{}

func TestAFingerprintCoversImportsAndNothingElse(t *testing.T) {
	tree := fstest.MapFS{
		"fingerprint/a.go": {Data: []byte(`package a; import "runexp/pipeline/internal/used"`)},
		"used/b.go":        {Data: []byte(`package b; import "runexp/pipeline/internal/deep"`)},
		"deep/c.go":        {Data: []byte("package c")},
	}
	hash := func() string {
		h, err := New(map[string]fs.FS{"runexp/pipeline/internal": tree}).Of(&options{}, nil)
		if err != nil {
			t.Fatal(err)
		}
		return h
	}
	for name, counts := range map[string]bool{
		"deep/c.go": true, "deep/kernel.h": true, "fingerprint/more.go": true,
		"other/d.go": false, "used/b_test.go": false, "used/inner/e.go": false, "used/README.md": false,
	} {
		before := hash()
		tree[name] = &fstest.MapFile{Data: []byte("package edited")}
		if changed := hash() != before; changed != counts {
			t.Errorf("editing %s: changed is %v", name, changed)
		}
	}
}

func TestAFingerprintCoversWhatIsEmbeddedIncludedOrOverrides(t *testing.T) {
	tree := fstest.MapFS{
		"fingerprint/a.go": {Data: []byte("package a\nimport \"far.org/lib/mat\"\n//go:embed tables\nvar t string\n// #include \"../c/kernel.h\"\n")},
		overridesFile:      {Data: []byte("# a remark\nfar.org/lib runexp/pipeline/internal/fast\nfar.org/unused runexp/pipeline/internal/other\n")},
	}
	edits := map[string]bool{"fingerprint/tables/deep/x.md": true, "c/kernel.h": true, "fast/blas.go": true, "c/unused.h": false, "other/x.go": false}
	for name := range edits {
		tree[name] = &fstest.MapFile{Data: []byte("package first")}
	}
	hash := func() string {
		h, err := New(map[string]fs.FS{"runexp/pipeline/internal": tree}).Of(&options{}, nil)
		if err != nil {
			t.Fatal(err)
		}
		return h
	}
	for name, counts := range edits {
		before := hash()
		tree[name] = &fstest.MapFile{Data: []byte("package edited")}
		if changed := hash() != before; changed != counts {
			t.Errorf("editing %s: changed is %v", name, changed)
		}
	}
}

func TestTheExecutableStandsForCodeThatHasNoSourceOrVersion(t *testing.T) {
	modules := versions(&debug.BuildInfo{Main: debug.Module{Path: "lab"}, Deps: []*debug.Module{
		{Path: "far.org/lib", Version: "v1.0.0"},
		{Path: "far.org/under", Version: "v2.0.0"},
		{Path: "far.org/fork", Version: "v1.0.0", Replace: &debug.Module{Path: "../fork", Version: "(devel)"}},
	}})
	for imported, want := range map[string]string{
		"math": "", "lab/model/inner": "", "lab/util": "executable", "far.org/fork/x": "executable", "far.org/lib/x": "module far.org/under",
	} {
		source := fstest.MapFS{"a.go": {Data: []byte(`package a; import "` + imported + `"`)}, "inner/b.go": {Data: []byte("package b")}}
		c := closure{Hasher: &Hasher{modules: modules}, parts: map[string]string{}}
		if err := c.walkSource(source, "lab/model"); err != nil {
			t.Fatal(err)
		}
		if want == "" && len(c.parts) != 2 || want != "" && c.parts[want] == "" {
			t.Errorf("importing %s gives the parts %v, want %q", imported, c.parts, want)
		}
	}
}
