package store

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"sync"
	"testing"
)

func TestAPublishedFolderChangesAtOnce(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux swaps two folders in one step")
	}
	s, err := Open(t.TempDir(), true)
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	names, outlet := []string{"a", "members/1/b", "z"}, t.TempDir()
	publish := func(version int) {
		dir := s.Path("tmp", Token())
		for _, name := range append(names, fmt.Sprint("only-", version)) {
			check(WriteFile(filepath.Join(dir, name), fmt.Append(nil, version)))
		}
		files, err := Scan(dir)
		check(err)
		check(s.Keep(dir, files))
		_, err = s.Publish(Outlet{Dir: outlet, Ledger: "x", Spare: func(_, _ string) bool { return false }},
			[]Publication{{"model", files.Hash(), files, Names("model", nil, files, "", true)}})
		check(err)
	}
	publish(0)
	model := filepath.Join(outlet, "model")
	check(WriteFile(filepath.Join(model, "members", "notes"), []byte("mine")))
	var reader sync.WaitGroup
	done := make(chan struct{})
	reader.Go(func() {
		for {
			select {
			case <-done:
				return
			default:
			}
			root, err := os.OpenRoot(model)
			if err != nil {
				t.Error(err)
				return
			}
			versions := map[string]bool{}
			for _, name := range names {
				if text, err := root.ReadFile(name); err == nil { // a folder that was swapped out is being deleted
					versions[string(text)] = true
				}
			}
			_ = root.Close()
			if len(versions) > 1 {
				t.Errorf("one folder held the versions %v", versions)
				return
			}
		}
	})
	for version := 1; version <= 30; version++ {
		publish(version)
	}
	close(done)
	reader.Wait()
	files, err := Scan(outlet)
	check(err)
	if len(files) != 5 || files.File("model/members/notes") == nil || files.File("model/only-30") == nil {
		t.Errorf("the folder holds %v", files)
	}
}
