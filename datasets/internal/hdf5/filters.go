package hdf5

import (
	"bytes"
	"cmp"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"slices"
)

// The filters that can be undone.
const (
	deflate = 1 + iota
	shuffle
	fletcher32
)

const mostFilters = 4

var otherFilters = map[int]string{
	4: "SZIP", 5: "N-bit", 6: "scale-offset", 307: "bzip2", 32000: "LZF", 32001: "Blosc", 32004: "LZ4", 32008: "bitshuffle", 32015: "Zstandard", 32026: "Blosc2",
}

var errChunk = errors.New("its compressed data are damaged")

type filter struct {
	id int
	// parameter is the first: for shuffle, the size of an item.
	parameter int
}

// filters returns those that each chunk passed, in order.
func (o *Object) filters() (filters []filter, err error) {
	if !o.has(filterMessage) {
		return nil, nil
	}
	c := o.message(filterMessage)
	version, count := c.int(1), c.int(1)
	if version == 1 {
		c.skip(6)
	}
	if count > mostFilters {
		return nil, unread("stored through %d filters", count)
	}
	for range count {
		id, nameSize := c.int(2), 0
		if id < deflate || id > fletcher32 {
			return nil, unread("compressed with %s; save it with gzip, or with no compression", cmp.Or(otherFilters[id], fmt.Sprint("filter ", id)))
		}
		if version == 1 {
			nameSize = c.int(2)
		}
		c.skip(2)
		n := c.int(2)
		c.skip(nameSize)
		if version == 1 {
			n = padded(n, 2)
		}
		filters = append(filters, filter{id, append(c.ints(n, 4), 0)[0]})
	}
	return filters, nil
}

// unfilter returns a chunk, which must have so many bytes.
func unfilter(data []byte, filters []filter, skipped uint64, size int) ([]byte, error) {
	for i, f := range slices.Backward(filters) {
		switch {
		case skipped&(1<<i) != 0:
		case f.id == deflate:
			r, err := zlib.NewReader(bytes.NewReader(data))
			if err != nil {
				return nil, errChunk
			}
			plain := bytes.NewBuffer(make([]byte, 0, min(size, 1100*len(data))+bytes.MinRead))
			if _, err := plain.ReadFrom(io.LimitReader(r, int64(size+4*mostFilters+1))); err != nil {
				return nil, errChunk
			}
			data = plain.Bytes()
		case f.id == shuffle:
			data = unshuffle(data, max(f.parameter, 1))
		case len(data) < 4 || !checksumHolds(data[:len(data)-4], binary.LittleEndian.Uint32(data[len(data)-4:])):
			return nil, errors.New("a checksum shows that its data are damaged")
		default:
			data = data[:len(data)-4]
		}
	}
	if len(data) != size {
		return nil, errChunk
	}
	return data, nil
}

// unshuffle undoes the order that has the first byte of every item, then the second, and so on.
func unshuffle(data []byte, itemSize int) []byte {
	items, n := slices.Clone(data), len(data)/itemSize
	for b := 0; b < itemSize && n > 0; b++ {
		for i, x := range data[b*n : (b+1)*n] {
			items[i*itemSize+b] = x
		}
	}
	return items
}

// checksumHolds checks Fletcher's two sums of big-endian words, modulo 65535. HDF5 before 1.6.3
// swapped the bytes of each.
func checksumHolds(data []byte, stored uint32) bool {
	var sum, sumOfSums uint64
	for i := 0; i < len(data); i += 2 {
		sum += uint64(data[i]) << 8
		if i+1 < len(data) {
			sum += uint64(data[i+1])
		}
		sum, sumOfSums = sum%65535, (sumOfSums+sum)%65535
	}
	holds := func(low, high uint16) bool { return uint64(low)%65535 == sum && uint64(high)%65535 == sumOfSums }
	low, high := uint16(stored), uint16(stored>>16)
	return holds(low, high) || holds(bits.ReverseBytes16(low), bits.ReverseBytes16(high))
}
