package hdf5

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"runexp/datasets/internal/array"
	"runexp/datasets/internal/limit"
)

func load(t testing.TB, path string) []byte {
	t.Helper()
	packed, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	r, err := gzip.NewReader(bytes.NewReader(packed))
	if err != nil {
		t.Fatal(err)
	}
	data, err := io.ReadAll(r)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func read(data []byte) ([]array.Array, error) { return Read(data, limit.For(len(data))) }

// testdata/write.py makes the files. RUNEXP_HDF5 may name a folder of more that it made.
func TestEveryValueIsAsH5pyReadsIt(t *testing.T) {
	paths, _ := filepath.Glob(filepath.Join(cmp.Or(os.Getenv("RUNEXP_HDF5"), "testdata"), "*.json.gz"))
	if len(paths) == 0 {
		t.Fatal("there are no files")
	}
	for _, path := range paths {
		var want map[string]struct {
			Shape         []int
			Values, Texts []string
		}
		if err := json.Unmarshal(load(t, path), &want); err != nil {
			t.Fatal(err)
		}
		arrays, err := read(load(t, strings.Replace(path, ".json", ".h5", 1)))
		arrays = slices.DeleteFunc(arrays, func(a array.Array) bool { return a.Unread != "" })
		if err != nil || len(arrays) != len(want) {
			t.Errorf("%s: got %d arrays, want %d: %v", path, len(arrays), len(want), err)
		}
		same := func(x float64, text string) bool {
			y, err := strconv.ParseFloat(text, 64)
			return err == nil && (x == y || math.IsNaN(x) && math.IsNaN(y))
		}
		for _, a := range arrays {
			if w := want[a.Name]; !slices.Equal(a.Shape, w.Shape) || !slices.EqualFunc(a.Values, w.Values, same) || !slices.Equal(a.Texts, w.Texts) {
				t.Errorf("%s: got %v, want %v", path, a, w)
			}
		}
	}
}

func TestWhatIsNotReadIsNamed(t *testing.T) {
	want := []string{
		"records.f1 is of a type whose items are arrays", "unread/circle is a link to a group that holds it", "unread/complex is complex",
		"unread/cube is an array of 3 dimensions", "unread/lzf is compressed with LZF", "unread/ragged is lists of different lengths",
		"unread/soft is a soft link", "unread/unwritten is declared, but was never written",
	}
	for _, version := range []string{"earliest", "latest"} {
		arrays, err := read(load(t, "testdata/plain-"+version+".h5.gz"))
		var got []string
		for _, a := range arrays {
			if a.Unread != "" {
				got = append(got, a.Name+" is "+a.Unread)
			}
		}
		if !slices.EqualFunc(got, want, strings.HasPrefix) {
			t.Errorf("%s: got %q, %v", version, got, err)
		}
	}
}

func TestPackedValuesOfNetCDF(t *testing.T) {
	arrays, err := read(load(t, "testdata/scaled.h5.gz"))
	if err != nil || fmt.Sprint(arrays[0].Values) != "[105 NaN 115]" {
		t.Errorf("got %v, %v", arrays, err)
	}
}

func TestAFileCutAnywhereIsRefused(t *testing.T) {
	data := load(t, "testdata/plain-earliest.h5.gz")
	for n := range len(data) {
		if arrays, err := read(data[:n]); err == nil {
			t.Fatalf("%d of %d bytes are read as %v", n, len(data), arrays)
		}
	}
}

func TestLimits(t *testing.T) {
	data := load(t, "testdata/plain-earliest.h5.gz")
	lengths := func(rows, columns uint64) []byte {
		return binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(nil, rows), columns)
	}
	// The root group's B-tree is made its own child.
	circle, node := slices.Clone(data), bytes.Index(data, []byte("TREE"))
	circle[node+5] = 1
	binary.LittleEndian.PutUint64(circle[node+32:], uint64(node))
	for want, file := range map[string][]byte{
		"values, the limit":    bytes.ReplaceAll(data, lengths(11, 7), lengths(1<<40, 1<<40)),
		"unpacks to more than": bytes.ReplaceAll(data, []byte{4, 0, 0, 0, 3, 0, 0, 0, 8}, []byte{4, 0, 0, 1, 3, 0, 0, 0, 8}),
		"damaged":              circle,
	} {
		if _, err := read(file); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func checkShapes(t *testing.T, data []byte) {
	arrays, _ := read(data)
	for _, a := range arrays {
		size := 1
		for _, n := range a.Shape {
			size *= n
		}
		if a.Unread == "" && size != len(a.Values)+len(a.Texts) {
			t.Errorf("%q has the shape %v and %d values", a.Name, a.Shape, len(a.Values))
		}
	}
}

var seeds = []string{"testdata/plain-earliest.h5.gz", "testdata/plain-latest.h5.gz", "testdata/scaled.h5.gz"}

func TestDamageCausesNoPanic(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, path := range seeds {
		whole := load(t, path)
		for range 300 {
			data := slices.Clone(whole)
			for range 8 {
				data[random.IntN(len(data))] = []byte{0, 1, 2, 255, byte(random.Uint32())}[random.IntN(5)]
			}
			checkShapes(t, data)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, path := range seeds {
		f.Add(load(f, path))
	}
	f.Fuzz(checkShapes)
}
