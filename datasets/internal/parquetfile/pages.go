package parquetfile

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"math"
	"math/bits"
	"sync"

	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"

	"runexp/datasets/internal/limit"
)

// read takes the column's chunk from each group of rows.
func (c *column) read(groups []format.RowGroup, index int) error {
	rows, cost := 0, 1
	if c.number == nil {
		cost = 3 // a text costs as much as three values
	}
	for _, group := range groups {
		if index >= len(group.Columns) {
			return errDamaged
		}
		if _, err := c.budget.Hold(int(group.NumRows), cost); err != nil {
			return err
		}
		rows += int(group.NumRows)
	}
	c.Shape = []int{rows}
	if c.number == nil {
		c.Texts = make([]string, 0, rows)
	} else {
		c.Values = make([]float64, 0, rows)
	}
	for _, group := range groups {
		chunk := group.Columns[index]
		if chunk.FilePath != "" || len(chunk.EncryptedColumnMetadata) > 0 {
			return &unreadError{"encrypted, or stored in another file"}
		}
		if err := c.readChunk(chunk.MetaData, int(group.NumRows)); err != nil {
			return err
		}
	}
	return nil
}

// readChunk reads pages until it has so many rows.
func (c *column) readChunk(meta format.ColumnMetaData, rows int) error {
	start := meta.DataPageOffset
	if meta.DictionaryPageOffset > 0 && (meta.DictionaryPageOffset < start || start == 0) {
		start = meta.DictionaryPageOffset
	}
	if start < 0 || start > int64(len(c.data)) {
		return errDamaged
	}
	var dictionary values
	for rest := c.data[start:]; rows > 0; {
		var header format.PageHeader
		after, err := decode(rest, &header, c.budget)
		if err != nil {
			return err
		}
		size := int(header.CompressedPageSize)
		if size < 0 || size > len(after) || header.UncompressedPageSize < 0 {
			return errDamaged
		}
		// A page also costs the time to read its header.
		if err := c.budget.Unpack(uint64(max(int(header.UncompressedPageSize), size) + len(rest) - len(after) + 256)); err != nil {
			return err
		}
		if header.CRC != 0 && uint32(header.CRC) != crc32.ChecksumIEEE(after[:size]) {
			return errors.New("a checksum shows that its data are damaged")
		}
		p, err := c.open(header, meta.Codec, after[:size])
		switch {
		case err != nil:
		case header.Type == format.DictionaryPage:
			dictionary, err = c.decode(p.data, format.Plain, p.count, values{})
		case p.count > rows:
			err = errDamaged
		case p.count > 0:
			rows, err = rows-p.count, c.add(p, dictionary)
		}
		if err != nil {
			return err
		}
		rest = after[size:]
	}
	return nil
}

// A page is unpacked, and not yet decoded.
type page struct {
	count    int
	encoding format.Encoding
	// levels say which rows have a value, and data has those values.
	levels, data []byte
}

func (c *column) open(h format.PageHeader, codec format.CompressionCodec, packed []byte) (p page, err error) {
	size := int(h.UncompressedPageSize)
	switch h.Type {
	case format.DictionaryPage:
		p.count = int(h.DictionaryPageHeader.V.NumValues)
		if err := c.budget.Unpack(8 * uint64(max(p.count, 0))); err != nil {
			return p, err
		}
		p.data, err = unpack(codec, packed, size)
	case format.DataPage:
		p.count, p.encoding = int(h.DataPageHeader.V.NumValues), h.DataPageHeader.V.Encoding
		if c.defined > 0 && h.DataPageHeader.V.DefinitionLevelEncoding != format.RLE {
			return p, &unreadError{"stored with its nulls in an obsolete encoding"}
		}
		if p.data, err = unpack(codec, packed, size); err == nil && c.defined > 0 {
			p.levels, p.data, err = cutSized(p.data)
		}
	case format.DataPageV2:
		v2 := h.DataPageHeaderV2.V
		from := int(v2.RepetitionLevelsByteLength)
		to := from + int(v2.DefinitionLevelsByteLength)
		if from < 0 || to < from || to > min(len(packed), size) {
			return p, errDamaged
		}
		if v2.IsCompressed.Valid && !v2.IsCompressed.V {
			codec = format.Uncompressed
		}
		p.count, p.encoding, p.levels = int(v2.NumValues), v2.Encoding, packed[from:to]
		p.data, err = unpack(codec, packed[to:], size-to)
	case format.IndexPage:
	}
	if p.count < 0 {
		return p, errDamaged
	}
	return p, err
}

// cutSized parts off as many bytes as the first four say.
func cutSized(data []byte) (item, rest []byte, err error) {
	if len(data) < 4 || int(binary.LittleEndian.Uint32(data)) > len(data)-4 {
		return nil, nil, errDamaged
	}
	end := 4 + int(binary.LittleEndian.Uint32(data))
	return data[4:end], data[end:], nil
}

// add appends the rows of a page.
func (c *column) add(p page, dictionary values) error {
	var levels []uint32
	present := p.count
	if c.defined > 0 {
		var err error
		if levels, err = runs(p.levels, bits.Len(uint(c.defined)), p.count); err != nil {
			return err
		}
		for _, level := range levels {
			if int(level) != c.defined {
				present--
			}
		}
	}
	v, err := c.decode(p.data, p.encoding, present, dictionary)
	if err != nil {
		return err
	}
	for row := range p.count {
		switch null := levels != nil && int(levels[row]) != c.defined; {
		case null && c.number == nil:
			c.Texts = append(c.Texts, "")
		case null:
			c.Values = append(c.Values, math.NaN())
		case c.number == nil:
			c.Texts, v.texts = append(c.Texts, v.texts[0]), v.texts[1:]
		default:
			c.Values, v.numbers = append(c.Values, v.numbers[0]), v.numbers[1:]
		}
	}
	return nil
}

// zstdDecoder gives no more than the capacity of the slice that it is handed.
var zstdDecoder = sync.OnceValues(func() (*zstd.Decoder, error) {
	return zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecodeAllCapLimit(true), zstd.WithDecoderMaxMemory(limit.Bytes))
})

// unpack returns data that must have the given size.
func unpack(codec format.CompressionCodec, packed []byte, size int) (data []byte, err error) {
	if size == 0 {
		return nil, nil
	}
	switch codec {
	case format.Uncompressed:
		data = packed
	case format.Snappy:
		if n, _ := snappy.DecodedLen(packed); n == size {
			data, err = snappy.Decode(nil, packed)
		}
	case format.Gzip:
		var r io.Reader
		if r, err = gzip.NewReader(bytes.NewReader(packed)); err == nil {
			data, err = io.ReadAll(io.LimitReader(r, int64(size)+1))
		}
	case format.Zstd:
		var decoder *zstd.Decoder
		if decoder, err = zstdDecoder(); err == nil {
			data, err = decoder.DecodeAll(packed, make([]byte, 0, size))
		}
	case format.Lz4Raw:
		data, err = lz4Block(packed, size)
	case format.Lz4:
		data, err = oldLZ4(packed, size)
	default:
		return nil, &unreadError{"compressed with " + codec.String() + "; save it with snappy, zstd or gzip"}
	}
	if err != nil || len(data) != size {
		return nil, errors.New("its compressed data are damaged")
	}
	return data, nil
}

func lz4Block(packed []byte, size int) ([]byte, error) {
	data := make([]byte, size)
	n, err := lz4.UncompressBlock(packed, data)
	return data[:n], err
}

// oldLZ4 reads the codec on which writers never agreed. Hadoop puts both sizes before each block, fastparquet
// writes one bare block, and early Arrow wrote a frame.
func oldLZ4(packed []byte, size int) ([]byte, error) {
	var data []byte
	for rest := packed; len(rest) >= 8; {
		whole, length := int(binary.BigEndian.Uint32(rest)), int(binary.BigEndian.Uint32(rest[4:]))
		if whole > size-len(data) || length > len(rest)-8 {
			break
		}
		block, err := lz4Block(rest[8:8+length], whole)
		if err != nil || len(block) != whole {
			break
		}
		if data, rest = append(data, block...), rest[8+length:]; len(data) == size {
			return data, nil
		}
	}
	if bytes.HasPrefix(packed, []byte("\x04\x22\x4d\x18")) {
		return io.ReadAll(io.LimitReader(lz4.NewReader(bytes.NewReader(packed)), int64(size)+1))
	}
	return lz4Block(packed, size)
}
