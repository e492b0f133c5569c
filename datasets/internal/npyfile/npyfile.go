// Package npyfile reads NumPy's .npy format: numbers of any width and byte order, dates,
// and records of those. It never unpickles.
package npyfile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"runexp/datasets/internal/array"
	"runexp/datasets/internal/limit"
)

// Magic starts every file.
const Magic = "\x93NUMPY"

const longestHeader = 1 << 20

var (
	errDamaged = errors.New("the NumPy header is cut short or damaged")

	// The header is a Python dictionary. Its descr is a type, or a list of names and types.
	shapeEntry = regexp.MustCompile(`'shape':\s*\(([\d,L ]*)\)`)
	plainEntry = regexp.MustCompile(`'descr':\s*'([^']*)'`)
	listEntry  = regexp.MustCompile(`'descr':\s*\[(.*)\]`)
	fieldEntry = regexp.MustCompile(`^\(u?(?:'([^']*)'|"([^"]*)"), *'([^']*)'\),? *`)
	columnWise = regexp.MustCompile(`'fortran_order':\s*True`)
	typeCode   = regexp.MustCompile(`^([<>|=]?)([a-zA-Z])(\d{0,6})(?:\[(\w+)\])?$`)

	secondsPer = map[string]float64{"W": 7 * 86400, "D": 86400, "h": 3600, "m": 60, "s": 1}
	perSecond  = map[string]float64{"ms": 1e3, "us": 1e6, "ns": 1e9}
)

type field struct {
	name, unit string
	kind       byte
	order      binary.ByteOrder
	size       int
}

// Read returns the array in a file under the given name, or one array for each field of its records.
func Read(name string, data []byte, budget *limit.Budget) ([]array.Array, error) {
	header, body, err := cut(data)
	if err != nil {
		return nil, err
	}
	shape, err := readShape(header)
	if err != nil {
		return nil, err
	}
	fields, stride, err := readFields(header)
	if err != nil {
		return nil, err
	}
	for _, f := range fields {
		if f.kind == 'O' {
			return []array.Array{{Name: name, Unread: "of Python objects; save it with astype(float)"}}, nil
		}
	}
	total, err := budget.Hold(append([]int{len(fields)}, shape...)...)
	if err != nil {
		return nil, err
	}
	count := total / len(fields)
	if count*stride > len(body) {
		return nil, fmt.Errorf("the file is cut short: its header promises %d bytes of data, and it has %d", count*stride, len(body))
	}
	var arrays []array.Array
	offset := 0
	for _, f := range fields {
		a := array.Array{Name: strings.Trim(name+"."+f.name, "."), Shape: shape, RowMajor: !columnWise.MatchString(header)}
		f.decode(&a, body[min(offset, len(body)):], count, stride)
		offset += f.size
		if f.kind != 'V' || f.name != "" || len(fields) == 1 { // the rest is padding
			arrays = append(arrays, a)
		}
	}
	return arrays, nil
}

func cut(data []byte) (header string, body []byte, err error) {
	if len(data) < 12 || string(data[:len(Magic)]) != Magic {
		return "", nil, errDamaged
	}
	start, size := 10, int(binary.LittleEndian.Uint16(data[8:]))
	if data[6] > 1 {
		start, size = 12, int(binary.LittleEndian.Uint32(data[8:]))
	}
	if size < 0 || size > min(longestHeader, len(data)-start) {
		return "", nil, errDamaged
	}
	return string(data[start : start+size]), data[start+size:], nil
}

func readShape(header string) (shape []int, err error) {
	m := shapeEntry.FindStringSubmatch(header)
	if m == nil {
		return nil, errDamaged
	}
	for _, text := range strings.FieldsFunc(m[1], func(r rune) bool { return r < '0' || r > '9' }) {
		n, err := strconv.Atoi(text)
		shape = append(shape, n)
		if err != nil {
			return nil, errDamaged
		}
	}
	return shape, nil
}

func readFields(header string) (fields []field, stride int, err error) {
	var entries [][2]string
	if m := plainEntry.FindStringSubmatch(header); m != nil {
		entries = append(entries, [2]string{"", m[1]})
	} else if m = listEntry.FindStringSubmatch(header); m != nil {
		for rest := m[1]; rest != ""; rest = rest[len(m[0]):] {
			if m = fieldEntry.FindStringSubmatch(rest); m == nil {
				return nil, 0, errors.New("its records have nested fields; save each series as a plain array")
			}
			entries = append(entries, [2]string{m[1] + m[2], m[3]})
		}
	}
	for _, entry := range entries {
		m := typeCode.FindStringSubmatch(entry[1])
		if m == nil {
			return nil, 0, fmt.Errorf("its type %.40q cannot be read; save it with astype(float)", entry[1])
		}
		f := field{name: entry[0], kind: m[2][0], unit: m[4], order: binary.LittleEndian}
		f.size, _ = strconv.Atoi(m[3])
		if f.kind == 'U' { // an object has no size
			f.size *= 4
		}
		if m[1] == ">" {
			f.order = binary.BigEndian
		}
		fields, stride = append(fields, f), stride+f.size
	}
	if len(fields) == 0 || len(fields) > limit.Columns {
		return nil, 0, errDamaged
	}
	return fields, stride, nil
}

func (f field) decode(a *array.Array, data []byte, count, stride int) {
	number := array.Number{Kind: f.kind, Size: f.size}
	switch f.kind {
	case 'b':
		number.Kind = 'u'
	case 'M', 'm':
		number.Kind, a.Times = 'i', f.kind == 'M'
	}
	switch {
	case f.kind == 'c':
		a.Unread = "complex"
	case f.kind == 'U' || f.kind == 'S':
		a.Unread = "text"
	case !number.Known():
		a.Unread = fmt.Sprintf("of the type %c%d; save it with astype(float)", f.kind, f.size)
	default:
		a.Values = number.Decode(data, f.order, count, stride)
		if number.Kind == f.kind {
			a.Digits = number.Digits(a.Values, data, f.order, stride)
		}
	}
	for i := 0; i < len(a.Values) && number.Kind != f.kind && f.kind != 'b'; i++ {
		a.Values[i] = f.seconds(a.Values[i])
	}
}

// seconds converts a count of the field's units since 1970.
func (f field) seconds(x float64) float64 {
	switch {
	case x == math.MinInt64:
		return math.NaN()
	case f.unit == "Y":
		return float64(time.Date(1970+int(x), 1, 1, 0, 0, 0, 0, time.UTC).Unix())
	case f.unit == "M":
		return float64(time.Date(1970, time.Month(1+x), 1, 0, 0, 0, 0, time.UTC).Unix())
	case perSecond[f.unit] > 0:
		return x / perSecond[f.unit]
	case secondsPer[f.unit] > 0:
		return x * secondsPer[f.unit]
	}
	return math.NaN()
}
