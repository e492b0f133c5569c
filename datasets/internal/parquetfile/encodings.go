package parquetfile

import (
	"encoding/binary"

	"github.com/parquet-go/parquet-go/encoding/delta"
	"github.com/parquet-go/parquet-go/format"
)

// values are those of a page or a dictionary, with no nulls.
type values struct {
	numbers []float64
	texts   []string
}

// longestText is where a cell of text is cut off.
const longestText = 1024

func (c *column) put(v *values, item []byte) {
	switch {
	case c.number != nil:
		v.numbers = append(v.numbers, c.number(item))
	case c.digits != nil:
		v.texts = append(v.texts, c.digits(item))
	default:
		v.texts = append(v.texts, string(item[:min(len(item), longestText)]))
	}
}

// decode returns so many values.
func (c *column) decode(data []byte, encoding format.Encoding, n int, dictionary values) (v values, err error) {
	switch {
	case n == 0:
	case encoding == format.RLEDictionary, encoding == format.PlainDictionary: //nolint:staticcheck // older files have it
		return dictionary.lookUp(data, n)
	case c.physical == format.Boolean:
		return booleans(data, encoding, n)
	case encoding == format.Plain && c.width == 0:
		for i := 0; i < n && err == nil; i++ {
			var item []byte
			item, data, err = cutSized(data)
			c.put(&v, item)
		}
	case encoding == format.Plain, encoding == format.ByteStreamSplit:
		if c.width == 0 || len(data)/c.width < n {
			return v, errDamaged
		}
		item := make([]byte, c.width)
		for i := range n {
			copy(item, data[i*c.width:])
			for b := 0; b < c.width && encoding == format.ByteStreamSplit; b++ { // the first byte of every item, then the second
				item[b] = data[b*n+i]
			}
			c.put(&v, item)
		}
	case encoding == format.DeltaBinaryPacked && (c.physical == format.Int32 || c.physical == format.Int64):
		var integers []int64
		integers, _, err = deltas(data, n)
		item := make([]byte, 8)
		for _, x := range integers {
			binary.LittleEndian.PutUint64(item, uint64(x))
			c.put(&v, item[:c.width])
		}
	case encoding == format.DeltaLengthByteArray && c.width == 0, encoding == format.DeltaByteArray:
		return c.deltaItems(data, encoding, n)
	default:
		err = &unreadError{"stored in the encoding " + encoding.String()}
	}
	return v, err
}

func (dictionary values) lookUp(data []byte, n int) (v values, err error) {
	if len(data) == 0 {
		return v, errDamaged
	}
	indices, err := runs(data[1:], int(data[0]), n)
	for _, i := range indices {
		switch {
		case int(i) < len(dictionary.numbers):
			v.numbers = append(v.numbers, dictionary.numbers[i])
		case int(i) < len(dictionary.texts):
			v.texts = append(v.texts, dictionary.texts[i])
		default:
			return v, errDamaged
		}
	}
	return v, err
}

func booleans(data []byte, encoding format.Encoding, n int) (v values, err error) {
	var bits []uint32
	switch {
	case encoding == format.Plain && 8*len(data) >= n:
		bits = appendPacked(nil, data, 1, n)
	case encoding == format.RLE && len(data) >= 4: // after their length
		bits, err = runs(data[4:], 1, n)
	default:
		err = errDamaged
	}
	for _, bit := range bits {
		v.numbers = append(v.numbers, float64(bit))
	}
	return v, err
}

// runs reads n integers of so many bits. They come in runs, each either of one repeated value or of
// groups of eight packed ones.
func runs(data []byte, width, n int) ([]uint32, error) {
	integers := make([]uint32, 0, n)
	for len(integers) < n {
		header, size := binary.Uvarint(data)
		if size <= 0 || width > 32 || header > 1<<33 {
			return nil, errDamaged
		}
		data = data[size:]
		count, packed := int(header>>1), header&1 == 1
		size = (width + 7) / 8
		if packed {
			count, size = 8*count, min(count*width, len(data))
		}
		count = min(count, n-len(integers))
		switch {
		case size > len(data), packed && count*width > 8*size:
			return nil, errDamaged
		case packed:
			integers = appendPacked(integers, data, width, count)
		default:
			for value := appendPacked(nil, data, width, 1)[0]; count > 0; count-- {
				integers = append(integers, value)
			}
		}
		data = data[size:]
	}
	return integers, nil
}

// appendPacked reads integers whose lowest bits come first.
func appendPacked(integers []uint32, data []byte, width, n int) []uint32 {
	var bits uint64
	held := 0
	for range n {
		for ; held < width; held += 8 {
			bits, data = bits|uint64(data[0])<<held, data[1:]
		}
		integers = append(integers, uint32(bits&(1<<width-1)))
		bits, held = bits>>width, held-width
	}
	return integers
}

// deltas reads n integers that are stored as differences, and returns what follows them. It first
// goes over their blocks, since the library takes the count on trust and does not say where they end.
func deltas(data []byte, n int) (integers []int64, rest []byte, err error) {
	rest = data
	next := func() int {
		x, size := binary.Uvarint(rest)
		if size <= 0 {
			err = errDamaged
			return 0
		}
		rest = rest[size:]
		return int(min(x, 1<<31))
	}
	perBlock, parts, count := next(), next(), next()
	next() // the first value
	if err != nil || count != n || parts == 0 || perBlock < parts {
		return nil, nil, errDamaged
	}
	for left := n - 1; left > 0; {
		next() // the least difference
		if err != nil || len(rest) < parts {
			return nil, nil, errDamaged
		}
		widths := rest[:parts]
		rest = rest[parts:]
		for i := 0; i < parts && left > 0; i++ {
			if widths[i] > 64 || min(left, perBlock/parts)*int(widths[i]) > 8*len(rest) {
				return nil, nil, errDamaged
			}
			left, rest = left-perBlock/parts, rest[min(perBlock/parts*int(widths[i])/8, len(rest)):]
		}
	}
	if integers, err = new(delta.BinaryPackedEncoding).DecodeInt64(nil, data); err != nil || len(integers) != n {
		return nil, nil, errDamaged
	}
	return integers, rest, nil
}

// deltaItems reads the lengths of items and then their bytes. In DeltaByteArray, those follow
// how much of the last item each starts with.
func (c *column) deltaItems(data []byte, encoding format.Encoding, n int) (v values, err error) {
	shared := make([]int64, n)
	if encoding == format.DeltaByteArray {
		if shared, data, err = deltas(data, n); err != nil {
			return v, err
		}
	}
	lengths, data, err := deltas(data, n)
	var item []byte
	for i := 0; i < n && err == nil; i++ {
		kept, length := int(int32(shared[i])), int(int32(lengths[i]))
		if kept < 0 || kept > len(item) || length < 0 || length > len(data) || c.width > 0 && kept+length != c.width {
			return v, errDamaged
		}
		item, data = append(item[:kept], data[:length]...), data[length:]
		err = c.budget.Unpack(uint64(kept))
		c.put(&v, item)
	}
	return v, err
}
