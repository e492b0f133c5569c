package vec

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"runexp/models/compute"
)

// In all products the result must not overlap an operand, and β = 0 ignores what it
// held. Triangular and symmetric matrices use the upper triangle, and the rest is
// neither read nor written.

// Mul sets C = αAB + βC.
func Mul(c Matrix, alpha float64, a, b Matrix, beta float64) {
	product(c.operand(), alpha, a.operand(), b.operand(), beta, whole)
}

// MulTN sets C = αAᵀB + βC.
func MulTN(c Matrix, alpha float64, a, b Matrix, beta float64) {
	product(c.operand(), alpha, a.operand().transposed(), b.operand(), beta, whole)
}

// MulNT sets C = αABᵀ + βC.
func MulNT(c Matrix, alpha float64, a, b Matrix, beta float64) {
	product(c.operand(), alpha, a.operand(), b.operand().transposed(), beta, whole)
}

// GramTN sets the upper triangle of C = αAᵀA + βC.
func GramTN(c Matrix, alpha float64, a Matrix, beta float64) {
	gram(c.operand(), alpha, a.operand().transposed(), beta)
}

// GramNT sets the upper triangle of C = αAAᵀ + βC.
func GramNT(c Matrix, alpha float64, a Matrix, beta float64) {
	gram(c.operand(), alpha, a.operand(), beta)
}

func gram(c operand, alpha float64, a operand, beta float64) {
	product(c, alpha, a, a.transposed(), beta, 0)
}

const (
	// One call of the kernel computes a block of C of at most this size.
	blockRows, blockCols = 1008, 192
	// worthSharing is the number of multiplications that repays waking another core.
	worthSharing = 1 << 22
	// whole is a diagonal that lies below every element.
	whole = math.MinInt / 2
)

// product sets the elements of C = αAB + βC that have j − i ≥ diagonal. If C is
// transposed, that must be all of them.
func product(c operand, alpha float64, a, b operand, beta float64, diagonal int) {
	need(c.rows == a.rows && a.cols == b.rows && b.cols == c.cols)
	if c.empty() {
		return
	}
	if c.across != 1 {
		c, a, b = c.transposed(), b.transposed(), a.transposed()
	}
	switch {
	case a.cols == 0 || alpha == 0:
		for i := range min(c.rows, c.cols-diagonal) {
			scale(c.row(i)[max(0, i+diagonal):], beta)
		}
	case c.rows <= blockRows && c.cols <= blockCols:
		productBlock(c, alpha, a, b, beta, diagonal)
	default:
		blockedProduct{c, a, b, alpha, beta, diagonal}.run()
	}
}

type blockedProduct struct {
	c, a, b     operand
	alpha, beta float64
	diagonal    int
}

func (p blockedProduct) run() {
	n := blocks(p.c.rows, blockRows) * blocks(p.c.cols, blockCols)
	if float64(p.c.rows*p.c.cols)*float64(p.a.cols) >= worthSharing {
		compute.For(n, p.block)
		return
	}
	for i := range n {
		p.block(i)
	}
}

// block counts from the right, where a triangle has most work, so that cores finish together.
func (p blockedProduct) block(i int) {
	across := blocks(p.c.cols, blockCols)
	top, left := i/across*blockRows, (across-1-i%across)*blockCols
	bottom, right := min(top+blockRows, p.c.rows), min(left+blockCols, p.c.cols)
	if right-top > p.diagonal {
		productBlock(p.c.slice(top, bottom, left, right), p.alpha, p.a.slice(top, bottom, 0, p.a.cols),
			p.b.slice(0, p.b.rows, left, right), p.beta, p.diagonal+top-left)
	}
}

func productBlock(c operand, alpha float64, a, b operand, beta float64, diagonal int) {
	if native {
		nativeProduct(c, alpha, a, b, beta, diagonal)
		return
	}
	for i := range min(c.rows, c.cols-diagonal) {
		from := max(0, i+diagonal)
		row := c.row(i)[from:]
		scale(row, beta)
		if b.across == 1 {
			for k := range a.cols {
				floats.AddScaled(row, alpha**a.at(i, k), b.row(k)[from:])
			}
			continue
		}
		for j := range row {
			var sum float64
			for k, v := range b.transposed().row(from + j) {
				sum += *a.at(i, k) * v
			}
			row[j] += alpha * sum
		}
	}
}

// scale sets x = βx, where β = 0 ignores what x held.
func scale(x []float64, beta float64) {
	if beta == 0 {
		clear(x)
	} else if beta != 1 {
		floats.Scale(beta, x)
	}
}
