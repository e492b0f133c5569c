package matfile

import (
	"bytes"
	"compress/gzip"
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"testing"

	"runexp/datasets/internal/limit"
)

// A writer makes files as the MAT-File Format manual describes them.
type writer struct{ order binary.ByteOrder }

var writers = []writer{{binary.LittleEndian}, {binary.BigEndian}}

func (w writer) pack(values ...any) (data []byte) {
	for _, v := range values {
		data, _ = binary.Append(data, w.order, v)
	}
	return data
}

func (w writer) element(kind uint32, values any) []byte {
	body := w.pack(values)
	data := w.pack(kind, uint32(len(body)), body)
	if len(body) > 0 && len(body) <= 4 {
		data = w.pack(uint32(len(body))<<16|kind, body)
	}
	return append(data, make([]byte, -len(data)&7)...)
}

func (w writer) matrix(name string, flags uint32, shape []int32, parts ...[]byte) []byte {
	head := [][]byte{w.element(6, []uint32{flags, 0}), w.element(5, shape), w.element(1, []byte(name))}
	return w.element(typeMatrix, slices.Concat(append(head, parts...)...))
}

func (w writer) compressed(data []byte) []byte {
	var packed bytes.Buffer
	z, _ := zlib.NewWriterLevel(&packed, zlib.BestSpeed)
	_, _ = z.Write(data)
	_ = z.Close()
	return w.pack(uint32(typeCompressed), uint32(packed.Len()), packed.Bytes())
}

func (w writer) file(variables ...[]byte) []byte {
	return w.pack(fmt.Appendf(nil, "%-124s", "MATLAB 5.0 MAT-file"), uint16(0x100), uint16('M'<<8|'I'), slices.Concat(variables...))
}

func (w writer) file4(code int32, name string, rows, columns int32, values any) []byte {
	if w.order == binary.BigEndian {
		code += 1000
	}
	return w.pack([]int32{code, rows, columns, 0, int32(len(name) + 1)}, []byte(name+"\x00"), values)
}

// mixed has a variable of each class.
func (w writer) mixed() []byte {
	pair := func(name string, flags uint32) []byte {
		return w.matrix(name, flags, []int32{2, 1}, w.element(9, []float64{1, 2}))
	}
	return w.file(
		w.compressed(w.matrix("rig", classStruct, []int32{1, 1}, w.element(5, int32(2)), w.element(1, []byte("u\x00y\x00")), pair("", classDouble), pair("", classText))),
		w.matrix("runs", classCell, []int32{1, 2}, pair("", classDouble), w.element(typeMatrix, []byte{})),
		pair("z", classDouble|flagComplex), pair("s", classSparse),
	)
}

func read(data []byte) string {
	arrays, _, err := Read(data, limit.For(len(data)))
	if err != nil {
		return err.Error()
	}
	var parts []string
	for _, a := range arrays {
		if a.Unread != "" {
			parts = append(parts, a.Name+" is "+a.Unread)
		} else {
			parts = append(parts, fmt.Sprint(a.Name, a.Channels(slices.Max(a.Shape))))
		}
	}
	return strings.Join(parts, ", ")
}

func TestEveryTypeOfNumberInEitherByteOrder(t *testing.T) {
	for _, w := range writers {
		for _, c := range []struct {
			kind   uint32
			code4  int32 // -1 if v4 lacks it
			values any
			want   string
		}{
			{1, -1, []int8{-128, 127}, "-128 127"}, {2, 50, []uint8{255, 0}, "255 0"},
			{3, 30, []int16{-300, 2}, "-300 2"}, {4, 40, []uint16{65535, 1}, "65535 1"},
			{5, 20, []int32{-70000, 2}, "-70000 2"}, {6, -1, []uint32{4e9, 1}, "4e+09 1"},
			{12, -1, []int64{-5e12, 2}, "-5e+12 2"}, {13, -1, []uint64{1e19, 1}, "1e+19 1"},
			{7, 10, []float32{0.5, -2}, "0.5 -2"}, {9, 0, []float64{0.1, -1e300}, "0.1 -1e+300"},
		} {
			variable := w.matrix("y", classDouble, []int32{1, 2}, w.element(c.kind, c.values))
			files := [][]byte{w.file(variable), w.file(w.compressed(variable))}
			if c.code4 >= 0 {
				files = append(files, w.file4(c.code4, "y", 2, 1, c.values))
			}
			for i, file := range files {
				if got := read(file); got != "y[["+c.want+"]]" || !Detect(file) {
					t.Errorf("%v, %T, form %d: got %s", w.order, c.values, i, got)
				}
			}
		}
	}
}

func TestChannelsInRowsOrColumns(t *testing.T) {
	w, six := writers[0], []uint8{1, 2, 3, 4, 5, 6}
	got := read(w.file(w.matrix("a", classDouble, []int32{3, 2}, w.element(2, six)), w.matrix("b", classDouble, []int32{2, 3}, w.element(2, six))))
	if want := "a[[1 2 3] [4 5 6]], b[[1 3 5] [2 4 6]]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestStructsCellsAndOtherClasses(t *testing.T) {
	for _, w := range writers {
		const want = "rig.u[[1 2]], rig.y is text, runs{1}[[1 2]], runs{2} is empty, z is complex, s is sparse; save full(s)"
		if got := read(w.mixed()); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

// mixed73 has a variable of each class. ../hdf5/testdata/write.py makes it.
func mixed73(t testing.TB) []byte {
	t.Helper()
	packed, err := os.ReadFile("testdata/mixed.mat.gz")
	if err != nil {
		t.Fatal(err)
	}
	data, err := limit.For(0).Inflate(func() (io.Reader, error) { return gzip.NewReader(bytes.NewReader(packed)) })
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestVersion73(t *testing.T) {
	want := "a[[1 2 3] [4 5 6]], b[[1 3] [2 4]], rig.u[[1 2]], rig.y is text, runs{1}[[1 2]], runs{2} is empty, s is sparse; save full(s), t is " + anObject +
		", trials(1).y[[3 4]], trials(2).y[[5 6]], z is complex, zz" + strings.Repeat("{1}", limit.Depth) + " is nested too deeply"
	if got := read(mixed73(t)); got != want || !Detect(mixed73(t)) {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestAFileCutAnywhereIsRefused(t *testing.T) {
	w := writers[0]
	variable := w.matrix("y", classDouble, []int32{2, 1}, w.element(9, []float64{1, 2}))
	for _, file := range [][]byte{w.file(variable), w.file(w.compressed(variable)), w.file4(0, "y", 2, 1, []float64{1, 2}), mixed73(t)} {
		for n := range len(file) {
			if arrays, _, err := Read(file[:n], limit.For(n)); err == nil && len(arrays) > 0 {
				t.Errorf("%d of %d bytes are read as %v", n, len(file), arrays)
			}
		}
	}
}

func TestLimits(t *testing.T) {
	w := writers[0]
	nested := w.matrix("", classDouble, []int32{1, 1}, w.element(2, []uint8{1}))
	for range 100 {
		nested = w.matrix("c", classCell, []int32{1, 1}, nested)
	}
	for want, file := range map[string][]byte{
		"values, the limit":     w.file(w.matrix("y", classDouble, []int32{1 << 30, 1 << 30, 1 << 30}, w.element(2, []uint8{1}))),
		"an array of length -1": w.file(w.matrix("y", classDouble, []int32{-1, -1}, w.element(2, []uint8{1}))),
		"unpacks to more than":  w.file(w.compressed(make([]byte, 65<<20))),
		"nested too deeply":     w.file(nested),
		"more than 10000":       w.file(bytes.Repeat(w.matrix("y", classText, []int32{0, 0}), 10_001)),
	} {
		if got := read(file); !strings.Contains(got, want) {
			t.Errorf("got %.200s, want %q", got, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(mixed73(f))
	for _, w := range writers {
		f.Add(w.mixed())
		f.Add(w.file4(30, "y", 2, 1, []int16{1, 2}))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		arrays, _, _ := Read(data, limit.For(len(data)))
		for _, a := range arrays {
			size := 1
			for _, n := range a.Shape {
				size *= n
			}
			if a.Unread == "" && size != len(a.Values)+len(a.Texts) {
				t.Errorf("%q has the shape %v and %d values", a.Name, a.Shape, len(a.Values))
			}
		}
	})
}
