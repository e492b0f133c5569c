// Package hdf5 reads the groups and arrays of an HDF5 file, as the HDF5 File Format Specification
// lays them out. It covers what MATLAB and h5py write by default, and names whatever else it meets.
package hdf5

import (
	"bytes"
	"errors"
	"fmt"
	"math"

	"runexp/datasets/internal/limit"
)

const (
	magic = "\x89HDF\r\n\x1a\n"
	// undefined is the address of what was never written.
	undefined = math.MaxUint64
)

// ErrDamaged says that a structure is not where or what the file says.
var ErrDamaged = errors.New("the file is cut short or damaged")

// An UnreadError names a feature that is valid, but is not read. It completes "the variable is".
type UnreadError struct{ What string }

func (e *UnreadError) Error() string { return "it is " + e.What }

func unread(format string, args ...any) error { return &UnreadError{fmt.Sprintf(format, args...)} }

// A File is an open one. After the first sign of damage, every read gives zeros, and every
// exported method returns the error.
type File struct {
	// data start at the superblock, from which addresses count.
	data                   []byte
	offsetSize, lengthSize int
	budget                 *limit.Budget
	// reads is how many more fields may be read. Structures that refer to each other in a
	// circle, or many times over, use it up.
	reads int
	heaps map[uint64]map[uint64][]byte // the objects of each global heap
	err   error
}

// superblock returns where it starts, which is after a user's block of 0, 512, 1024 or more bytes, or -1.
func superblock(data []byte) int {
	for at := 0; at < len(data); at = max(2*at, 512) {
		if bytes.HasPrefix(data[at:], []byte(magic)) {
			return at
		}
	}
	return -1
}

// Detect reports whether data have the signature of HDF5.
func Detect(data []byte) bool { return superblock(data) >= 0 }

// Open reads the superblock, and returns the root group.
func Open(data []byte, budget *limit.Budget) (*Object, error) {
	start := superblock(data)
	if start < 0 {
		return nil, ErrDamaged
	}
	f := &File{data: data[start:], budget: budget, reads: 1<<20 + 4*len(data), heaps: map[uint64]map[uint64][]byte{}}
	c := f.at(uint64(len(magic)))
	version := c.int(1)
	if version > 3 {
		return nil, fmt.Errorf("it has an HDF5 superblock of version %d, and the latest that can be read is 3", version)
	}
	if version < 2 {
		c.skip(4) // the versions of its parts
	}
	f.offsetSize, f.lengthSize = c.int(1), c.int(1)
	if f.offsetSize < 2 || f.offsetSize > 8 || f.lengthSize < 2 || f.lengthSize > 8 {
		return nil, ErrDamaged
	}
	c.skip([]int{9, 13, 1, 1}[version]) // the widths of B-trees, and flags
	base := c.address()
	c.address()
	if end := c.address(); end < base || end-base > uint64(len(f.data)) {
		return nil, ErrDamaged
	}
	if version < 2 {
		c.address() // the driver's block
		c.address() // the root's name
	}
	return f.object(c.address())
}

func (f *File) fail(err error) {
	if f.err == nil {
		f.err = err
	}
}

// A cursor reads little-endian fields in turn.
type cursor struct {
	*File
	rest []byte
}

func (f *File) over(data []byte) *cursor { return &cursor{f, data} }

func (f *File) at(address uint64) *cursor {
	if address > uint64(len(f.data)) {
		f.fail(ErrDamaged)
		return f.over(nil)
	}
	return f.over(f.data[address:])
}

// signed returns a cursor after a structure's signature.
func (f *File) signed(address uint64, signature string) *cursor {
	c := f.at(address)
	if string(c.bytes(len(signature))) != signature {
		f.fail(ErrDamaged)
	}
	return c
}

func (c *cursor) bytes(n int) []byte {
	c.reads--
	if n < 0 || n > len(c.rest) || c.reads < 0 {
		c.fail(ErrDamaged)
	}
	if c.err != nil {
		c.rest = nil
		return nil
	}
	field := c.rest[:n]
	c.rest = c.rest[n:]
	return field
}

func (c *cursor) skip(n int) { c.bytes(n) }

func (c *cursor) uint(size int) (x uint64) {
	for i, b := range c.bytes(size) {
		x |= uint64(b) << (8 * i)
	}
	return x
}

// int holds a field to 31 bits, more than any that a file within the limits needs, so that no
// sum or product of two wraps round.
func (c *cursor) int(size int) int { return int(min(c.uint(size), math.MaxInt32)) }

func (c *cursor) length() int { return c.int(c.lengthSize) }

func (c *cursor) address() uint64 {
	x := c.uint(c.offsetSize)
	if x == undefined>>(64-8*c.offsetSize) {
		return undefined
	}
	return x
}

const longestName = 1024

// name reads text that ends with a zero, and is padded to a multiple of so many bytes.
func (c *cursor) name(multiple int) string {
	n := bytes.IndexByte(c.rest[:min(len(c.rest), longestName)], 0)
	if n < 0 {
		c.fail(ErrDamaged)
	}
	return text(c.bytes(padded(n+1, multiple)))
}

func text(field []byte) string {
	before, _, _ := bytes.Cut(field[:min(len(field), longestName)], []byte{0})
	return string(before)
}

func padded(n, multiple int) int { return (n + multiple - 1) / multiple * multiple }
