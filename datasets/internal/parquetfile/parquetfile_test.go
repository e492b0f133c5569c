package parquetfile

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"runexp/datasets/internal/array"
	"runexp/datasets/internal/limit"
)

// testdata/write.py makes a file of one table in each of these forms.
var forms = []string{"default", "plain", "pages", "v2", "deltas"}

func load(t testing.TB, name string) []byte {
	t.Helper()
	data, err := os.ReadFile("testdata/" + name + ".parquet")
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func read(data []byte) ([]array.Array, error) { return Read(data, limit.For(len(data))) }

func row(k int) string {
	x, nan := float64(k), math.NaN()
	flag, large, double, name, u := float64(max(1-k%3, 0)), float64(-k*k)*1e10, x/10, fmt.Sprint("site ", k/40), x
	if k%7 == 3 {
		flag, large, double, name, u = nan, nan, nan, "", nan
	} else if k == 1 {
		u = nan
	}
	return fmt.Sprintf("flag=%v small=%v unsigned=%v large=%v half=%v single=%v double=%v decimal=%v name=%v day=%v stamp=%v clock=%.4f elapsed=%v rig.u=%v list is a list or a map in each row ",
		flag, k%5-2, 4e9+x, large, x/4, x/8, double, (x-70)/100, name, (x+19000)*day, 1.7e9+x/4, 3600+x/1000, x/10, u)
}

func TestEveryTypeInEveryForm(t *testing.T) {
	for _, form := range forms {
		arrays, err := read(load(t, "table-"+form))
		if err != nil {
			t.Fatal(form, err)
		}
		for k := range 150 {
			got := ""
			for _, a := range arrays {
				switch {
				case a.Unread != "":
					got += a.Name + " is " + a.Unread + " "
				case a.Texts != nil:
					got += a.Name + "=" + a.Texts[k] + " "
				case a.Clock:
					got += fmt.Sprintf("%s=%.4f ", a.Name, a.Values[k])
				default:
					got += fmt.Sprintf("%s=%v ", a.Name, a.Values[k])
				}
			}
			if got != row(k) {
				t.Fatalf("%s, row %d:\ngot  %s\nwant %s", form, k, got, row(k))
			}
		}
		if day, stamp, elapsed := arrays[9], arrays[10], arrays[12]; !day.Times || !stamp.Times || stamp.Zone.String() != "Asia/Kolkata" || !elapsed.Durations {
			t.Errorf("%s: the kinds of time are lost", form)
		}
	}
}

func TestAnotherCompressionIsNamed(t *testing.T) {
	if arrays, err := read(load(t, "brotli")); err != nil || !strings.Contains(arrays[0].Unread, "BROTLI") {
		t.Errorf("got %v, %v", arrays, err)
	}
}

func TestAFileCutAnywhereIsRefused(t *testing.T) {
	data := load(t, "table-default")
	for n := range len(data) {
		if arrays, err := read(data[:n]); err == nil {
			t.Fatalf("%d of %d bytes are read as %v", n, len(data), arrays)
		}
	}
}

func file(body, footer []byte) []byte {
	return slices.Concat([]byte(Magic), body, footer, binary.LittleEndian.AppendUint32(nil, uint32(len(footer))), []byte(Magic))
}

// onePage makes a file of a column of integers, which claims so many rows and unpacked bytes.
func onePage(t *testing.T, rows int64, size int32, encoding format.Encoding, data []byte) []byte {
	t.Helper()
	marshal := func(v any) []byte {
		encoded, err := thrift.Marshal(new(thrift.CompactProtocol), v)
		if err != nil {
			t.Fatal(err)
		}
		return encoded
	}
	header := marshal(&format.PageHeader{
		UncompressedPageSize: size, CompressedPageSize: int32(len(data)), DataPageHeader: thrift.New(format.DataPageHeader{NumValues: 1, Encoding: encoding}),
	})
	return file(append(header, data...), marshal(&format.FileMetaData{
		Schema:    []format.SchemaElement{{Name: "root", NumChildren: thrift.New[int32](1)}, {Name: "y", Type: thrift.New(format.Int64)}},
		RowGroups: []format.RowGroup{{NumRows: rows, Columns: []format.ColumnChunk{{MetaData: format.ColumnMetaData{DataPageOffset: 4}}}}},
	}))
}

func TestSmallFilesThatClaimMuchAreRefusedInLittleMemory(t *testing.T) {
	seven := []byte{7, 0, 0, 0, 0, 0, 0, 0}
	if arrays, err := read(onePage(t, 1, 8, format.Plain, seven)); err != nil || arrays[0].Values[0] != 7 {
		t.Fatalf("a true claim gives %v, %v", arrays, err)
	}
	for name, c := range map[string]struct {
		data []byte
		want string
	}{
		"rows":    {onePage(t, 1<<40, 8, format.Plain, seven), "values, the limit"},
		"page":    {onePage(t, 1, math.MaxInt32, format.Plain, seven), "unpacks to more than"},
		"deltas":  {onePage(t, 1, 9, format.DeltaBinaryPacked, []byte{0x80, 1, 4, 0xff, 0xff, 0xff, 0xff, 7, 0}), "damaged"},
		"list":    {file(nil, []byte{0x29, 0xfc, 0xff, 0xff, 0xff, 0xff, 7}), "unpacks to more than"},
		"nesting": {file(nil, bytes.Repeat([]byte{0x1c}, 1<<20)), "damaged"},
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := read(c.data)
		runtime.ReadMemStats(&after)
		if used := after.TotalAlloc - before.TotalAlloc; err == nil || !strings.Contains(err.Error(), c.want) || used > 1<<20 {
			t.Errorf("%s: got %v after allocating %d bytes, want %q", name, err, used, c.want)
		}
	}
}

func checkShapes(t *testing.T, data []byte) {
	arrays, err := read(data)
	if err != nil && strings.Contains(err.Error(), "runtime error") {
		t.Errorf("a panic was caught: %v", err)
	}
	for _, a := range arrays {
		if a.Unread == "" && a.Shape[0] != len(a.Values)+len(a.Texts) {
			t.Errorf("%q has the shape %v and %d values", a.Name, a.Shape, len(a.Values))
		}
	}
}

func TestDamageCausesNoPanic(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, form := range forms {
		whole := load(t, "table-"+form)
		for range 200 {
			data := slices.Clone(whole)
			for range 3 {
				data[random.IntN(len(data))] = byte(random.Uint32())
			}
			checkShapes(t, data)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, form := range forms {
		f.Add(load(f, "table-"+form))
	}
	f.Add(load(f, "pandas"))
	f.Fuzz(checkShapes)
}
