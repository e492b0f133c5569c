package main

import (
	"crypto/rand"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
)

// A fault answers a request in place of the server, or reports false to let it through.
type fault func(w http.ResponseWriter, r *http.Request, server http.Handler) bool

// A wire is a server on loopback that stands before a handler, and can be made to misbehave.
type wire struct {
	*httptest.Server
	fault atomic.Pointer[fault]
}

func newWire(t *testing.T, server http.Handler) *wire {
	w := &wire{}
	w.Server = httptest.NewServer(http.HandlerFunc(func(out http.ResponseWriter, r *http.Request) {
		if f := w.fault.Load(); f == nil || !(*f)(out, r, server) {
			server.ServeHTTP(out, r)
		}
	}))
	t.Cleanup(w.Close)
	return w
}

func (w *wire) set(f fault) { w.fault.Store(&f) }

// cut sends half of an answer, and drops the connection.
func cut(w http.ResponseWriter, r *http.Request, server http.Handler) bool {
	answer := httptest.NewRecorder()
	server.ServeHTTP(answer, r)
	if answer.Body.Len() > 0 {
		for name, values := range answer.Header() {
			w.Header()[name] = values
		}
		w.WriteHeader(answer.Code)
		_, _ = w.Write(answer.Body.Bytes()[:answer.Body.Len()/2])
		_ = http.NewResponseController(w).Flush()
	}
	panic(http.ErrAbortHandler)
}

func unavailable(w http.ResponseWriter, _ *http.Request, _ http.Handler) bool {
	w.WriteHeader(http.StatusServiceUnavailable)
	return true
}

func hang(_ http.ResponseWriter, r *http.Request, _ http.Handler) bool {
	_, _ = io.Copy(io.Discard, r.Body)
	<-r.Context().Done()
	return true
}

// under limits a fault to the objects of one folder.
func under(folder string, f fault) fault {
	return func(w http.ResponseWriter, r *http.Request, server http.Handler) bool {
		return strings.Contains(r.URL.Path, "/"+folder+"/") && f(w, r, server)
	}
}

// flaky refuses the first request for each object, cuts the second, and serves the others.
func flaky() fault {
	var tries sync.Map
	return func(w http.ResponseWriter, r *http.Request, server http.Handler) bool {
		count, _ := tries.LoadOrStore(r.Method+r.URL.String(), new(atomic.Int64))
		switch count.(*atomic.Int64).Add(1) {
		case 1:
			return unavailable(w, r, server)
		case 2:
			return cut(w, r, server)
		}
		return false
	}
}

// survive shows that a remote which has a run of x.yaml costs only time, however it fails.
func (l station) survive(w *wire, remote string) {
	want := l.expect(7, 0, "--dir alone --set scale=5")
	w.set(flaky())
	l.same(l.expect(4, 0, "--dir flaky --set scale=5 --remote "+remote), want)
	for i, f := range []fault{unavailable, under("tasks", cut), under("files", cut), under("files", unavailable), hang, under("files", hang)} {
		w.set(f)
		impatient := station{l.desk, append([]string{"RUNEXP_REMOTE_TIMEOUT=" + map[bool]string{false: "1m", true: "300ms"}[i >= 4]}, l.env...)}
		l.same(impatient.expect(7, 1, fmt.Sprintf("--dir broken%d --set scale=5 --remote %s", i, remote)), want)
	}
}

func TestAStaticHostServesAPushedFolder(t *testing.T) {
	t.Parallel()
	l := newStation(t)
	files := http.FileServer(http.Dir(l.dir))
	w := newWire(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if _, password, _ := r.BasicAuth(); password != "hush" || r.URL.RawQuery != "token=hush" || strings.HasSuffix(r.URL.Path, "/") {
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		files.ServeHTTP(w, r)
	}))
	site := strings.Replace(w.URL, "://", "://me:hush@", 1) + "/lab?token=hush"
	l.expect(7, 0, "--dir a --push --name paper --remote lab")
	said := l.do(0, "run x.yaml --dir b --remote "+site) + l.do(0, "pull --all --dir b --remote="+site) + l.do(1, "push --dir b --remote "+site)
	l.says(said, "0 ran", "pulled 1 run", "can only be read")
	l.says(l.do(0, "verify --rerun 3 --dir b"), "3 tasks run again, 0 differed")
	l.survive(w, site)
	w.Close()
	said += l.do(0, "run x.yaml --dir c --remote "+site) + l.do(1, "pull --dir c --remote "+site) + l.do(0, "history --dir c")
	if strings.Contains(said+l.read("b/runexp.db")+l.read("c/runexp.db"), "hush") {
		t.Errorf("the password was printed or stored:\n%s", said)
	}
}

func TestALargeRunIsTakenWithoutARequestForEachTask(t *testing.T) {
	t.Parallel()
	l := newStation(t)
	l.write("x.yaml", "sweep: {n: 1..300}\nstages:\n  data: {uses: mackey-glass, with: {train: 20, test: 5, noise_variance: 0.1, seed: $n}}\n")
	l.expect(300, 0, "--dir a --push --remote lab")
	w := newWire(t, http.FileServer(http.Dir(l.path("lab"))))
	var requests atomic.Int64
	w.set(func(http.ResponseWriter, *http.Request, http.Handler) bool { return requests.Add(1) < 0 })
	if l.expect(0, 0, "--dir b --remote "+w.URL); requests.Load() > 200 {
		t.Errorf("it took %d requests", requests.Load())
	}
	flipByte(l.desk, objectsOf(l.desk, "lab", "runs")[0])
	l.expect(0, 0, "--dir c --remote "+w.URL)
}

// newBucket returns a station that reaches the S3 server of .ci/run through a wire, and a new folder of its bucket.
func newBucket(t *testing.T) (station, *wire, string) {
	server, err := url.Parse(os.Getenv("RUNEXP_TEST_S3"))
	if err != nil || server.Hostname() != "127.0.0.1" {
		const message = "RUNEXP_TEST_S3 does not name an S3 server on 127.0.0.1; .ci/run shows how to start one"
		if os.Getenv("CI") != "" {
			t.Fatal(message)
		}
		t.Skip(message)
	}
	proxy := httputil.NewSingleHostReverseProxy(server)
	proxy.ErrorLog = log.New(io.Discard, "", 0)
	w := newWire(t, proxy)
	return newStation(t, "AWS_ENDPOINT_URL="+w.URL, "AWS_ACCESS_KEY_ID=test-key", "AWS_SECRET_ACCESS_KEY=test-secret"), w, "s3://runexp/" + rand.Text()
}

func TestResultsAndHistoryTravelThroughABucket(t *testing.T) {
	t.Parallel()
	l, _, bucket := newBucket(t)
	l.travel(bucket, bucket)
}

func TestManyPushToABucketAtOnce(t *testing.T) {
	t.Parallel()
	l, _, bucket := newBucket(t)
	l.crowd(bucket)
}

func TestABucketThatFailsCostsOnlyTime(t *testing.T) {
	t.Parallel()
	l, w, bucket := newBucket(t)
	l.write("empty", "")
	l.write("x.yaml", strings.Replace(shared, "files: [", "files: [empty, ", 1))
	w.set(flaky())
	l.expect(7, 0, "--dir a --push --remote "+bucket)
	l.survive(w, bucket)
	w.set(under("runs", func(w http.ResponseWriter, _ *http.Request, _ http.Handler) bool {
		w.WriteHeader(http.StatusForbidden)
		return true
	}))
	l.says(l.do(1, "push --dir alone --remote "+bucket), "403")
}

func TestABucketTakesKeysFromTheStandardFiles(t *testing.T) {
	t.Parallel()
	l, w, bucket := newBucket(t)
	l.env = []string{"AWS_ENDPOINT_URL=" + w.URL, "AWS_PROFILE=lab"}
	l.must(os.Mkdir(l.path(".aws"), 0o777))
	l.write(".aws/credentials", "[lab]\naws_access_key_id = test-key\naws_secret_access_key = wrong-secret\n")
	said := l.do(1, "run x.yaml --push --remote "+bucket)
	l.write(".aws/credentials", "[lab]\naws_access_key_id = test-key\naws_secret_access_key = test-secret\n")
	said += l.do(0, "push --remote "+bucket)
	if l.says(said, "403"); strings.Contains(said+l.read("artifacts/runexp.db"), "-secret") || strings.Contains(said, "test-key") {
		t.Errorf("a key was printed or stored:\n%s", said)
	}
}
