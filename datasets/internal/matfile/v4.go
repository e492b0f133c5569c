package matfile

import (
	"bytes"
	"encoding/binary"
	"fmt"

	"runexp/datasets/internal/array"
	"runexp/datasets/internal/limit"
)

// A v4 file is a run of variables, each five 32-bit numbers, a name and the values.
const variableHeaderSize = 20

var numbers4 = []array.Number{
	{Kind: 'f', Size: 8}, {Kind: 'f', Size: 4}, {Kind: 'i', Size: 4}, {Kind: 'i', Size: 2}, {Kind: 'u', Size: 2}, {Kind: 'u', Size: 1},
}

type variable4 struct {
	order         binary.ByteOrder
	number        array.Number
	name          string
	unread        string
	rows, columns int
	parts         int // 2 if an imaginary part follows the real one
	size          int // of the header and the name
}

// header4 reads the start of a variable. The decimal digits of its first number are the
// byte order, a zero, the type of number and the kind of matrix.
func header4(data []byte) (variable4, bool) {
	if len(data) < variableHeaderSize {
		return variable4{}, false
	}
	for machine, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		field := func(i int) int { return int(int32(order.Uint32(data[4*i:]))) }
		code, imaginary, nameSize := field(0)-1000*machine, field(3), field(4)
		if code < 0 || code/10 >= len(numbers4) || code%10 > 2 || min(field(1), field(2), imaginary) < 0 || imaginary > 1 ||
			nameSize < 1 || nameSize > len(data)-variableHeaderSize {
			continue
		}
		v := variable4{order: order, number: numbers4[code/10], rows: field(1), columns: field(2), parts: 1 + imaginary}
		v.size = variableHeaderSize + nameSize
		name, _, _ := bytes.Cut(data[variableHeaderSize:v.size], []byte{0})
		v.name, v.unread = string(name), []string{"", "text", "sparse"}[code%10]
		if imaginary == 1 {
			v.unread = "complex"
		}
		return v, true
	}
	return variable4{}, false
}

func read4(data []byte, budget *limit.Budget) ([]array.Array, error) {
	var arrays []array.Array
	for len(data) > 0 {
		v, ok := header4(data)
		if !ok {
			return nil, fmt.Errorf("after variable %d: %w", len(arrays), errShort)
		}
		if len(arrays) == limit.Columns {
			return nil, errMany
		}
		n, err := budget.Hold(v.rows, v.columns)
		if err != nil {
			return nil, fmt.Errorf("variable %q: %w", v.name, err)
		}
		data = data[v.size:]
		size := n * v.parts * v.number.Size
		if size > len(data) {
			return nil, fmt.Errorf("variable %q: %w", v.name, errShort)
		}
		a := array.Array{Name: v.name, Shape: []int{v.rows, v.columns}, Unread: v.unread}
		if a.Unread == "" {
			a.Values = v.number.Decode(data, v.order, n, v.number.Size)
		}
		arrays, data = append(arrays, a), data[size:]
	}
	return arrays, nil
}
