package vec

// operand is a matrix or its transpose: element (i, j) is data[i*down+j*across], and
// one of the two steps is 1. Its data are known to be long enough.
type operand struct {
	data         []float64
	rows, cols   int
	down, across int
}

// check panics unless the storage holds every element, since the C kernels would not.
func (m Matrix) check() {
	need(m.Rows >= 0 && m.Cols >= 0)
	if m.Rows > 0 && m.Cols > 0 {
		need(m.Stride >= m.Cols && (m.Rows-1)*m.Stride+m.Cols <= len(m.Data))
	}
}

func (m Matrix) operand() operand {
	m.check()
	return operand{m.Data, m.Rows, m.Cols, m.Stride, 1}
}

func (o operand) empty() bool { return o.rows == 0 || o.cols == 0 }

func (o operand) at(i, j int) *float64 { return &o.data[i*o.down+j*o.across] }

// row needs across = 1.
func (o operand) row(i int) []float64 { return o.data[i*o.down:][:o.cols] }

func (o operand) transposed() operand { return operand{o.data, o.cols, o.rows, o.across, o.down} }

// slice needs a part that is not empty.
func (o operand) slice(top, bottom, left, right int) operand {
	return operand{o.data[top*o.down+left*o.across:], bottom - top, right - left, o.down, o.across}
}

// halves splits a square matrix of more than leaf rows into its diagonal blocks and the
// block above them. The first takes whole leaves, so that the kernels' tiles are full.
func (o operand) halves() (first, corner, second operand) {
	n := o.rows
	h := (n + leaf) / (2 * leaf) * leaf
	return o.slice(0, h, 0, h), o.slice(0, h, h, n), o.slice(h, n, h, n)
}

// triangle is a square operand of which only one triangle is read.
type triangle struct {
	operand
	upper bool
	unit  bool // the diagonal is taken to be 1
}

func upper(o operand) triangle { return triangle{operand: o, upper: true} }

func (t triangle) transposed() triangle { return triangle{t.operand.transposed(), !t.upper, t.unit} }

func blocks(n, size int) int { return (n + size - 1) / size }
