// Package tape is reverse-mode differentiation over matrices, with Adam.
//
// Points are columns, so that the long dimension is the contiguous one. An operation
// that fails numerically gives NaN, which reaches the loss. Mismatched shapes panic.
package tape

import (
	"bytes"
	"encoding/gob"
	"fmt"
	"math/rand/v2"
	"slices"

	"runexp/models/internal/vec"
)

// A Matrix is stored by rows. It is a constant until Track is called on it, and
// operations on constants record nothing, so goroutines may share them.
type Matrix struct {
	Rows int       `json:"rows"`
	Cols int       `json:"cols"`
	Data []float64 `json:"data"`

	tracked bool
	grad    []float64
}

// Full returns a matrix whose elements all equal value.
func Full(rows, cols int, value float64) *Matrix {
	return &Matrix{Rows: rows, Cols: cols, Data: slices.Repeat([]float64{value}, rows*cols)}
}

// Normal returns a matrix of draws from N(0, deviation²).
func Normal(rows, cols int, deviation float64, rng *rand.Rand) *Matrix {
	m := Full(rows, cols, 0)
	for i := range m.Data {
		m.Data[i] = deviation * rng.NormFloat64()
	}
	return m
}

// Uniform returns a matrix of draws from [−limit, limit).
func Uniform(rows, cols int, limit float64, rng *rand.Rand) *Matrix {
	m := Full(rows, cols, 0)
	for i := range m.Data {
		m.Data[i] = limit * (2*rng.Float64() - 1)
	}
	return m
}

// Row returns a view of row i.
func (m *Matrix) Row(i int) []float64 { return m.Data[i*m.Cols : (i+1)*m.Cols] }

// View returns m as the numerical core sees it.
func (m *Matrix) View() vec.Matrix { return vec.View(m.Rows, m.Cols, m.Data) }

// Constant returns a view of m through which no gradient flows.
func (m *Matrix) Constant() *Matrix { return &Matrix{Rows: m.Rows, Cols: m.Cols, Data: m.Data} }

// Track makes m a parameter with a gradient of zero, and returns the storage to which
// Backward adds that gradient.
func (m *Matrix) Track() []float64 {
	m.tracked, m.grad = true, make([]float64, len(m.Data))
	return m.grad
}

// Clone returns a deep copy of the exported fields of v, in which every Matrix is a constant.
func Clone[T any](v T) (T, error) {
	var buffer bytes.Buffer
	var clone T
	err := gob.NewEncoder(&buffer).Encode(v)
	if err == nil {
		err = gob.NewDecoder(&buffer).Decode(&clone)
	}
	return clone, err
}

// A Tape records operations, and owns the storage of their results. The zero value is
// ready for one goroutine to use.
type Tape struct {
	steps []step
	held  [][]float64
	free  map[int]*[][]float64 // by length
}

// A step adds to the gradients of its operands, given that of its result.
type step struct {
	result *Matrix
	back   func(grad []float64)
}

// Reset forgets all operations, and takes back their results for reuse.
func (t *Tape) Reset() {
	for _, buffer := range t.held {
		t.give(buffer)
	}
	t.steps, t.held = t.steps[:0], t.held[:0]
}

// Backward adds the gradient of the sum of loss to every parameter behind it.
func (t *Tape) Backward(loss *Matrix) {
	if loss.tracked {
		fill(t.grad(loss), 1)
	}
	for _, s := range slices.Backward(t.steps) {
		if s.result.grad != nil {
			s.back(s.result.grad)
			t.give(s.result.grad)
			s.result.grad = nil
		}
	}
}

// Empty returns a constant for the caller to fill. It lasts until Reset.
func (t *Tape) Empty(rows, cols int) *Matrix {
	data := t.take(rows * cols)
	t.held = append(t.held, data)
	return &Matrix{Rows: rows, Cols: cols, Data: data}
}

// Full returns a constant whose elements all equal value. It lasts until Reset.
func (t *Tape) Full(rows, cols int, value float64) *Matrix {
	m := t.Empty(rows, cols)
	fill(m.Data, value)
	return m
}

// record notes how to carry the gradient of result back, if any operand needs it.
func (t *Tape) record(result *Matrix, back func(grad []float64), operands ...*Matrix) *Matrix {
	if slices.ContainsFunc(operands, func(m *Matrix) bool { return m.tracked }) {
		result.tracked = true
		t.steps = append(t.steps, step{result, back})
	}
	return result
}

// grad returns the gradient of m so far. It is made as late as possible, from storage
// that was just given back and so is still in the processor's cache.
func (t *Tape) grad(m *Matrix) []float64 {
	if m.grad == nil {
		m.grad = t.take(len(m.Data))
		clear(m.grad)
	}
	return m.grad
}

func (t *Tape) gradView(m *Matrix) vec.Matrix { return vec.View(m.Rows, m.Cols, t.grad(m)) }

// scratch returns a matrix that is not zeroed, whose Data the caller gives back.
func (t *Tape) scratch(rows, cols int) vec.Matrix { return vec.View(rows, cols, t.take(rows*cols)) }

func (t *Tape) take(n int) []float64 {
	stack := t.free[n]
	if stack == nil || len(*stack) == 0 {
		return make([]float64, n)
	}
	buffer := (*stack)[len(*stack)-1]
	*stack = (*stack)[:len(*stack)-1]
	return buffer
}

func (t *Tape) give(buffer []float64) {
	stack := t.free[len(buffer)]
	if stack == nil {
		if t.free == nil {
			t.free = map[int]*[][]float64{}
		}
		stack = new([][]float64)
		t.free[len(buffer)] = stack
	}
	*stack = append(*stack, buffer)
}

func fill(dst []float64, value float64) {
	for i := range dst {
		dst[i] = value
	}
}

func mustFit(ok bool, operation string, a, b *Matrix) {
	if !ok {
		panic(fmt.Sprintf("tape: %s of %d×%d and %d×%d", operation, a.Rows, a.Cols, b.Rows, b.Cols))
	}
}
