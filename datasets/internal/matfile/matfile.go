// Package matfile reads the numeric variables of MATLAB files, versions 4 to 7.3.
package matfile

import (
	"encoding/binary"
	"errors"
	"fmt"

	"runexp/datasets/internal/array"
	"runexp/datasets/internal/limit"
)

const (
	headerSize = 128
	// mostItems is the limit on the items of one cell array or struct.
	mostItems = limit.Columns / 10
)

var (
	errShort = errors.New("the file is cut short or damaged")
	errMany  = fmt.Errorf("it has more than %d variables, fields and cells", limit.Columns)
)

// What a variable is, if it is not read.
const anObject = "an object, such as a table; save its numbers as a plain matrix"

func sparse(name string) string  { return "sparse; save full(" + name + ")" }
func container(items int) string { return fmt.Sprintf("a cell or struct array of %d items", items) }

// Detect reports whether data starts like a MATLAB file.
func Detect(data []byte) bool {
	_, _, v5 := header5(data)
	_, v4 := header4(data)
	return v5 || v4
}

// Read returns the variables of a file, and the name of its format. The fields of a
// struct and the items of a cell array are variables named "s.field" and "c{2}".
func Read(data []byte, budget *limit.Budget) (arrays []array.Array, format string, err error) {
	order, version, v5 := header5(data)
	switch {
	case v5 && version == 2:
		arrays, err = read73(data, budget)
		return arrays, "MATLAB v7.3", err
	case v5:
		r := reader5{order: order, budget: budget}
		err = r.file(data[headerSize:])
		return r.arrays, "MATLAB v5, " + endian(order), err
	}
	if h, ok := header4(data); ok {
		arrays, err = read4(data, budget)
		return arrays, "MATLAB v4, " + endian(h.order), err
	}
	return nil, "", errors.New("it is not a MATLAB file")
}

func endian(order binary.ByteOrder) string {
	if order == binary.BigEndian {
		return "big-endian"
	}
	return "little-endian"
}
