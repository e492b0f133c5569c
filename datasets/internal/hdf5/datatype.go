package hdf5

import (
	"encoding/binary"
	"fmt"

	"runexp/datasets/internal/array"
)

// A Class is a family of types.
type Class int

// The classes. Numeric has integers, floats, and enumerations such as h5py's booleans.
const (
	Other Class = iota
	Numeric
	Text
	Compound
	Reference
)

// A Type says how one item is stored.
type Type struct {
	Class Class
	// Unread says what an Other is.
	Unread string

	size   int
	number array.Number
	order  binary.ByteOrder
	// inHeap says that a string is kept in a global heap.
	inHeap bool
	fields []field
	// cutShort says that the description was not read to its end, so what follows it cannot be found.
	cutShort bool
}

type field struct {
	name   string
	offset int
	Type
}

// The classes as a file numbers them.
const (
	fixedPoint = iota
	floatingPoint
	timeClass
	stringClass
	bitField
	opaque
	compound
	reference
	enumeration
	variableLength
	arrayClass
	complexClass
)

const (
	mostNesting    = 8
	mostDimensions = 32
)

func (c *cursor) datatype(depth int) Type {
	first, flags := c.int(1), c.int(3)
	class, version := first&15, first>>4
	t := Type{size: c.int(4), order: []binary.ByteOrder{binary.LittleEndian, binary.BigEndian}[flags&1]}
	if t.size == 0 {
		c.fail(ErrDamaged)
	}
	switch {
	case depth == mostNesting || c.err != nil:
		t.Unread, t.cutShort = "of a type that is nested too deeply", true
	case class == fixedPoint, class == bitField, class == floatingPoint:
		c.numberType(&t, class, flags)
	case class == stringClass:
		t.Class = Text
	case class == opaque:
		c.skip(flags & 0xff)
		t.Unread = "of an opaque type"
	case class == compound:
		c.compoundType(&t, flags&0xffff, version, depth)
	case class == reference && flags&15 == 0 && t.size >= c.offsetSize:
		t.Class = Reference
	case class == reference:
		t.Unread = "references to regions"
	case class == enumeration:
		return c.enumerationType(flags&0xffff, version, depth)
	case class == variableLength:
		t.cutShort, t.Unread = c.datatype(depth+1).cutShort, "lists of different lengths"
		if flags&15 == 1 && t.size == 8+c.offsetSize {
			t.Class, t.inHeap, t.Unread = Text, true, ""
		}
	case class == arrayClass:
		rank := c.int(1)
		c.skip(4 * rank)
		if version < 3 {
			c.skip(3 + 4*rank)
		}
		t.cutShort, t.Unread = c.datatype(depth+1).cutShort, "of a type whose items are arrays"
	case class == complexClass:
		t.cutShort, t.Unread = c.datatype(depth+1).cutShort, "complex"
	default:
		t.Unread, t.cutShort = fmt.Sprintf("of HDF5's class of types %d", class), true
	}
	return t
}

func (c *cursor) numberType(t *Type, class, flags int) {
	const isSigned, isVAX = 0x08, 0x40
	offset, precision := c.int(2), c.int(2)
	plain := offset == 0 && precision == 8*t.size
	t.number = array.Number{Kind: 'u', Size: t.size}
	if class == fixedPoint && flags&isSigned != 0 {
		t.number.Kind = 'i'
	}
	if class == floatingPoint {
		c.skip(3)
		fraction := c.int(1)
		c.skip(4)
		t.number.Kind, plain = 'f', plain && flags&isVAX == 0 && fraction == map[int]int{2: 10, 4: 23, 8: 52}[t.size]
	}
	if !plain || !t.number.Known() {
		t.Unread = fmt.Sprintf("of an unusual type of number, with %d bits in %d bytes", precision, t.size)
		return
	}
	t.Class = Numeric
}

// nameMultiple is what the names in a type are padded to.
func nameMultiple(version int) int {
	if version < 3 {
		return 8
	}
	return 1
}

func (c *cursor) enumerationType(members, version, depth int) Type {
	t := c.datatype(depth + 1)
	for k := 0; k < members && !t.cutShort && c.err == nil; k++ {
		c.name(nameMultiple(version))
	}
	if !t.cutShort {
		c.skip(members * t.size)
	}
	return t
}

func (c *cursor) compoundType(t *Type, members, version, depth int) {
	offsetBytes := 4
	if version >= 3 {
		offsetBytes = bytesFor(t.size)
	}
	for k := 0; k < members && c.err == nil; k++ {
		f, rank := field{name: c.name(nameMultiple(version)), offset: c.int(offsetBytes)}, 0
		if version == 1 {
			rank = c.int(1)
			c.skip(27)
		}
		f.Type = c.datatype(depth + 1)
		if f.cutShort {
			t.Unread, t.cutShort = "records with a field "+f.Unread, true
			return
		}
		if f.offset+f.size > t.size {
			c.fail(ErrDamaged)
		}
		if rank > 0 {
			f.Class, f.Unread = Other, "of a type whose items are arrays"
		}
		t.fields = append(t.fields, f)
	}
	t.Class = Compound
	if len(t.fields) == 2 {
		if names := t.fields[0].name + " " + t.fields[1].name; names == "r i" || names == "real imag" {
			t.Class, t.Unread = Other, "complex"
		}
	}
}

// shape reads a dataspace, and also returns the most that each length may grow to. A scalar has
// no lengths, and a null space has one of 0.
func (c *cursor) shape() (lengths, most []int) {
	const hasMost, isNull = 0x01, 2
	version, rank, flags := c.int(1), c.int(1), c.int(1)
	if version == 1 {
		c.skip(5)
	} else if c.int(1) == isNull {
		return []int{0}, []int{0}
	}
	if rank > mostDimensions {
		c.fail(ErrDamaged)
	}
	lengths = c.ints(rank, c.lengthSize)
	if flags&hasMost == 0 {
		return lengths, lengths
	}
	return lengths, c.ints(rank, c.lengthSize)
}

func (c *cursor) ints(n, size int) []int {
	values := make([]int, n)
	for i := range values {
		values[i] = c.int(size)
	}
	return values
}
