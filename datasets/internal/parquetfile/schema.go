package parquetfile

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/big"

	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/format"

	"runexp/datasets/internal/array"
	"runexp/datasets/internal/limit"
)

const day = 24 * 60 * 60

// A column is a leaf of the schema, and its values so far.
type column struct {
	array.Array
	physical format.Type
	// width is the bytes in an item, or 0 if that varies.
	width int
	// defined is the definition level of a value that is not null.
	defined int
	// number reads an item. It is nil for text.
	number func(item []byte) float64
	// digits writes a plain integer in full. It is nil for other columns.
	digits func(item []byte) string

	data   []byte
	budget *limit.Budget
}

// schema returns the leaves of the tree that the file lists depth first.
func schema(meta *metadata) (columns []*column, err error) {
	if len(meta.Schema) == 0 {
		return nil, errDamaged
	}
	if len(meta.Schema) > limit.Columns+1 {
		return nil, fmt.Errorf("it has more than %d columns, which is the limit", limit.Columns)
	}
	hints, rest := readHints(meta.KeyValueMetadata), meta.Schema[1:]
	var visit func(parent column, children int32, depth int) error
	visit = func(parent column, children int32, depth int) error {
		for range children {
			if len(rest) == 0 || depth > 4*limit.Depth {
				return errDamaged
			}
			e, c := rest[0], parent
			rest = rest[1:]
			if depth > 0 && c.Unread == "" {
				c.Name += "."
			}
			if c.Unread == "" {
				c.Name += e.Name[:min(len(e.Name), 1024)]
			}
			if e.RepetitionType.V != format.Required {
				c.defined++
			}
			if kind := e.ConvertedType; e.RepetitionType.V == format.Repeated || kind.Valid && (kind.V == deprecated.List || kind.V == deprecated.Map) {
				c.Unread = "a list or a map in each row"
			}
			if e.Type.Valid && e.NumChildren.V == 0 {
				c.interpret(e, hints[c.Name])
				columns = append(columns, &c)
			} else if err := visit(c, e.NumChildren.V, depth+1); err != nil {
				return err
			}
		}
		return nil
	}
	err = visit(column{}, meta.Schema[0].NumChildren.V, 0)
	return columns, err
}

// logicalType also reads the annotations of older files.
func logicalType(e format.SchemaElement) format.LogicalTypeValue {
	if e.LogicalType.Value != nil || !e.ConvertedType.Valid {
		return e.LogicalType.Value
	}
	millis, micros := format.TimeUnit{Value: &format.MilliSeconds{}}, format.TimeUnit{Value: &format.MicroSeconds{}}
	return map[deprecated.ConvertedType]format.LogicalTypeValue{
		deprecated.Decimal: &format.DecimalType{Scale: e.Scale.V}, deprecated.Date: &format.DateType{},
		deprecated.TimeMillis: &format.TimeType{Unit: millis}, deprecated.TimeMicros: &format.TimeType{Unit: micros},
		deprecated.TimestampMillis: &format.TimestampType{Unit: millis}, deprecated.TimestampMicros: &format.TimestampType{Unit: micros},
		deprecated.Uint32: &format.IntType{}, deprecated.Uint64: &format.IntType{},
	}[e.ConvertedType.V]
}

// interpret says how a leaf's items are read.
func (c *column) interpret(e format.SchemaElement, h hint) {
	c.physical = e.Type.V
	c.width = map[format.Type]int{
		format.Boolean: 1, format.Int32: 4, format.Int64: 8, format.Int96: 12, format.Float: 4, format.Double: 8, format.FixedLenByteArray: int(e.TypeLength.V),
	}[c.physical]
	logical := logicalType(e)
	_, isHalf := logical.(*format.Float16Type)
	decimal, isDecimal := logical.(*format.DecimalType)
	switch {
	case c.Unread != "":
	case h.unread != "":
		c.Unread = h.unread
	case c.physical == format.Int32, c.physical == format.Int64:
		c.interpretInteger(logical, h)
	case c.physical == format.Boolean:
		c.number = func(item []byte) float64 { return float64(item[0]) }
	case c.physical == format.Float, c.physical == format.Double, isHalf && c.width == 2:
		c.number = array.Number{Kind: 'f', Size: c.width}.Reader(binary.LittleEndian)
	case c.physical == format.Int96: // nanoseconds, and then the Julian day
		const unixEpoch = 2440588
		c.Times, c.Zone = true, h.zone
		c.number = func(item []byte) float64 {
			return float64(integer(item[8:])-unixEpoch)*day + seconds(integer(item[:8]), 1e9)
		}
	case isDecimal && (c.physical == format.ByteArray || c.width > 0):
		c.number = func(item []byte) float64 {
			x, _ := bigEndian(item).Float64()
			return x / math.Pow10(int(decimal.Scale))
		}
		if decimal.Scale == 0 {
			c.digits = func(item []byte) string { return bigEndian(item[:min(len(item), longestText)]).String() }
		}
	case c.physical != format.ByteArray:
		c.Unread = "bytes that are neither numbers nor text"
	}
}

func (c *column) interpretInteger(logical format.LogicalTypeValue, h hint) {
	inSeconds := func(perSecond int64) func([]byte) float64 {
		return func(item []byte) float64 { return seconds(integer(item), perSecond) }
	}
	c.number = func(item []byte) float64 { return float64(integer(item)) }
	kind, plain := array.Number{Kind: 'i', Size: c.width}, c.width == 8
	switch t := logical.(type) {
	case *format.TimestampType:
		c.Times, c.Zone, c.number = true, h.zone, inSeconds(perSecond(t.Unit))
	case *format.TimeType:
		c.Clock, c.number = true, inSeconds(perSecond(t.Unit))
	case *format.DateType:
		c.Times, c.number = true, func(item []byte) float64 { return float64(integer(item)) * day }
	case *format.DecimalType:
		c.number = func(item []byte) float64 { return float64(integer(item)) / math.Pow10(int(t.Scale)) }
		plain = plain && t.Scale == 0
	case *format.IntType:
		if !t.IsSigned {
			kind.Kind = 'u'
			c.number = kind.Reader(binary.LittleEndian)
		}
	}
	if h.perSecond > 0 {
		c.Durations, c.number = true, inSeconds(h.perSecond)
	}
	if h.period != nil {
		c.Times, c.number = true, func(item []byte) float64 { return h.period(integer(item)) }
	}
	if plain && !c.Times && !c.Clock && !c.Durations {
		c.digits = func(item []byte) string { return kind.Spell(binary.LittleEndian.Uint64(item)) }
	}
}

func perSecond(unit format.TimeUnit) int64 {
	switch unit.Value.(type) {
	case *format.MilliSeconds:
		return 1e3
	case *format.MicroSeconds:
		return 1e6
	}
	return 1e9
}

// integer reads one of four or eight bytes.
func integer(item []byte) int64 {
	if len(item) == 4 {
		return int64(int32(binary.LittleEndian.Uint32(item)))
	}
	return int64(binary.LittleEndian.Uint64(item))
}

// seconds rounds only once where a count has more digits than a float holds.
func seconds(count, perSecond int64) float64 {
	if -1<<53 < count && count < 1<<53 {
		return float64(count) / float64(perSecond)
	}
	return float64(count/perSecond) + float64(count%perSecond)/float64(perSecond)
}

// bigEndian reads an integer of any length, in two's complement.
func bigEndian(item []byte) *big.Int {
	n := new(big.Int).SetBytes(item)
	if len(item) > 0 && item[0] >= 0x80 {
		n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(item))))
	}
	return n
}
