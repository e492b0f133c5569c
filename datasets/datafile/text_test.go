package datafile_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/unicode"

	"runexp/datasets/datafile"
)

// render gives a table as "name=[values] …", with the kind in place of values that are not numbers.
func render(t *datafile.Table) string {
	var parts []string
	for _, c := range t.Columns {
		switch {
		case c.Kind != datafile.Numbers:
			parts = append(parts, c.Name+"="+string(c.Kind))
		case c.Problem != "":
			parts = append(parts, c.Name+"=unreadable")
		default:
			parts = append(parts, fmt.Sprintf("%s=%v", c.Name, c.Values))
		}
	}
	return strings.Join(parts, " ")
}

// remarks joins every warning and problem.
func remarks(t *datafile.Table) string {
	all := slices.Clone(t.Warnings)
	for _, c := range t.Columns {
		all = append(all, c.Warnings...)
		if c.Problem != "" && c.Kind != datafile.Text {
			all = append(all, c.Problem)
		}
	}
	return strings.Join(all, "\n")
}

// expect checks a reading, and that it comes with the remark, or with none.
func expect(t *testing.T, data []byte, o datafile.Options, want, remark string) *datafile.Table {
	t.Helper()
	table, err := datafile.Read(data, o)
	if err != nil {
		t.Fatal(err)
	}
	if got := render(table); got != want {
		t.Errorf("read %s\nwant %s", got, want)
	}
	if got := remarks(table); !strings.Contains(got, remark) || remark == "" && got != "" {
		t.Errorf("remarks are %q, want %q", got, remark)
	}
	return table
}

func expectError(t *testing.T, data []byte, o datafile.Options, want string) {
	t.Helper()
	if table, err := datafile.Read(data, o); err == nil {
		t.Errorf("read %.200s, want the error %q", render(table), want)
	} else if !strings.Contains(err.Error(), want) {
		t.Errorf("the error is %q, want %q", err, want)
	}
}

const (
	named   = "u=[1.5 -2 3] y=[4 5.25 6]"
	unnamed = "1=[1.5 -2 3] 2=[4 5.25 6]"
)

var textCases = []struct{ name, text, want, remark string }{
	{"comma", "u,y\n1.5,4\n-2,5.25\n3,6\n", named, ""},
	{"no header", "1.5,4\n-2,5.25\n3,6", unnamed, ""},
	{"semicolon and decimal comma", "u;y\n1,5;4\n-2;5,25\n3;6\n", named, ""},
	{"semicolon with no header", "1,5;4\n-2;5,25\n3;6\n", unnamed, ""},
	{"tab and decimal comma", "1,5\t4\n-2\t5,25\n3\t6\n", unnamed, ""},
	{"spaces and decimal comma", "1,5 4\n-2 5,25\n3 6\n", unnamed, ""},
	{"quoted decimal comma", "u,y\n\"1,5\",4\n-2,\"5,25\"\n3,6\n", named, ""},
	{"bar", "u | y\n--- | ---\n1.5 | 4\n-2 | 5.25\n3 | 6\n", named, ""},
	{"aligned", "    u      y\n  1.5      4\n   -2   5.25\n    3      6\n", named, ""},
	{"aligned with tabs", "u\t\ty\n1.5\t\t4\n-2\t5.25\n3 \t 6\n", named, ""},
	{"tab ends each line", "  1.5\t  4\t\n  -2\t  5.25\t\n  3\t  6\t\n", unnamed, ""},
	{"trailing separators", "u,y,\n1.5,4,\n-2,5.25\n3,6,,\n,,\n,,\n", named, ""},
	{"quoted and padded", "\"u\" , ' y '\n \"1.5\" , 4\n\" -2 \",+5.25\n003,6.\n", named, ""},
	{"Fortran", "0.15D+01 4.0d0\n-2.0E+000 0.525+001\n30.0-001 .6e1\n", unnamed, ""},
	{"comments", "# rig, 3\n% 1 2 3\n\nu,y\n1.5,4\n// 7,8\n\n-2,5.25\n3,6\n# end\n", named, ""},
	{"commented header", "# Rig 3\n# u y\n1.5 4\n-2 5.25\n3 6\n", named, ""},
	{"comment that is no header", "# Measured data\n1.5 4\n-2 5.25\n3 6\n", unnamed, ""},
	{"title", "Rig 3 run 7\n\nu,y\n1.5,4\n-2,5.25\n3,6\n", named, ""},
	{"title alone", "Rig three,\n1.5,4\n-2,5.25\n3,6\n", unnamed, ""},
	{"details", "Rate,100\nDate,2024-01-31\nBy,Ada\n,\nu,y\n1.5,4\n-2,5.25\n3,6\n", named, ""},
	{"details over a column of text", "Rate,100\n\nsite,y\nA,4\nB,5\nC,6\n", "site=text y=[4 5 6]", ""},
	{"count line", "3\n1.5 4\n-2 5.25\n3 6\n", unnamed, ""},
	{"units", "u,y\n[V],[m/s]\n1.5,4\n-2,5.25\n3,6\n", named, ""},
	{"bare units", "u\ty\nV\tmm\n1.5\t4\n-2\t5.25\n3\t6\n", named, ""},
	{"dashes for units", "u,y\n-,-\n1.5,4\n-2,5.25\n3,6\n", named, ""},
	{"groups over names", "Rig,\nu,y\n1.5,4\n-2,5.25\n3,6\n", named, ""},
	{"footer", "u,y\n1.5,4\n-2,5.25\n3,6\n\nSource: the rig, room B\nEnd\n", named, ""},
	{"spaced footer", "u y\n1.5 4\n-2 5.25\n3 6\n3 rows selected.\n", named, "line 5 is taken for a footer"},
	{"total", "u,y\n1.5,4\n-2,5.25\n3,6\nTotal,15.25\n", named, "line 5 is taken for a footer"},
	{"Excel's hint", "sep=;\nu;y\n1.5;4\n-2;5.25\n3;6\n", named, ""},
	{"line ends", "u,y\r1.5,4\r\n-2,5.25\r\r\n3,6\n\x1a", named, ""},
	{"R's row names", "\"u\" \"y\"\n\"1\" 1.5 4\n\"2\" -2 5.25\n\"3\" 3 6\n", "1=[1 2 3] " + named, ""},
	{"pandas with no names", ",0,1\n0,1.5,4\n1,-2,5\n", "index=[0 1] 0=[1.5 -2] 1=[4 5]", ""},
	{"pandas with no names and no index", "0,1\n1.5,4.0\n-2.0,5.0\n3.0,6.0\n", "0=[1.5 -2 3] 1=[4 5 6]", "set header: false"},
	{"a decay that starts like that header", "0,1\n0.1,0.9\n0.2,0.8\n0.3,0.7\n", "1=[0 0.1 0.2 0.3] 2=[1 0.9 0.8 0.7]", ""},
	{"counts that start like it", "0;1\n3;0\n1;2\n0;0\n", "1=[0 3 1 0] 2=[1 0 2 0]", ""},
	{"either that header or data", "0,1\n0.5,2\n-1,0.5\n1,0\n", "1=[0 0.5 -1 1] 2=[1 2 0.5 0]", "set header: true"},
	{"pandas with levels of names", ",u,u,y\n,min,max,min\nk,,,\n0,1,2,3\n1,4,5,6\n", "k=[0 1] u.min=[1 4] u.max=[2 5] y.min=[3 6]", ""},
	{"numbers as names", "time,400,500\n0,1.5,4\n1,-2,5\n", "time=[0 1] 400=[1.5 -2] 500=[4 5]", ""},
	{"names with spaces", "flow (l/s) level (m)\n1 4\n2 5\n", "flow (l/s)=[1 2] level (m)=[4 5]", ""},
	{"text with separators", "y,note\n4,\"a, \"\"b\"\"\nc\"\n5,5\" pipe\n6,x\n", "y=[4 5 6] note=text", ""},
	{"labels with a hash", "id,y\nA,4\n#2,5\nC,6\n", "id=text y=[4 5 6]", ""},
	{"one column", "water level\n4\n5\n", "water level=[4 5]", ""},
	{"one column with decimal commas", "y\n1,5\n2,5\n", "y=[1.5 2.5]", ""},
	{"one bare column with decimal commas", "1,5\n2,05\n", "1=[1.5 2.05]", ""},
	{"two columns or one", "1,5\n2,7\n", "1=[1 2] 2=[5 7]", "decimal: comma"},
	{"whole numbers like thousands", "1,234,567\n2,345,678\n", "1=[1 2] 2=[234 345] 3=[567 678]", ""},
	{"thousands", "y;z\n1.234,5;1\u00a0000\n−2,5;２\n", "y=[1234.5 -2.5] z=[1000 2]", ""},
	{"a point that could be thousands", "u;y\n1.234;2,5\n2.000;3,5\n", "u=[1234 2000] y=[2.5 3.5]", `"1.234" is read as 1234`},
	{"gaps", "u,y\nNA,4\n,NaN\n3,\nn/a,null\n", "u=[NaN NaN 3 NaN] y=[4 NaN NaN NaN]", ""},
	{"gaps between tabs", "u\ty\n\t4\n2\t\n3\t6\n", "u=[NaN 2 3] y=[4 NaN 6]", ""},
	{"gap first with no header", "NaN NaN\n2 5\n3 6\n", "1=[NaN 2 3] 2=[NaN 5 6]", ""},
	{"bare separators are a gap", "u,y\n1,4\n,\n3,6\n", "u=[1 NaN 3] y=[4 NaN 6]", "line 3 is empty"},
	{"blank line in one column", "y\n4\n\n6\nNA\n", "y=[4 NaN 6 NaN]", "line 3 is empty"},
	{"double spacing", "y\n4\n\n5\n\n6\n", "y=[4 5 6]", ""},
	{"short row", "u,y\n1,4\n2\n3,6\n", "u=[1 2 3] y=[4 NaN 6]", "line 3 has fewer cells"},
	{"last row cut off", "u,y\n1,4\n2,5\n3", "u=[1 2 3] y=[4 5 NaN]", "line 4 has fewer cells"},
	{"mistake in the first row", "u,y\nl.5,4\n2,5\n3,6\n", "u=unreadable y=[4 5 6]", `line 2: "l.5" is not a number`},
	{"mistake in the last row", "u,y\n1,4\n2,5\n3,6x\n", "u=[1 2 3] y=unreadable", `line 4: "6x" is not a number`},
	{"failed formula", "u,y\n#DIV/0!,4\n2,5\n3,6\n", "u=unreadable y=[4 5 6]", `line 2: "#DIV/0!"`},
	{"infinity", "u,y\n1,4\n1e999,5\n", "u=unreadable y=[4 5]", "line 3: the value is infinite"},
	{"Go's own spellings", "u,y\n1,4\n2,5\n3,6\n0x10,7\n1_0,8\n", "u=unreadable y=[4 5 6 7 8]", `"0x10" is not a number`},
	{"header of another width", "u,y\n1,5,4,0\n2,5,5,0\n", "1=[1 2] 2=[5 5] 3=[4 5] 4=[0 0]", "line 1 has 2 cells and the data have 4"},
	{"undeclared marker", "y\n315\n-99.99\n317\n316\n", "y=[315 -99.99 317 316]", "-99.99 looks like a marker"},
	{"99 among its neighbours", "y\n90\n99\n97\n95\n", "y=[90 99 97 95]", ""},
	{"time of day with points", "Date;Time;y\n13/03/2004;10.10.00;2,5\n13/03/2004;11.00.00;3\n", "Date=date Time=clock y=[2.5 3]", ""},
	{"short dates with points", "day;y\n01.02.20;2\n02.02.20;3\n", "day=date y=[2 3]", ""},
	{"table of details", "lat,lon\n52.5,13.4\n\nu,y\n1.5,4\n-2,5.25\n3,6\n", named, ""},
	{"details between tabs", "Unit\tN\t\nSamples\t3\t\n***End***\nu\ty\tComment\n1,5\t4\n-2\t5,25\n3\t6\n", named + " Comment=[NaN NaN NaN]", "fewer cells"},
	{"labelled header", "Data:  u  y\n1.5 4\n-2 5.25\n3 6\n", named, ""},
	{"commented names and units", "#u y\n#yr m/s\n1.5 4\n-2 5.25\n3 6\n", named, ""},
	{"pandas with two rows of names", "Price,u,y\nTicker,A,A\nDate,,\n2020-01-02,1,4\n2020-01-03,2,5\n", "Date=date u=[1 2] y=[4 5]", ""},
	{"date and time of day", "when y\n2024-01-31 23:00 4\n2024-02-01 00:00 5\n", "when=date 2=clock y=[4 5]", ""},
}

func TestTextTables(t *testing.T) {
	for _, c := range textCases {
		t.Run(c.name, func(t *testing.T) { expect(t, []byte(c.text), datafile.Options{}, c.want, c.remark) })
	}
}

func TestOptionsOverruleDetection(t *testing.T) {
	for _, c := range []struct {
		text, want string
		options    datafile.Options
	}{
		{"y\n315\n-99.990\nERR\n316\n", "y=[315 NaN NaN 316]", datafile.Options{Missing: []string{"-99.99", "ERR"}}},
		{"y\n315\n316\nERR\n", "y=[315 316 NaN]", datafile.Options{Missing: []string{"ERR"}}},
		{"y\nERR\n315\n316\n", "y=[NaN 315 316]", datafile.Options{Missing: []string{"ERR"}}},
		{"y\n1\nInf\n", "y=[1 NaN]", datafile.Options{Missing: []string{"inf"}}},
		{"1,5\n2,7\n", "1=[1.5 2.7]", datafile.Options{Decimal: "comma"}},
		{"u,y\n\"1,234\",1\n", "u=[1234] y=[1]", datafile.Options{Decimal: "."}},
		{"1:4\n2:5\n", "1=[1 2] 2=[4 5]", datafile.Options{Separator: ":"}},
		{"2 2\n7 4\n8 5\n", "1=[7 8] 2=[4 5]", datafile.Options{Skip: 1}},
		{"10,20\n7,4\n8,5\n", "10=[7 8] 20=[4 5]", datafile.Options{Header: new(true), Decimal: "point"}},
		{"7 8 9\n4 5 6\n", "1=[7 8 9] 2=[4 5 6]", datafile.Options{Channels: "rows"}},
	} {
		expect(t, []byte(c.text), c.options, c.want, "")
	}
}

func TestRefusals(t *testing.T) {
	for text, want := range map[string]string{
		"":                          "it is empty",
		"u,y\n":                     "no rows of numbers",
		"u,y\n1,4\n2,5,7\n3,6\n":    "line 3 has 3 cells, and the table has 2 columns",
		"1 4\n2\n3 6\n":             "line 2 has 1 cells",
		"1 4\n2 5\n3":               "line 3 has 1 cells",
		"u,y\n1,4\nu,y\n3,6\n":      "line 3 repeats the header",
		"u,y\n\"1,234\",1\n":        `line 2: the comma in "1,234" could mark decimals or thousands`,
		"y\n1\n2\nx\n3\n":           `line 4: "x" is not a number`,
		"\xd0\xcf\x11\xe0 and more": "save it as .xlsx",
		"\x01\x02\x03\x00\x00\x04":  "it is not text",
		"PK\x03\x04 and no more":    "cut short or damaged",
	} {
		expectError(t, []byte(text), datafile.Options{}, want)
	}
	expectError(t, []byte("1"), datafile.Options{Encoding: "klingon"}, "not a known encoding")
	expectError(t, []byte("1"), datafile.Options{Separator: "ab"}, "separator must be")
}

func gzipped(data []byte) []byte {
	var out bytes.Buffer
	w, _ := gzip.NewWriterLevel(&out, gzip.BestSpeed)
	_, _ = w.Write(data)
	_ = w.Close()
	return out.Bytes()
}

func TestEncodings(t *testing.T) {
	const text, want = "Höhe;€\r\n1,5;4\r\n-2;5\r\n", "Höhe=[1.5 -2] €=[4 5]"
	for _, e := range []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
	} {
		data, _ := e.NewEncoder().Bytes([]byte(text))
		expect(t, data, datafile.Options{}, want, "")
		expect(t, gzipped(data), datafile.Options{}, want, "")
	}
	data, _ := simplifiedchinese.GBK.NewEncoder().Bytes([]byte("水位\n4\n5\n"))
	expect(t, data, datafile.Options{Encoding: "gbk"}, "水位=[4 5]", "")
}

func TestFind(t *testing.T) {
	table, err := datafile.Read([]byte("Level (m), T ,t,a,A,2\n1,2,3,4,5,6\n7,8,9,1,2,3\n"), datafile.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]int{"level\u00a0(M)": 0, "\u00a0level": 0, "LEVEL": 0, "T": 1, "t": 2, "4": 3, "2": 5} {
		if got, err := table.Find(name); err != nil || !slices.Equal(got, []int{want}) {
			t.Errorf("Find(%q) = %v, %v; want %d", name, got, err, want)
		}
	}
	for _, name := range []string{" a", "", "7", "0", "flow"} {
		if got, err := table.Find(name); err == nil {
			t.Errorf("Find(%q) = %v, want an error", name, got)
		}
	}
}

// Any table, written in any mix of the habits that the reader knows, reads back bit for bit.
func TestRandomTablesReadBack(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	for range 500 {
		width, rows := 2+random.IntN(4), 6+random.IntN(20)
		separator, end, quote := pick(",", ";", "\t", "   ", ", "), pick("\n", "\r\n", "\r"), pick("", "", `"`)
		decimal, gap, tail := pick(".", ","), pick("", "NA", "nan"), pick("", "", separator)
		switch separator[0] {
		case ',':
			decimal = "."
		case ' ':
			gap = "NaN"
		}
		text := pick("", "# a comment, with 3 parts; or so"+end, "Results of run 12"+end+end)
		want := make([]datafile.Column, width)
		header := random.IntN(2) == 0
		var names []string
		for c := range want {
			want[c] = (datafile.Column{Name: strconv.Itoa(c + 1), Kind: datafile.Numbers})
			if header {
				want[c].Name = "flow" + want[c].Name
				names = append(names, quote+want[c].Name+quote)
			}
		}
		if header {
			text += strings.Join(names, separator) + tail + end + pick("", strings.Repeat("mm"+separator, width-1)+"kPa"+end)
		}
		for range rows {
			cells, hole := make([]string, width), random.IntN(8*width)
			for c := range cells {
				x := random.NormFloat64() * math.Pow(10, float64(random.IntN(9)-4))
				cells[c] = quote + strings.Replace(strconv.FormatFloat(x, pick("e", "f", "E")[0], -1, 64), ".", decimal, 1) + quote
				if c == hole {
					x, cells[c] = math.NaN(), gap
				}
				want[c].Values = append(want[c].Values, x)
			}
			text += strings.Join(cells, separator) + tail + end
		}
		text += pick("", end+end, end+"Exported by the rig's logger"+end)
		got, err := datafile.Read([]byte(text), datafile.Options{})
		if err != nil || render(got) != render(&datafile.Table{Columns: want}) {
			t.Fatalf("%q\nis misread: %v, %+v", text, err, got)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, c := range textCases {
		f.Add([]byte(c.text))
	}
	for _, c := range timeCases {
		f.Add([]byte(timed(c.times)))
	}
	for text := range scopeCases {
		f.Add([]byte(text))
	}
	f.Add([]byte(lvm("No", true, 0, 1)))
	f.Add(npy("[('t', '<M8[D]'), ('y', '<f4')]", "(1,)", make([]byte, 12)))
	f.Fuzz(func(t *testing.T, data []byte) {
		table, err := datafile.Read(data, datafile.Options{})
		if err != nil {
			return
		}
		for i, c := range table.Columns {
			if _, mean, _, _ := c.Summary(); c.Name == "" || len(c.Values) == 0 || c.Problem == "" && math.IsInf(mean, 0) {
				t.Errorf("column %d is %+v", i+1, c)
			}
			if line, err := table.Timeline(i, len(c.Values)); err == nil && len(line.Labels(2)) < len(c.Values)+2 {
				t.Errorf("the timeline of column %d loses rows", i+1)
			}
			if line, at, err := table.Grid(i, len(c.Values), "auto"); err == nil && len(line.Labels(0)) <= int(slices.Max(at)) {
				t.Errorf("the grid of column %d loses rows", i+1)
			}
		}
	})
}

// The time for each row stays the same as the file grows.
func BenchmarkRows(b *testing.B) {
	for _, rows := range []int{10_000, 100_000, 1_000_000} {
		b.Run(strconv.Itoa(rows), func(b *testing.B) {
			data := []byte("t,u,y\n")
			for k := range rows {
				data = fmt.Appendf(data, "%d,%.6f,%.6f\n", k, math.Sin(float64(k)), math.Cos(float64(k)))
			}
			for b.Loop() {
				if table, err := datafile.Read(data, datafile.Options{}); err != nil || table.Rows() != rows {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*rows), "ns/row")
		})
	}
}
