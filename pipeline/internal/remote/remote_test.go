package remote

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"runexp/pipeline/internal/store"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newStore(t *testing.T) *store.Store {
	s, err := store.Open(filepath.Join(t.TempDir(), "store"), true)
	must(t, err)
	t.Cleanup(s.Close)
	return s
}

func open(t *testing.T, address string) *Remote {
	r, err := Open(address)
	must(t, err)
	t.Cleanup(r.Close)
	return r
}

// fixture returns a copy of the remote that the first version of format 1 wrote. It has one run, named paper.
func fixture(t *testing.T) *Remote {
	dir := filepath.Join(t.TempDir(), "remote")
	must(t, os.CopyFS(dir, os.DirFS("testdata/format1")))
	return open(t, dir)
}

func onlyRun(t *testing.T, r *Remote) *runRecord {
	runs, err := r.list(t.Context(), runsFolder)
	must(t, err)
	record, err := r.readRun(t.Context(), runs[0].name)
	must(t, err)
	return record
}

func everything(string) bool { return true }

func TestARemoteOfFormat1Opens(t *testing.T) {
	r, s := fixture(t), newStore(t)
	pulled, err := r.Pull(t.Context(), s, everything)
	must(t, err)
	names, err := s.RunNames()
	if err != nil || len(pulled.Runs) != 1 || len(pulled.Problems) > 0 || len(names) != 1 || names[0].Name != "paper" {
		t.Fatalf("pulled %+v with the names %v: %v", pulled, names, err)
	}
	rows, err := s.RunTasks(1, false)
	if err != nil || len(rows) != 3 || rows[2].Report == nil || !strings.Contains(*rows[2].Report, "0.25") {
		t.Fatalf("the tasks are %+v: %v", rows, err)
	}
	for _, row := range rows {
		found, _, err := r.Lookup(t.Context(), "amd64-avx", row.Key)
		if _, damage := s.Verify(row.Result); err != nil || damage != nil || found == nil || found.Result != row.Result {
			t.Errorf("%s is %+v: %v, %v", row.Stage, found, err, damage)
		}
	}
	model, _ := s.Verify(rows[0].Result)
	if len(model) != 3 || model[0].Name != "caf\xe9" || model[1].Name != "spare/" || !model[2].Executable {
		t.Errorf("the model has the files %+v", model)
	}
	experiments, err := s.Experiments(1)
	must(t, errors.Join(err, (&Sources{Store: s, Given: r}).FetchFiles(t.Context(), experiments[0])))
	if data, _ := os.ReadFile(filepath.Join(experiments[0].Dir, "error")); string(data) != "0.25\n" {
		t.Errorf("the experiment's file has %q", data)
	}

	// Pushed on, it must give the same objects, or the format has changed without its number.
	runs, err := s.Runs()
	must(t, err)
	onward := open(t, t.TempDir())
	_, err = onward.Push(t.Context(), s, runs[0])
	must(t, err)
	objects, err := r.list(t.Context(), filesFolder, tasksFolder, namesFolder, kernelsFolder)
	must(t, err)
	for _, name := range append(namesOf(objects), markerName, indexName) {
		want, _ := r.read(t.Context(), name, maxRecord)
		if got, err := onward.read(t.Context(), name, maxRecord); err != nil || !bytes.Equal(got, want) {
			t.Errorf("%s is now %q, and was %q: %v", name, got, want, err)
		}
	}
}

func TestNoChangeToARecordGoesUnseen(t *testing.T) {
	r, rng := fixture(t), rand.New(rand.NewPCG(1, 1))
	objects, err := r.list(t.Context(), tasksFolder)
	must(t, err)
	name := objects[0].name
	sound, err := r.read(t.Context(), name, maxRecord)
	must(t, err)
	var want taskRecord
	must(t, unseal(name, sound, &want))
	for range 2000 {
		data := slices.Clone(sound[:len(sound)-rng.IntN(2)*rng.IntN(len(sound))])
		data[rng.IntN(len(data))] = byte(rng.IntN(256))
		var got taskRecord
		if err := unseal(name, data, &got); !IsDamage(err) && store.JSON(got) != store.JSON(want) {
			t.Fatalf("this passed for the record: %s", data)
		}
	}
	if err := unseal(objects[1].name, sound, &taskRecord{}); !IsDamage(err) {
		t.Errorf("the record passed under another key: %v", err)
	}
}

func entryOf(name, content string) store.Entry {
	return store.Entry{Name: name, Hash: fmt.Sprintf("%x", sha256.Sum256([]byte(content))), Size: int64(len(content))}
}

func TestNoNameLeadsOutOfTheStore(t *testing.T) {
	r := fixture(t)
	for _, name := range []string{"../x", "/tmp/x", "a/../../x", "..", ".", "", "a//b", "a\x00b"} {
		record := taskRecord{Task: onlyRun(t, fixture(t)).Tasks[0], Outline: store.Outline{Files: store.Manifest{entryOf(name, "x")}}}
		record.Task.Result = record.Outline.Files.Hash()
		must(t, r.write(t.Context(), taskName("amd64-avx", record.Task.Key), seal(record)))
		if _, _, err := r.Lookup(t.Context(), "amd64-avx", record.Task.Key); !IsDamage(err) {
			t.Errorf("a result with the file %q gives %v", name, err)
		}
		for i, edit := range []func(*runRecord){
			func(run *runRecord) { run.Results[record.Task.Result] = record.Outline },
			func(run *runRecord) { run.Experiments[0].Name, run.RunTasks = name, nil },
			func(run *runRecord) { run.Experiments[0].Dir = name },
			func(run *runRecord) { run.Experiments[0].Result = name },
			func(run *runRecord) {
				run.Experiments[0].Files["error"] = store.NamedFile{Path: name, Hash: record.Task.Key}
			},
			func(run *runRecord) { run.Experiments[0].Files["error"] = store.NamedFile{Path: "error", Hash: name} },
			func(run *runRecord) { run.RunTasks[0].Stage = name },
			func(run *runRecord) { run.RunTasks[0].Key = name + "x" },
			func(run *runRecord) { run.RunTasks[0].Result = name + "x" },
			func(run *runRecord) { run.Tasks[0].Result = name },
		} {
			run := onlyRun(t, r)
			edit(run)
			if err := unseal(runName(run.run()), seal(run), &runRecord{}); !IsDamage(err) {
				t.Errorf("edit %d, with the name %q, gives %v", i, name, err)
			}
		}
	}
}

func TestATableMustBeThatOfItsResult(t *testing.T) {
	run := onlyRun(t, fixture(t))
	*run.RunTasks[2].Report = strings.ReplaceAll(*run.RunTasks[2].Report, "0.25", "0.15")
	if err := unseal(runName(run.run()), seal(run), &runRecord{}); !IsDamage(err) {
		t.Errorf("an edited table gives %v", err)
	}
}

func TestALinkInAFolderLeadsNowhereElse(t *testing.T) {
	dir, outside := t.TempDir(), t.TempDir()
	must(t, os.Symlink(outside, filepath.Join(dir, namesFolder)))
	err := open(t, dir).write(t.Context(), namesFolder+"/x", []byte("x"))
	if written, _ := os.ReadDir(outside); err == nil || len(written) > 0 {
		t.Errorf("the write gave %v, and left %v", err, written)
	}
}

func TestWhatExpandsPastItsStatedSizeIsRefused(t *testing.T) {
	e, zeros := entryOf("x", "\x00\x00"), make([]byte, 1<<20)
	var packed bytes.Buffer
	w := zip.NewWriter(&packed)
	for name, data := range map[string][]byte{markerName: []byte(`{"format":1}`), fileName(e.Hash): zeros, "../escape": nil} {
		to, err := w.Create(name)
		must(t, err)
		_, err = to.Write(data)
		must(t, err)
	}
	path := filepath.Join(t.TempDir(), "bomb.zip")
	must(t, errors.Join(w.Close(), os.WriteFile(path, packed.Bytes(), 0o666)))
	r := open(t, path)
	err := r.Fetch(t.Context(), newStore(t), store.Outline{Files: store.Manifest{e}})
	if !IsDamage(err) || !strings.Contains(err.Error(), "expands past") || r.received.bytes() != 0 {
		t.Errorf("fetching gives %v", err)
	}

	packed.Reset()
	compressed := gzip.NewWriter(&packed)
	_, err = compressed.Write(zeros)
	must(t, errors.Join(err, compressed.Close()))
	for _, stated := range []uint32{100, maxRun + 1} {
		binary.LittleEndian.PutUint32(packed.Bytes()[packed.Len()-4:], stated)
		if text, err := expand(packed.Bytes()); err == nil || len(text) > 0 {
			t.Errorf("with %d bytes stated, %d were read: %v", stated, len(text), err)
		}
	}
}

func TestGCGivesWayToAPushUntilThatIsDead(t *testing.T) {
	r := fixture(t)
	must(t, errors.Join(r.Unname(t.Context(), "paper"), os.WriteFile(filepath.Join(r.address, filesFolder, "notes.txt"), nil, 0o666)))
	pusher := open(t, r.address)
	must(t, pusher.Begin(t.Context()))
	if done, err := r.Prune(t.Context(), Policy{MaxAge: 1}); err != nil || done.Bytes > 0 || done.Busy == 0 {
		t.Fatalf("beside a push, gc did %+v: %v", done, err)
	}
	announced, err := r.list(t.Context(), pushingFolder)
	must(t, errors.Join(err, os.Chtimes(filepath.Join(r.address, announced[0].name), time.Time{}, time.Now().Add(-2*staleAfter))))
	if done, err := r.Prune(t.Context(), Policy{MaxAge: 1}); err != nil || len(done.Runs) != 1 || done.Results != 3 || done.KeptBytes > 0 {
		t.Fatalf("after the push had died, gc did %+v: %v", done, err)
	}
	if _, err := os.Stat(filepath.Join(r.address, filesFolder, "notes.txt")); err != nil {
		t.Errorf("gc removed a file that is not runexp's: %v", err)
	}
}

func TestGCStopsIfAWholePushCameAfterItLooked(t *testing.T) {
	r := fixture(t)
	doomed, err := r.list(t.Context(), filesFolder)
	must(t, err)
	done := &Pruned{}
	if err := r.removeAll(t.Context(), doomed, nil, done); err != nil || done.Busy != len(doomed) {
		t.Errorf("with a run that it had not seen, gc did %+v: %v", done, err)
	}
}

func TestADamagedRunStopsGCAndLosesItsName(t *testing.T) {
	r, s := fixture(t), newStore(t)
	older := &store.Run{Started: "2020-01-01T00:00:00Z"}
	must(t, s.Begin(older, nil))
	must(t, errors.Join(s.NameRun(store.RunName{Name: "paper", Run: older.ID, Given: 1}), r.write(t.Context(), runName(onlyRun(t, r).run()), []byte("half"))))
	if _, err := r.Prune(t.Context(), Policy{}); !IsDamage(err) {
		t.Errorf("gc gives %v", err)
	}
	pulled, err := r.Pull(t.Context(), s, everything)
	if names, _ := s.RunNames(); err != nil || len(pulled.Problems) != 1 || len(names) > 0 {
		t.Errorf("pulled %+v, and the names are %v: %v", pulled, names, err)
	}
}

func TestRounding(t *testing.T) {
	for machine, want := range map[string]string{
		"AMD EPYC, 2 cores, linux/amd64, avx2 kernels, on a": "amd64-avx", "8 cores, darwin/amd64, avx512 kernels": "amd64-avx",
		"linux/amd64/v3, avx2 kernels": "amd64-fused-avx", "linux/amd64, go kernels": "amd64-go", "darwin/arm64, neon kernels": "arm64-neon", "": "unknown",
	} {
		if got := Rounding(machine); got != want {
			t.Errorf("%q has the rounding %s", machine, got)
		}
	}
}

// This reads only variables and files. It makes no client.
func TestAnAccountComesFromTheStandardVariablesAndFiles(t *testing.T) {
	dir := t.TempDir()
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "AWS_") {
			t.Setenv(name, "")
		}
	}
	t.Setenv("HOME", dir)
	expect := func(want account, problem string) {
		t.Helper()
		got, err := readAccount()
		if text := fmt.Sprint(err); problem == "" && (err != nil || got != want) || !strings.Contains(text, problem) || strings.Contains(text, "hush") {
			t.Errorf("got %+v: %v", got, err)
		}
	}
	write := func(name, text string) {
		must(t, store.WriteFile(filepath.Join(dir, ".aws", name), []byte(text)))
	}
	expect(account{}, "")
	write("config", "[default]\nregion = north\ns3 =\n  addressing_style = path\n[profile lab]\nendpoint_url = http://127.0.0.1:1\ncredential_process = touch ran\n")
	write("credentials", "[default]\naws_access_key_id = id\naws_secret_access_key = hush#1\n")
	expect(account{id: "id", secret: "hush#1", region: "north"}, "")
	t.Setenv("AWS_PROFILE", "lab")
	expect(account{}, "has no access key")
	t.Setenv("AWS_SECRET_ACCESS_KEY", "hush")
	expect(account{}, "needs both")
	t.Setenv("AWS_ACCESS_KEY_ID", "other")
	expect(account{id: "other", secret: "hush", endpoint: "http://127.0.0.1:1"}, "")
	write("credentials", "[default]\nhush\n")
	expect(account{}, "neither")
}

func TestAnAddressIsShownWithoutItsSecrets(t *testing.T) {
	for _, address := range []string{"s3://id:hush/more@lab/x", "s3://id:hush@lab", "s3://lab?secret=hush", "ftp://me:hush@127.0.0.1/x", "http://me:hush@127.0.0.1/x.zip?hush"} {
		if _, err := Open(address); err == nil || strings.Contains(err.Error()+Redact(address), "hush") {
			t.Errorf("%s gives %v, and is stored as %s", address, err, Redact(address))
		}
	}
}

func TestALongTransferShowsProgress(t *testing.T) {
	var said []string
	m := &meter{verb: "received"}
	m.expect(3e6)
	m.add(1e6, func(message string) { said = append(said, message) })
	m.next = time.Time{}
	m.add(1e6, func(message string) { said = append(said, message) })
	if !slices.Contains(said, "received 2.0 MB of 3.0 MB") {
		t.Errorf("it said %q", said)
	}
}
