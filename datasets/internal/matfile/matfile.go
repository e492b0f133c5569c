// Package matfile reads the numeric variables of MATLAB files, versions 4 to 7.
package matfile

import (
	"bytes"
	"encoding/binary"
	"errors"

	"runexp/datasets/internal/array"
	"runexp/datasets/internal/limit"
)

const (
	headerSize = 128
	hdf5Magic  = "\x89HDF\r\n\x1a\n"
)

var (
	errShort = errors.New("the file is cut short or damaged")
	errHDF5  = errors.New("it is an HDF5 file, such as MATLAB's v7.3, which cannot be read. Save it again as v7: " +
		"in MATLAB or Octave, s = load('old.mat'); save('-v7', 'new.mat', '-struct', 's')")
)

// Detect reports whether data starts like a MATLAB file.
func Detect(data []byte) bool {
	_, _, v5 := header5(data)
	_, v4 := header4(data)
	return v5 || v4 || bytes.HasPrefix(data, []byte(hdf5Magic))
}

// Read returns the variables of a file, and the name of its format. The fields of a
// struct and the items of a cell array are variables named "s.field" and "c{2}".
func Read(data []byte, budget *limit.Budget) (arrays []array.Array, format string, err error) {
	order, version, v5 := header5(data)
	switch {
	case v5 && version == 2, bytes.HasPrefix(data, []byte(hdf5Magic)):
		return nil, "", errHDF5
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
