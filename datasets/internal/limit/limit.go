package limit

import (
	"fmt"
	"io"

	"github.com/dustin/go-humanize"
)

// The limits, which docs/guide/files.md states.
const (
	Bytes   = 1 << 30     // of a file, packed or unpacked
	Values  = 100_000_000 // in a file
	Columns = 10_000
	Depth   = 16 // of structs, cells and groups

	// A file may unpack to smallBytes, or to ratio times its size if that is more.
	smallBytes = 64 << 20
	ratio      = 100
)

// A Budget is what is left of one file's allowance.
type Budget struct {
	size, bytes, values int64
}

// For returns the allowance of a file of size bytes.
func For(size int) *Budget {
	b := &Budget{size: int64(size)}
	b.bytes, b.values = b.mostBytes(), b.mostValues()
	return b
}

func (b *Budget) mostBytes() int64  { return min(max(smallBytes, ratio*b.size), Bytes) }
func (b *Budget) mostValues() int64 { return min(b.mostBytes()/4, Values) }

// Unpack charges n unpacked bytes.
func (b *Budget) Unpack(n uint64) error {
	if n > uint64(b.bytes) {
		return fmt.Errorf("it unpacks to more than %s, the limit for a file of %s",
			humanize.IBytes(uint64(b.mostBytes())), humanize.IBytes(uint64(b.size)))
	}
	b.bytes -= int64(n)
	return nil
}

// Hold charges the values of an array with the given lengths, and returns their number.
func (b *Budget) Hold(lengths ...int) (int, error) {
	n := 1.0 // a float cannot wrap round
	for _, length := range lengths {
		if length < 0 {
			return 0, fmt.Errorf("it has an array of length %d", length)
		}
		n = min(n*float64(length), 1e30)
	}
	if n > float64(b.values) {
		return 0, fmt.Errorf("it has more than %s values, the limit for a file of %s",
			humanize.Comma(b.mostValues()), humanize.IBytes(uint64(b.size)))
	}
	b.values -= int64(n)
	return int(n), nil
}

// Inflate returns all of the stream that open gives. It measures the stream first, so
// one that is too long is refused without being held in memory.
func (b *Budget) Inflate(open func() (io.Reader, error)) ([]byte, error) {
	r, err := open()
	if err != nil {
		return nil, err
	}
	n, err := io.Copy(io.Discard, io.LimitReader(r, b.bytes+1))
	if err != nil {
		return nil, fmt.Errorf("its compressed data are damaged or cut short: %w", err)
	}
	if err := b.Unpack(uint64(n)); err != nil {
		return nil, err
	}
	if r, err = open(); err != nil {
		return nil, err
	}
	data := make([]byte, n)
	_, err = io.ReadFull(r, data)
	return data, err
}
