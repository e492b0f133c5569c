// Package parquetfile reads the flat columns of a Parquet file.
//
// The file's structures and the delta encodings are parquet-go's. Its own reader is not used: that
// takes memory for whatever sizes a file claims, and brings in packages that slow every start. Here
// each size is checked against the file's budget first.
package parquetfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/parquet-go/parquet-go/encoding/thrift"

	"runexp/datasets/internal/array"
	"runexp/datasets/internal/limit"
)

// Magic starts and ends a file.
const Magic = "PAR1"

var errDamaged = errors.New("the file is cut short or damaged")

// An unreadError names a feature that one column has, and that is not read.
type unreadError struct{ what string }

func (e *unreadError) Error() string { return "it is " + e.what }

// Read returns each column as a vector, with NaN or an empty text for a null. The field of a struct
// is named "rig.u".
func Read(data []byte, budget *limit.Budget) (arrays []array.Array, err error) {
	defer func() {
		if cause := recover(); cause != nil { // of the libraries, on a damaged file
			arrays, err = nil, fmt.Errorf("%w: %v", errDamaged, cause)
		}
	}()
	meta, err := footer(data, budget)
	if err != nil {
		return nil, err
	}
	columns, err := schema(meta)
	if err != nil {
		return nil, err
	}
	for i, c := range columns {
		c.data, c.budget = data, budget
		if c.Unread == "" {
			err = c.read(meta.RowGroups, i)
		}
		if err == nil && c.digits != nil && array.Rounded(c.Values) {
			exact := *c
			exact.number = nil
			err = exact.read(meta.RowGroups, i)
			c.Digits = exact.Texts
		}
		if why, ok := errors.AsType[*unreadError](err); ok {
			c.Array, err = array.Array{Name: c.Name, Unread: why.what}, nil
		} else if err != nil {
			return nil, fmt.Errorf("column %q: %w", c.Name, err)
		}
		arrays = append(arrays, c.Array)
	}
	return withIndex(arrays, meta, budget)
}

func footer(data []byte, budget *limit.Budget) (*metadata, error) {
	end := len(data) - 4 - len(Magic)
	if end < len(Magic) || !bytes.HasSuffix(data, []byte(Magic)) {
		return nil, errDamaged
	}
	size := int(binary.LittleEndian.Uint32(data[end:]))
	if size > end {
		return nil, errDamaged
	}
	meta := new(metadata)
	_, err := decode(data[end-size:end], meta, budget)
	return meta, err
}

// decode reads a Thrift structure, and returns what follows it. A first pass checks that every
// list has the items that it claims, and charges for them.
func decode(data []byte, into any, budget *limit.Budget) (rest []byte, err error) {
	protocol := new(thrift.CompactProtocol)
	if err := survey(protocol.NewReaderFromBytes(data), thrift.STRUCT, 0, budget); err != nil {
		return nil, err
	}
	r := protocol.NewReaderFromBytes(data)
	if err := thrift.NewDecoder(r).Decode(into); err != nil {
		return nil, errDamaged
	}
	return data[r.BytesRead():], nil
}

func survey(r thrift.Reader, kind thrift.Type, depth int, budget *limit.Budget) (err error) {
	const itemBytes = 256
	if depth > limit.Depth {
		return errDamaged
	}
	switch kind {
	case thrift.TRUE, thrift.FALSE, thrift.I8:
		_, err = r.ReadInt8()
	case thrift.I16, thrift.I32, thrift.I64:
		_, err = r.ReadInt64()
	case thrift.DOUBLE:
		_, err = r.ReadFloat64()
	case thrift.BINARY:
		_, err = r.ReadBytes()
	case thrift.LIST:
		list, err := r.ReadList()
		if err != nil {
			return errDamaged
		}
		err = budget.Unpack(itemBytes * uint64(list.Size))
		for i := int32(0); i < list.Size && err == nil; i++ {
			err = survey(r, list.Type, depth+1, budget)
		}
		return err
	case thrift.STRUCT:
		for {
			field, err := r.ReadField()
			switch {
			case err != nil:
				return errDamaged
			case field.Type == thrift.STOP:
				return nil
			case field.Type == thrift.TRUE, field.Type == thrift.FALSE: // its type is its value
			default:
				if err := survey(r, field.Type, depth+1, budget); err != nil {
					return err
				}
			}
		}
	default: // Parquet has no maps or sets
		return errDamaged
	}
	if err != nil {
		return errDamaged
	}
	return nil
}
