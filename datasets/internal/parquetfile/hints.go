package parquetfile

import (
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"math"
	"strings"
	"time"
	_ "time/tzdata" // so that a machine with no zones reads a file as any other does

	"github.com/parquet-go/parquet-go/format"

	"runexp/datasets/internal/limit"
)

// A hint is what Arrow or pandas knew of a column, and Parquet has no type for.
type hint struct {
	// zone is that of time stamps.
	zone *time.Location
	// perSecond is the unit of durations.
	perSecond int64
	// period gives the start of one of pandas' periods, by its number.
	period func(ordinal int64) float64
	// unread says what the column is, if its numbers cannot be understood.
	unread string
}

// A keyValue is an item of a file's metadata. Unlike the library's, it may lack a value.
type keyValue struct {
	Key   string `thrift:"1,required"`
	Value string `thrift:"2,optional"`
}

// metadata is the part of a file's footer that is read.
type metadata struct {
	Schema           []format.SchemaElement `thrift:"2,required"`
	NumRows          int64                  `thrift:"3,required"`
	RowGroups        []format.RowGroup      `thrift:"4,required"`
	KeyValueMetadata []keyValue             `thrift:"5,optional"`
}

func readHints(items []keyValue) map[string]hint {
	hints := map[string]hint{}
	for _, item := range items {
		switch item.Key {
		case "pandas":
			pandasHints(item.Value, hints)
		case "ARROW:schema":
			arrowHints(item.Value, hints)
		}
	}
	return hints
}

// zone returns nil for a name that it does not know.
func zone(name string) *time.Location {
	if t, err := time.Parse("-07:00", strings.TrimPrefix(name, "UTC")); err == nil {
		_, offset := t.Zone()
		return time.FixedZone("", offset)
	}
	location, err := time.LoadLocation(name)
	if err != nil || name == "" || name == "Local" {
		return nil
	}
	return location
}

func pandasHints(text string, hints map[string]hint) {
	var frame struct {
		Columns []struct {
			Field    string `json:"field_name"`
			Type     string `json:"numpy_type"`
			Metadata struct{ Timezone string }
		}
	}
	_ = json.Unmarshal([]byte(text), &frame) // it fills in what it can
	for _, c := range frame.Columns[:min(len(frame.Columns), limit.Columns)] {
		h := hints[c.Field]
		if c.Metadata.Timezone != "" {
			h.zone = zone(c.Metadata.Timezone)
		}
		if strings.HasPrefix(c.Type, "period[") {
			if h.period = periodsOf(c.Type); h.period == nil {
				h.unread = "of pandas' type " + c.Type + "; convert it with to_timestamp"
			}
		}
		hints[c.Field] = h
	}
}

// arrowHints reads Arrow's schema: a message whose header lists fields, each with a name and a type.
func arrowHints(text string, hints map[string]hint) {
	const timestamp, duration = 10, 18
	data, _ := base64.StdEncoding.DecodeString(text)
	if len(data) < 8 {
		return
	}
	if binary.LittleEndian.Uint32(data) == math.MaxUint32 { // a mark before the length
		data = data[4:]
	}
	b := flatBuffer(data[4:])
	fields := b.child(b.child(b.uint(0, 4), 2), 1)
	for i := range min(b.uint(fields, 4), limit.Columns) {
		field := b.follow(fields + 4 + 4*i)
		name, details := b.text(b.child(field, 0)), b.child(field, 3)
		h := hints[name]
		switch b.uint(b.slot(field, 2), 1) {
		case timestamp:
			h.zone = zone(b.text(b.child(details, 1)))
		case duration:
			h.perSecond = 1e3 // the default, which is left out
			if unit := b.slot(details, 0); unit >= 0 {
				h.perSecond = int64(math.Pow(1e3, float64(min(b.uint(unit, 2), 3))))
			}
		}
		hints[name] = h
	}
}

// A flatBuffer has tables, each with a list of where its fields are. A position of -1 is of
// something absent, and what is read there or out of bounds is zero.
type flatBuffer []byte

func (b flatBuffer) uint(at, size int) (n int) {
	for i := 0; i < size && at >= 0 && at+size <= len(b); i++ {
		n |= int(b[at+i]) << (8 * i)
	}
	return n
}

func (b flatBuffer) follow(at int) int {
	if at < 0 {
		return -1
	}
	return at + b.uint(at, 4)
}

// slot returns the position of a table's field.
func (b flatBuffer) slot(table, field int) int {
	list := table - int(int32(b.uint(table, 4)))
	entry := 4 + 2*field
	if entry >= b.uint(list, 2) || b.uint(list+entry, 2) == 0 {
		return -1
	}
	return table + b.uint(list+entry, 2)
}

// child returns the position of the table, list or text that a field refers to.
func (b flatBuffer) child(table, field int) int { return b.follow(b.slot(table, field)) }

func (b flatBuffer) text(at int) string {
	size := b.uint(at, 4)
	if size == 0 || size > 1024 || at+4+size > len(b) {
		return ""
	}
	return string(b[at+4 : at+4+size])
}
