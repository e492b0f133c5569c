package hdf5

import (
	"bytes"
	"strings"
)

// Types of message in an object's header.
const (
	spaceMessage         = 0x01
	linkInfoMessage      = 0x02
	typeMessage          = 0x03
	fillMessage          = 0x05
	linkMessage          = 0x06
	externalMessage      = 0x07
	layoutMessage        = 0x08
	filterMessage        = 0x0b
	attributeMessage     = 0x0c
	continuationMessage  = 0x10
	symbolTableMessage   = 0x11
	attributeInfoMessage = 0x15
)

// An Object is a group, a dataset or a named type.
type Object struct {
	// Address is the same for every link to it.
	Address uint64

	file       *File
	messages   map[int][][]byte
	attributes map[string]*Data
	// shared says that its type, shape or filters are kept elsewhere.
	shared bool
}

// Follow returns the object that a link or a reference in the same file leads to.
func (o *Object) Follow(address uint64) (*Object, error) { return o.file.object(address) }

// IsDataset reports whether it holds an array.
func (o *Object) IsDataset() bool { return o.has(layoutMessage) }

// HoldsReferences reports whether it is a dataset of the class Reference.
func (o *Object) HoldsReferences() bool {
	return o.IsDataset() && !o.shared && o.message(typeMessage).datatype(0).Class == Reference
}

func (o *Object) has(kind int) bool { return len(o.messages[kind]) > 0 }

// message returns the first of a kind, which is empty if there is none.
func (o *Object) message(kind int) *cursor {
	if !o.has(kind) {
		return o.file.over(nil)
	}
	return o.file.over(o.messages[kind][0])
}

// A headerForm says how the messages of an object's header are written.
type headerForm struct {
	modern bool // version 2
	// prefix is the number of bytes before each message's body.
	prefix int
}

func (f *File) object(address uint64) (*Object, error) {
	o := &Object{Address: address, file: f, messages: map[int][][]byte{}, attributes: map[string]*Data{}}
	form, first := f.headerPrefix(address)
	for blocks := [][]byte{first}; len(blocks) > 0 && f.err == nil; blocks = blocks[1:] {
		blocks = append(blocks, o.readMessages(f.over(blocks[0]), form)...)
	}
	bodies := o.messages[attributeMessage]
	if o.has(attributeInfoMessage) {
		c := o.message(attributeInfoMessage)
		c.skip(1)
		c.skip(2 * (c.int(1) & 1)) // the highest number in the order of creation
		bodies = append(bodies, f.dense(c.address(), c.address(), 0)...)
	}
	for _, body := range bodies {
		o.readAttribute(f.over(body))
	}
	return o, f.err
}

// headerPrefix also returns the first block of messages.
func (f *File) headerPrefix(address uint64) (headerForm, []byte) {
	c := f.at(address)
	if !bytes.HasPrefix(c.rest, []byte("OHDR")) {
		if c.int(1) != 1 {
			f.fail(ErrDamaged)
		}
		c.skip(7)
		size := c.int(4)
		c.skip(4)
		return headerForm{prefix: 8}, c.bytes(size)
	}
	const hasOrder, hasThresholds, hasTimes = 0x04, 0x10, 0x20
	c.skip(5)
	flags, form := c.int(1), headerForm{modern: true, prefix: 4}
	if flags&hasOrder != 0 {
		form.prefix = 6
	}
	if flags&hasTimes != 0 {
		c.skip(16)
	}
	if flags&hasThresholds != 0 {
		c.skip(4)
	}
	return form, c.bytes(c.int(1 << (flags & 3)))
}

// readMessages returns the blocks in which the header goes on.
func (o *Object) readMessages(c *cursor, form headerForm) (more [][]byte) {
	const isShared = 0x02
	kindSize := 2
	if form.modern {
		kindSize = 1
	}
	for len(c.rest) >= form.prefix {
		kind, size, flags := c.int(kindSize), c.int(2), c.int(1)
		c.skip(form.prefix - kindSize - 3)
		body := c.over(c.bytes(size))
		switch {
		case kind == continuationMessage && form.modern:
			block := c.signed(body.address(), "OCHK")
			more = append(more, block.bytes(body.length()-8)) // less its signature and checksum
		case kind == continuationMessage:
			block := c.at(body.address())
			more = append(more, block.bytes(body.length()))
		case flags&isShared != 0:
			o.shared = o.shared || kind != attributeMessage
		case kind != 0:
			o.messages[kind] = append(o.messages[kind], body.rest)
		}
	}
	return more
}

// mostItems is the length of the longest attribute that is kept.
const mostItems = 64

// readAttribute keeps one that holds a few items.
func (o *Object) readAttribute(c *cursor) {
	version, flags := c.int(1), c.int(1)
	nameSize, typeSize, spaceSize := c.int(2), c.int(2), c.int(2)
	multiple := 1
	switch version {
	case 1:
		multiple, flags = 8, 0
	case 3:
		c.skip(1) // the name's encoding
	}
	name := text(c.bytes(padded(nameSize, multiple)))
	if flags != 0 { // its type or shape is shared
		return
	}
	d := &Data{file: o.file, Type: c.over(c.bytes(padded(typeSize, multiple))).datatype(0), count: 1}
	d.Shape, _ = c.over(c.bytes(padded(spaceSize, multiple))).shape()
	for _, length := range d.Shape {
		if d.count *= length; d.count == 0 || d.count > mostItems || d.count > 1 && d.Type.Class != Numeric {
			return
		}
	}
	d.raw = c.bytes(d.count * d.Type.size)
	if c.err == nil {
		o.attributes[name] = d
	}
}

// Has reports whether the object has an attribute of one item, or of a few numbers.
func (o *Object) Has(attribute string) bool { return o.attributes[attribute] != nil }

// Text returns an attribute that is one string, or is empty.
func (o *Object) Text(attribute string) string {
	if d := o.attributes[attribute]; d != nil && d.Type.Class == Text {
		return strings.Join(d.texts(d.Type, 0), "")
	}
	return ""
}

// Number returns an attribute that is one number.
func (o *Object) Number(attribute string) (float64, bool) {
	if all := o.numbers(attribute); len(all) == 1 {
		return all[0], true
	}
	return 0, false
}

func (o *Object) numbers(attribute string) []float64 {
	if d := o.attributes[attribute]; d != nil && d.Type.Class == Numeric {
		return d.numbers(d.Type, 0)
	}
	return nil
}
