package catalog

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

const content = "the bytes of a small set"

var small = Set{Name: "small", File: "small.mat", SHA256: fmt.Sprintf("%x", sha256.Sum256([]byte(content)))}

func whole(w http.ResponseWriter, _ *http.Request)   { fmt.Fprint(w, content) }
func garbled(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "please log in") }
func busy(w http.ResponseWriter, _ *http.Request)    { w.WriteHeader(http.StatusServiceUnavailable) }
func cutShort(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Length", fmt.Sprint(len(content)))
	fmt.Fprint(w, content[:5])
}

// mirror serves the answers in turn on loopback, and repeats the last.
func mirror(t *testing.T, answers ...http.HandlerFunc) (server *httptest.Server, dir string, requests *atomic.Int32) {
	requests, dir, firstWait = new(atomic.Int32), filepath.Join(t.TempDir(), "sets"), time.Millisecond
	server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/raw/small.mat" {
			t.Errorf("asked for %s", r.URL.Path)
		}
		answers[min(int(requests.Add(1)), len(answers))-1](w, r)
	}))
	t.Cleanup(server.Close)
	t.Setenv("RUNEXP_DATA_URL", server.URL+"/raw/")
	t.Setenv("RUNEXP_DATA", dir)
	return server, dir, requests
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got %v, want an error with %q", err, part)
		}
	}
}

func TestFetchRetriesAndThenKeepsTheFile(t *testing.T) {
	_, _, requests := mirror(t, busy, cutShort, garbled, whole)
	if err := small.Verify(); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("before the fetch: %v", err)
	}
	if err := errors.Join(small.Fetch(t.Context()), small.Verify(), small.Fetch(t.Context())); err != nil || requests.Load() != 4 {
		t.Errorf("%d requests, error %v", requests.Load(), err)
	}
}

func TestFailedFetchLeavesNothing(t *testing.T) {
	for cause, c := range map[string]struct {
		answer   http.HandlerFunc
		requests int32
	}{"404": {http.NotFound, 1}, "503": {busy, 4}, "unexpected EOF": {cutShort, 4}, "SHA-256": {garbled, 4}} {
		_, dir, requests := mirror(t, c.answer)
		wantError(t, small.Fetch(t.Context()), cause, filepath.Join(dir, "small.mat"))
		if left, _ := os.ReadDir(dir); len(left) > 0 || requests.Load() != c.requests {
			t.Errorf("%s: %d requests, and left %v", cause, requests.Load(), left)
		}
	}
}

func TestOfflineSaysWhichFileToPutWhere(t *testing.T) {
	server, dir, _ := mirror(t, whole)
	server.Close()
	firstWait = time.Hour // a retry would hang
	wantError(t, small.Fetch(t.Context()), server.URL+"/raw/small.mat", filepath.Join(dir, "small.mat"), "RUNEXP_DATA")
}

func TestFetchStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	mirror(t, func(_ http.ResponseWriter, r *http.Request) { cancel(); <-r.Context().Done() })
	if err := small.Fetch(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestManyFetchAtOnce(t *testing.T) {
	_, dir, _ := mirror(t, whole)
	var group sync.WaitGroup
	for range 8 {
		group.Go(func() {
			if err := errors.Join(small.Fetch(t.Context()), small.Verify()); err != nil {
				t.Error(err)
			}
		})
	}
	group.Wait()
	if left, _ := os.ReadDir(dir); len(left) != 1 {
		t.Errorf("the folder holds %v", left)
	}
}

func TestAnotherFileOfTheSameNameIsRefusedAndKept(t *testing.T) {
	_, dir, requests := mirror(t, whole)
	path := filepath.Join(dir, small.File)
	if err := writeWhole(path, []byte("mine")); err != nil {
		t.Fatal(err)
	}
	wantError(t, small.Fetch(t.Context()), path, small.SHA256)
	if kept, _ := os.ReadFile(path); string(kept) != "mine" || requests.Load() != 0 {
		t.Errorf("the file holds %q after %d requests", kept, requests.Load())
	}
}

// This asks the guard alone, so that it opens no connection even if the guard is broken.
func TestTestsMayNotUseTheRealSource(t *testing.T) {
	t.Setenv("RUNEXP_DATA_URL", "")
	wantError(t, mayDownload(), "RUNEXP_DATA_URL")
}

func TestADownloadWaitsAsLongAsItIsAskedTo(t *testing.T) {
	after := func(seconds string) http.HandlerFunc {
		return func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Retry-After", seconds)
			w.WriteHeader(http.StatusTooManyRequests)
		}
	}
	asking := &http.Response{StatusCode: http.StatusTooManyRequests, Header: http.Header{"Retry-After": {"7"}}}
	if wait := newClient().Backoff(0, 0, 0, asking); wait != 7*time.Second {
		t.Errorf("it waits %s", wait)
	}
	_, _, requests := mirror(t, after("3600"), whole)
	if err := small.Fetch(t.Context()); err == nil || !strings.Contains(err.Error(), "try again in 1h") || requests.Load() != 1 {
		t.Errorf("after %d requests: %v", requests.Load(), err)
	}
}

func TestAMirrorsPasswordIsSentAndNeverPrinted(t *testing.T) {
	server, _, _ := mirror(t, func(w http.ResponseWriter, r *http.Request) {
		if _, password, _ := r.BasicAuth(); password != "right" {
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		whole(w, r)
	})
	use := func(password string) {
		t.Setenv("RUNEXP_DATA_URL", strings.Replace(server.URL, "//", "//me:"+password+"@", 1)+"/raw")
	}
	for _, password := range []string{"secret", "secret/x", "secret#x", "secret@x", "1secret/x"} {
		use(password)
		if err := small.Fetch(t.Context()); err == nil || strings.Contains(err.Error()+small.URL(), "secret") {
			t.Errorf("%s: %v", small.URL(), err)
		}
	}
	use("right")
	if err := small.Fetch(t.Context()); err != nil {
		t.Error(err)
	}
}
