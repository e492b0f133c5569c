package hdf5

import "slices"

// Kinds of index of chunks. The first is the only one before version 4 of the layout.
const (
	treeIndex = iota
	singleChunk
	implicitIndex
	fixedArray
	extensibleArray
	secondTreeIndex
)

// A mosaic is a dataset that is being put together from chunks of one shape.
type mosaic struct {
	*File
	shape, chunk []int
	// itemSize and chunkSize are in bytes.
	itemSize, chunkSize int
	filters             []filter
	raw                 []byte
	// prepaid is how many more bytes of chunks the charge for raw covers.
	prepaid int
}

// readChunks goes on from the class in a layout message. The rank is that of versions 1 and 2.
func (o *Object) readChunks(d *Data, most []int, c *cursor, version, rank int) ([]byte, error) {
	const hasEdgesRaw = 0x01
	m := &mosaic{File: o.file, shape: d.Shape, itemSize: d.Type.size, prepaid: d.count * d.Type.size}
	var err error
	if m.filters, err = o.filters(); err != nil {
		return nil, err
	}
	index, flags, address := treeIndex, 0, uint64(0)
	if version < 4 {
		if version == 3 {
			rank = c.int(1)
		}
		address, m.chunk = c.address(), c.ints(rank, 4)
	} else {
		flags, rank = c.int(1), c.int(1)
		m.chunk, index = c.ints(rank, c.int(1)), c.int(1)
	}
	// The last length is the size of an item.
	if len(m.shape) == 0 || rank != len(m.shape)+1 || slices.Contains(m.chunk, 0) || m.chunk[rank-1] != m.itemSize {
		return nil, ErrDamaged
	}
	m.chunkSize = 1
	for _, length := range m.chunk {
		m.chunkSize = min(m.chunkSize*length, 1<<31)
	}
	switch {
	case index == extensibleArray, index == secondTreeIndex:
		return nil, unread("a dataset that can grow, in the format of HDF5 1.10; save it without libver='latest' or maxshape")
	case flags&hasEdgesRaw != 0:
		return nil, unread("stored with the chunks at its edges uncompressed")
	case address == undefined:
		return nil, errUnwritten
	}
	if err := m.budget.Unpack(uint64(m.prepaid)); err != nil {
		return nil, err
	}
	m.raw = o.filled(d.count, m.itemSize)
	switch index {
	case treeIndex:
		m.walk(address, 8+8*rank, -1, func(key *cursor, chunk uint64) {
			size, skipped := key.int(4), key.uint(4)
			m.add(key.ints(rank-1, 8), chunk, size, skipped)
		})
	case singleChunk:
		size, skipped := m.chunkSize, uint64(0)
		if len(m.filters) > 0 {
			size, skipped = c.length(), c.uint(4)
		}
		address = c.address()
		if address == undefined {
			return nil, errUnwritten
		}
		m.add(make([]int, rank-1), address, size, skipped)
	case fixedArray:
		c.skip(1)
		address = c.address()
		if address == undefined {
			return nil, errUnwritten
		}
		m.readFixedArray(address, most)
	default:
		return nil, unread("stored with an index of chunks of type %d", index)
	}
	return m.raw, nil
}

// readFixedArray reads a list of every chunk that a dataset of the largest shape would have.
func (m *mosaic) readFixedArray(address uint64, most []int) {
	c := m.signed(address, "FAHD")
	c.skip(2)
	entrySize, perPage, entries := c.int(1), 1<<min(c.int(1), 30), c.length()
	c = m.signed(c.address(), "FADB")
	c.skip(2 + m.offsetSize)
	// A long list is in pages, which each end with a checksum, after a bit for each that was written.
	written := []byte{0x80}
	if entries > perPage {
		written = c.bytes(padded(entries, 8*perPage) / (8 * perPage))
		c.skip(4)
	}
	for n := 0; n < entries && m.err == nil; n++ {
		page := n / perPage
		if n > 0 && n%perPage == 0 {
			c.skip(4)
		}
		entry := m.over(c.bytes(entrySize))
		if m.err != nil || written[page/8]&(0x80>>(page%8)) == 0 {
			continue
		}
		chunk, size, skipped := entry.address(), m.chunkSize, uint64(0)
		if len(m.filters) > 0 {
			size, skipped = entry.int(entrySize-m.offsetSize-4), entry.uint(4)
		}
		corner := make([]int, len(m.shape))
		for axis, rest := len(corner)-1, n; axis >= 0; axis-- {
			across := max(padded(most[axis], m.chunk[axis])/m.chunk[axis], 1)
			corner[axis], rest = rest%across*m.chunk[axis], rest/across
		}
		if chunk != undefined {
			m.add(corner, chunk, size, skipped)
		}
	}
}

// add unpacks the chunk whose first item is at corner. Skipped has a bit for each filter that it did not pass.
func (m *mosaic) add(corner []int, address uint64, size int, skipped uint64) {
	for axis, start := range corner {
		if start%m.chunk[axis] != 0 {
			m.fail(ErrDamaged)
		}
		if start >= m.shape[axis] { // the dataset has shrunk
			return
		}
	}
	cost := max(m.chunkSize, size, 256*len(m.filters)) // a filter takes time to start
	if err := m.budget.Unpack(uint64(max(cost-m.prepaid, 0))); err != nil {
		m.fail(err)
	}
	m.prepaid = max(m.prepaid-cost, 0)
	packed := m.at(address).bytes(size)
	if m.err != nil {
		return
	}
	chunk, err := unfilter(packed, m.filters, skipped, m.chunkSize)
	if err != nil {
		m.fail(err)
		return
	}
	m.paste(m.raw, chunk, corner, 0)
}

// paste copies a chunk into the whole, where both are cut down to one index on each axis before this one.
func (m *mosaic) paste(whole, chunk []byte, corner []int, axis int) {
	wholeStep, chunkStep := len(whole)/m.shape[axis], len(chunk)/m.chunk[axis]
	n := min(m.chunk[axis], m.shape[axis]-corner[axis])
	whole = whole[corner[axis]*wholeStep:]
	if axis == len(corner)-1 {
		copy(whole, chunk[:n*chunkStep])
		return
	}
	for k := range n {
		m.paste(whole[k*wholeStep:][:wholeStep], chunk[k*chunkStep:][:chunkStep], corner, axis+1)
	}
}
