// Package array holds the named arrays of a binary file.
package array

import (
	"encoding/binary"
	"math"
	"slices"
	"strconv"
	"time"
)

// An Array is one variable of a file.
type Array struct {
	Name   string
	Shape  []int
	Values []float64
	// Texts are set in place of Values, for a vector of strings.
	Texts []string
	// Digits are set beside Values, for a vector of integers that floats cannot tell apart. They may be ids.
	Digits []string
	// RowMajor is set if the last index varies fastest, and not the first.
	RowMajor bool
	// Times is set if Values are seconds since 1970 UTC.
	Times bool
	// Zone, if not nil, is where such times were read.
	Zone *time.Location
	// Durations is set if Values are lengths of time, in seconds, and Clock if they are times of day.
	Durations, Clock bool
	// Index says that the file labels its rows with this vector.
	Index bool
	// Unread says what the variable is, if it is not an array of real numbers.
	Unread string
}

// Lengths returns Shape without its lengths of 1.
func (a Array) Lengths() []int {
	var lengths []int
	for _, n := range a.Shape {
		if n != 1 {
			lengths = append(lengths, n)
		}
	}
	return lengths
}

// Channels splits a vector or matrix into series of the given number of samples, which
// is one of its Lengths. The series of a square matrix are its columns.
func (a Array) Channels(samples int) [][]float64 {
	count := len(a.Values) / samples
	lengths := a.Lengths()
	contiguous := len(lengths) < 2 || (lengths[0] == samples) != a.RowMajor
	channels := make([][]float64, count)
	for c := range channels {
		if contiguous {
			channels[c] = a.Values[c*samples : (c+1)*samples : (c+1)*samples]
			continue
		}
		channels[c] = make([]float64, samples)
		for t := range samples {
			channels[c][t] = a.Values[t*count+c]
		}
	}
	return channels
}

// A Number is a way to store a number: Kind is 'i', 'u' or 'f', and Size is in bytes.
type Number struct {
	Kind byte
	Size int
}

// Known reports whether Decode can read n.
func (n Number) Known() bool {
	switch n.Kind {
	case 'i', 'u':
		return n.Size == 1 || n.Size == 2 || n.Size == 4 || n.Size == 8
	case 'f':
		return n.Size == 2 || n.Size == 4 || n.Size == 8
	}
	return false
}

// Decode returns count numbers from data, whose starts are stride bytes apart.
func (n Number) Decode(data []byte, order binary.ByteOrder, count, stride int) []float64 {
	values, read := make([]float64, count), n.Reader(order)
	for i := range values {
		values[i] = read(data[i*stride:])
	}
	return values
}

// Digits returns in full the integers that Decode gave as values, or nil if those are exact.
func (n Number) Digits(values []float64, data []byte, order binary.ByteOrder, stride int) []string {
	if n.Kind == 'f' || !Rounded(values) {
		return nil
	}
	digits := make([]string, len(values))
	for i := range digits {
		digits[i] = n.Spell(order.Uint64(data[i*stride:]))
	}
	return digits
}

// Spell writes an integer of eight bytes.
func (n Number) Spell(bits uint64) string {
	if n.Kind == 'u' {
		return strconv.FormatUint(bits, 10)
	}
	return strconv.FormatInt(int64(bits), 10)
}

// Rounded reports whether any of some integers is too large for a float to hold exactly.
func Rounded(values []float64) bool {
	return slices.ContainsFunc(values, func(x float64) bool { return math.Abs(x) >= 1<<53 })
}

// Reader returns a function that reads the number at the start of some bytes.
func (n Number) Reader(order binary.ByteOrder) func(item []byte) float64 {
	return func(item []byte) float64 {
		switch n.Size {
		case 1:
			return n.value(uint64(item[0]))
		case 2:
			return n.value(uint64(order.Uint16(item)))
		case 4:
			return n.value(uint64(order.Uint32(item)))
		}
		return n.value(order.Uint64(item))
	}
}

func (n Number) value(bits uint64) float64 {
	unused := 64 - 8*n.Size
	switch {
	case n.Kind == 'u':
		return float64(bits)
	case n.Kind == 'i':
		return float64(int64(bits<<unused) >> unused)
	case n.Size == 8:
		return math.Float64frombits(bits)
	case n.Size == 4:
		return float64(math.Float32frombits(uint32(bits)))
	}
	return half(bits)
}

// half reads an IEEE 754 binary16: a sign, 5 bits of exponent and 10 of fraction.
func half(bits uint64) float64 {
	sign, exponent, fraction := 1-2*float64(bits>>15), int(bits>>10&31), float64(bits&1023)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return math.Inf(int(sign))
	}
	return math.NaN()
}
