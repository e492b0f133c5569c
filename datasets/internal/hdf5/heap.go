package hdf5

import (
	"errors"
	"math/bits"
)

// global returns an object of a global heap, where strings of any length are kept.
func (f *File) global(heap, index uint64) []byte {
	if f.heaps[heap] == nil {
		objects := map[uint64][]byte{}
		c := f.signed(heap, "GCOL")
		c.skip(4)
		header := padded(8+f.lengthSize, 8)
		c = f.over(f.at(heap).bytes(c.length()))
		c.skip(header)
		for len(c.rest) >= header {
			entry := f.over(c.bytes(header))
			number := entry.uint(2)
			if number == 0 { // the free space
				break
			}
			entry.skip(6)
			size := entry.length()
			objects[number] = f.over(c.bytes(padded(size, 8))).bytes(size)
		}
		f.heaps[heap] = objects
	}
	object, ok := f.heaps[heap][index]
	if !ok {
		f.fail(ErrDamaged)
	}
	return object
}

// dense returns the links or attributes of an object that has many. They are in a fractal heap,
// and a B-tree has a record of each, in which the heap's ID starts at the given byte.
func (f *File) dense(heap, tree uint64, idStart int) (bodies [][]byte) {
	if heap == undefined {
		return nil
	}
	h := f.fractalHeap(heap)
	for _, record := range f.records(tree) {
		id := f.over(record)
		id.skip(idStart)
		// Other kinds of ID are for objects of more than 4 KiB, which no link or single number is.
		if kind := id.int(1) >> 4 & 3; kind == 0 && f.err == nil {
			bodies = append(bodies, h.object(id.int(h.offsetBytes), id.int(h.lengthBytes)))
		}
	}
	return bodies
}

// A fractalHeap is a table of blocks. The first two rows have blocks of the starting size, and each
// later row has twice the size of the last. A block above the largest size is such a table itself.
type fractalHeap struct {
	*File
	width, start, largest    int
	offsetBytes, lengthBytes int
	root                     uint64
	// hasTable is false while the heap is one block.
	hasTable bool
}

func (f *File) fractalHeap(address uint64) fractalHeap {
	c := f.signed(address, "FRHP")
	c.skip(3)
	if c.int(2) != 0 {
		f.fail(errors.New("it has a group whose list of members is compressed, which cannot be read"))
	}
	c.skip(1)
	longest := c.int(4)
	c.skip(10*f.lengthSize + 2*f.offsetSize) // its accounts of space
	h := fractalHeap{File: f, width: c.int(2), start: c.length(), largest: c.length(), offsetBytes: (c.int(2) + 7) / 8}
	c.skip(2)
	h.root, h.hasTable = c.address(), c.int(2) > 0
	h.lengthBytes = min(bytesFor(h.largest-1), bytesFor(longest))
	if h.width == 0 || h.start == 0 || h.largest < h.start || h.offsetBytes > 8 {
		f.fail(ErrDamaged)
	}
	return h
}

func bytesFor(most int) int { return max(bits.Len(uint(most))+7, 8) / 8 }

func (h fractalHeap) object(offset, length int) []byte {
	block := h.root
	for inTable := h.hasTable; inTable && h.err == nil; {
		row, size := 0, h.start
		for ; offset >= h.width*size; row++ {
			offset -= h.width * size
			size = h.start << row
		}
		c := h.signed(block, "FHIB")
		c.skip(1 + h.offsetSize + h.offsetBytes + (row*h.width+offset/size)*h.offsetSize)
		block, offset, inTable = c.address(), offset%size, size > h.largest
	}
	h.signed(block, "FHDB")
	c := h.at(block)
	c.skip(offset)
	return c.bytes(length)
}

// records returns those of a B-tree of version 2.
func (f *File) records(tree uint64) (records [][]byte) {
	c := f.signed(tree, "BTHD")
	c.skip(2)
	nodeSize, recordSize, depth := c.int(4), c.int(2), c.int(2)
	c.skip(2)
	root, count := c.address(), c.int(2)
	const overhead = 10 // a node's signature, version, type and checksum
	if recordSize == 0 || nodeSize < overhead || depth > 8 {
		f.fail(ErrDamaged)
	}
	if f.err != nil || count == 0 {
		return nil
	}
	// A node gives each child's address, its number of records, and above level 1 the number under it.
	most := (nodeSize - overhead) / recordSize
	countBytes, totalBytes := bytesFor(most), []int{0}
	for level := 1; level < depth; level++ {
		pointer := f.offsetSize + countBytes + totalBytes[level-1]
		own := max(nodeSize-overhead-pointer, 0) / (recordSize + pointer)
		most = (own+1)*most + own
		totalBytes = append(totalBytes, bytesFor(most))
	}
	var visit func(node uint64, count, level int)
	visit = func(node uint64, count, level int) {
		c := f.signed(node, []string{"BTLF", "BTIN"}[min(level, 1)])
		c.skip(2)
		for k := 0; k < count && f.err == nil; k++ {
			records = append(records, c.bytes(recordSize))
		}
		for k := 0; k <= count && level > 0 && f.err == nil; k++ {
			child, held := c.address(), c.int(countBytes)
			c.skip(totalBytes[level-1])
			visit(child, held, level-1)
		}
	}
	visit(root, count, depth)
	return records
}
