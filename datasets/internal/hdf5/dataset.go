package hdf5

import (
	"bytes"
	"strings"

	"runexp/datasets/internal/array"
)

// Data are the items of a dataset or an attribute, with the last index varying fastest.
type Data struct {
	Shape []int
	Type  Type

	file  *File
	raw   []byte
	count int
}

// Classes of layout.
const (
	compact = iota
	contiguous
	chunked
	virtual
)

// Read returns a dataset's items. The error is an *UnreadError if only this dataset is at fault.
func (o *Object) Read() (*Data, error) {
	f := o.file
	if o.shared {
		return nil, unread("of a named or shared type")
	}
	d := &Data{file: f, Type: o.message(typeMessage).datatype(0)}
	var most []int
	d.Shape, most = o.message(spaceMessage).shape()
	lengths := len(array.Array{Shape: d.Shape}.Lengths())
	switch {
	case f.err != nil:
		return nil, f.err
	case d.Type.Class == Other:
		return nil, unread("%s", d.Type.Unread)
	case o.has(externalMessage):
		return nil, unread("stored in another file")
	case lengths > 2 && d.Type.Class != Reference: // no series, so not worth unpacking
		return nil, unread("an array of %d dimensions", lengths)
	}
	var err error
	if d.count, err = f.budget.Hold(d.Shape...); err != nil || d.count == 0 {
		return d, err
	}
	d.raw, err = o.stored(d, most)
	if f.err != nil {
		return nil, f.err
	}
	return d, err
}

// stored returns the bytes of a dataset, whose lengths may grow to most.
func (o *Object) stored(d *Data, most []int) ([]byte, error) {
	c, size := o.message(layoutMessage), d.count*d.Type.size
	version := c.int(1)
	if version < 1 || version > 5 {
		return nil, unread("stored in a layout of version %d", version)
	}
	rank := 0
	if version < 3 {
		rank = c.int(1)
	}
	class := c.int(1)
	if version < 3 {
		c.skip(5)
	}
	switch {
	case class == compact && version < 3:
		c.skip(4*rank + 4)
		return c.bytes(size), nil
	case class == compact:
		return c.over(c.bytes(c.int(2))).bytes(size), nil
	case class == contiguous:
		address := c.address()
		if address == undefined {
			return nil, errUnwritten
		}
		return c.at(address).bytes(size), nil
	case class == chunked:
		return o.readChunks(d, most, c, version, rank)
	case class == virtual:
		return nil, unread("a virtual dataset, whose values are in other ones")
	}
	return nil, ErrDamaged
}

var errUnwritten = unread("declared, but was never written")

// filled returns so many items of the dataset's fill value.
func (o *Object) filled(count, size int) []byte {
	const hasValue = 0x20
	var value []byte
	if o.has(fillMessage) {
		c := o.message(fillMessage)
		version := c.int(1)
		if version < 3 {
			c.skip(2)
		}
		if flags := c.int(1); version < 3 && flags != 0 || version >= 3 && flags&hasValue != 0 {
			value = c.bytes(c.int(4))
		}
	}
	if len(value) != size {
		return make([]byte, count*size)
	}
	return bytes.Repeat(value, count)
}

// Arrays returns the data under a name, or each field of records as "name.field".
func (d *Data) Arrays(name string) ([]array.Array, error) {
	arrays := d.arrays(name, d.Type, 0)
	return arrays, d.file.err
}

// arrays reads the part of each item that starts at an offset.
func (d *Data) arrays(name string, t Type, offset int) (arrays []array.Array) {
	a := array.Array{Name: name, Shape: d.Shape, RowMajor: true}
	switch {
	case d.file.err != nil:
	case d.count == 0:
		a.Unread = "empty"
	case t.Class == Numeric:
		a.Values = d.numbers(t, offset)
		a.Digits = t.number.Digits(a.Values, d.raw[offset:], t.order, d.Type.size)
	case t.Class == Text && len(a.Lengths()) == 1:
		a.Texts = d.texts(t, offset)
	case t.Class == Text:
		a.Unread = "text"
	case t.Class == Reference:
		a.Unread = "references to other objects"
	case t.Class == Compound:
		for _, f := range t.fields {
			if _, err := d.file.budget.Hold(d.count); err != nil {
				d.file.fail(err)
			}
			arrays = append(arrays, d.arrays(name+"."+f.name, f.Type, offset+f.offset)...)
		}
		return arrays
	default:
		a.Unread = t.Unread
	}
	return []array.Array{a}
}

func (d *Data) numbers(t Type, offset int) []float64 {
	return t.number.Decode(d.raw[offset:], t.order, d.count, d.Type.size)
}

func (d *Data) texts(t Type, offset int) []string {
	texts := make([]string, d.count)
	d.file.reads += 4 * d.count
	for i := 0; i < d.count && d.file.err == nil; i++ {
		item := d.raw[i*d.Type.size+offset:][:t.size]
		if t.inHeap {
			c := d.file.over(item)
			item = nil
			if c.int(4) > 0 {
				item = d.file.global(c.address(), c.uint(4))
			}
		}
		texts[i] = strings.TrimSpace(text(item))
		if err := d.file.budget.Unpack(uint64(len(texts[i]) + 16)); err != nil {
			d.file.fail(err)
		}
	}
	return texts
}

// Len returns the number of items.
func (d *Data) Len() int { return d.count }

// Target returns the object that an item of the class Reference refers to.
func (d *Data) Target(item int) (*Object, error) {
	return d.file.object(d.file.over(d.raw[item*d.Type.size:]).address())
}
