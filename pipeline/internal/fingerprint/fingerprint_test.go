package fingerprint

import (
	"io/fs"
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
