package matfile

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"io"

	"runexp/datasets/internal/array"
	"runexp/datasets/internal/limit"
)

// Types of element.
const (
	typeMatrix     = 14
	typeCompressed = 15
)

// Classes of matrix, and the flag of a complex one.
const (
	classCell   = 1
	classStruct = 2
	classObject = 3
	classText   = 4
	classSparse = 5
	classDouble = 6
	classUint64 = 15
	classOpaque = 17
	flagComplex = 0x800
)

const (
	mostDimensions = 32
	mostNameSize   = 256
)

// numbers5 is by type of element. MATLAB stores an array in the smallest type that
// holds its values, whatever its class.
var numbers5 = map[uint32]array.Number{
	1: {Kind: 'i', Size: 1}, 2: {Kind: 'u', Size: 1}, 3: {Kind: 'i', Size: 2}, 4: {Kind: 'u', Size: 2},
	5: {Kind: 'i', Size: 4}, 6: {Kind: 'u', Size: 4}, 12: {Kind: 'i', Size: 8}, 13: {Kind: 'u', Size: 8},
	7: {Kind: 'f', Size: 4}, 9: {Kind: 'f', Size: 8},
}

// header5 reads the end of the header: version 1 for v5 to v7, and 2 for v7.3.
func header5(data []byte) (order binary.ByteOrder, version int, ok bool) {
	if len(data) < headerSize || bytes.IndexByte(data[:4], 0) >= 0 {
		return nil, 0, false
	}
	switch string(data[126:128]) {
	case "IM":
		order = binary.LittleEndian
	case "MI":
		order = binary.BigEndian
	default:
		return nil, 0, false
	}
	code := order.Uint16(data[124:])
	return order, int(code >> 8), code == 0x100 || code == 0x200
}

type reader5 struct {
	order  binary.ByteOrder
	budget *limit.Budget
	arrays []array.Array
}

// elements is a run of tagged elements. After one fails, all are empty and err is set.
type elements struct {
	order binary.ByteOrder
	rest  []byte
	err   error
}

func (e *elements) next() (kind uint32, body []byte) {
	if e.err != nil || len(e.rest) < 8 {
		e.err = errShort
		return 0, nil
	}
	kind = e.order.Uint32(e.rest)
	start, size := 8, uint64(e.order.Uint32(e.rest[4:]))
	if small := kind >> 16; small != 0 { // up to four bytes share the tag's eight
		kind, start, size = kind&0xffff, 4, uint64(small)
	}
	if size > uint64(len(e.rest)-start) {
		e.err = errShort
		return 0, nil
	}
	end := start + int(size)
	body = e.rest[start:end]
	if kind != typeCompressed {
		end = min((end+7)&^7, len(e.rest))
	}
	e.rest = e.rest[end:]
	return kind, body
}

func (e *elements) integers() []int {
	_, body := e.next()
	if len(body) < 4 || len(body) > 4*mostDimensions {
		e.err = errShort
		return []int{0}
	}
	values := make([]int, len(body)/4)
	for i := range values {
		values[i] = int(int32(e.order.Uint32(body[4*i:])))
	}
	return values
}

func text(padded []byte) string {
	name, _, _ := bytes.Cut(padded[:min(len(padded), mostNameSize)], []byte{0})
	return string(name)
}

func (r *reader5) file(data []byte) error {
	top := elements{order: r.order, rest: data}
	for count := 0; len(top.rest) > 0; count++ {
		if count == limit.Columns {
			return errMany
		}
		kind, body := top.next()
		err := top.err
		if kind == typeCompressed {
			kind, body, err = r.inflate(body)
		}
		if err == nil && kind != typeMatrix {
			err = errShort
		}
		if err != nil {
			return fmt.Errorf("variable %d: %w", count+1, err)
		}
		if err := r.matrix(body, "", 0); err != nil {
			return err
		}
	}
	return nil
}

func (r *reader5) inflate(packed []byte) (kind uint32, body []byte, err error) {
	data, err := r.budget.Inflate(func() (io.Reader, error) { return zlib.NewReader(bytes.NewReader(packed)) })
	if err != nil {
		return 0, nil, err
	}
	inner := elements{order: r.order, rest: data}
	kind, body = inner.next()
	return kind, body, inner.err
}

// matrix reads one variable, or at a depth above 0 the part of one that is called name.
func (r *reader5) matrix(data []byte, name string, depth int) error {
	if len(r.arrays) >= limit.Columns {
		return errMany
	}
	if len(data) == 0 {
		return r.skip(name, "empty")
	}
	e := &elements{order: r.order, rest: data}
	flags := e.integers()[0]
	class := flags & 0xff
	var shape []int
	if class != classOpaque {
		shape = e.integers()
	}
	_, own := e.next()
	if depth == 0 {
		name = text(own)
	}
	var err error
	switch {
	case e.err != nil:
		err = e.err
	case name == "": // MATLAB's own store for the objects in the file
	case depth == limit.Depth:
		return r.skip(name, "nested too deeply")
	case class == classCell, class == classStruct, class == classObject:
		return r.container(e, class, name, shape, depth)
	case class == classText:
		return r.skip(name, "text")
	case class == classSparse:
		return r.skip(name, sparse(name))
	case class < classDouble || class > classUint64:
		return r.skip(name, anObject)
	case flags&flagComplex != 0:
		return r.skip(name, "complex")
	default:
		err = r.numeric(e, name, shape)
	}
	if err != nil {
		return fmt.Errorf("variable %q: %w", name, err)
	}
	return nil
}

func (r *reader5) skip(name, what string) error {
	r.arrays = append(r.arrays, array.Array{Name: name, Unread: what})
	return nil
}

func (r *reader5) numeric(e *elements, name string, shape []int) error {
	n, err := r.budget.Hold(shape...)
	if err != nil {
		return err
	}
	kind, body := e.next()
	number, ok := numbers5[kind]
	if !ok || len(body) != n*number.Size {
		return errShort
	}
	values := number.Decode(body, r.order, n, number.Size)
	r.arrays = append(r.arrays, array.Array{Name: name, Shape: shape, Values: values, Digits: number.Digits(values, body, r.order, number.Size)})
	return nil
}

// container reads the items of a cell array, or the fields of a struct array or object.
func (r *reader5) container(e *elements, class int, name string, shape []int, depth int) error {
	n, err := r.budget.Hold(shape...)
	if err != nil {
		return fmt.Errorf("variable %q: %w", name, err)
	}
	fields := []string{""}
	if class != classCell {
		fields = e.fieldNames(class)
	}
	if e.err == nil && (n*len(fields) == 0 || n*len(fields) > mostItems) {
		return r.skip(name, container(n*len(fields)))
	}
	for i := 0; i < n && e.err == nil; i++ {
		item := name
		if class == classCell {
			item = fmt.Sprintf("%s{%d}", name, i+1)
		} else if n > 1 {
			item = fmt.Sprintf("%s(%d)", name, i+1)
		}
		for _, field := range fields {
			if kind, body := e.next(); kind != typeMatrix {
				e.err = errShort
			} else if err := r.matrix(body, item+field, depth+1); err != nil {
				return err
			}
		}
	}
	if e.err != nil {
		return fmt.Errorf("variable %q: %w", name, e.err)
	}
	return nil
}

// fieldNames returns each name with its dot.
func (e *elements) fieldNames(class int) []string {
	if class == classObject {
		e.next() // the name of its class
	}
	width := e.integers()[0]
	_, names := e.next()
	var fields []string
	for ; width > 0 && len(names) >= width && len(fields) <= limit.Columns; names = names[width:] {
		fields = append(fields, "."+text(names[:width]))
	}
	return fields
}
