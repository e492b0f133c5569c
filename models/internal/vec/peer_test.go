package vec

import (
	"testing"

	"runexp/models/internal/testutil/draw"
	"runexp/models/internal/testutil/peer"
)

// These are our side of tools/benchmarks/peers/linear.py.

const peerOrder = 1000

func BenchmarkPeerProduct(b *testing.B) {
	const n = peerOrder
	r := draw.Seeded()
	x, y, c := View(n, n, draw.Normals(r, n*n)), View(n, n, draw.Normals(r, n*n)), New(n, n)
	Mul(c, 1, x, y, 0)
	peer.Time(b, func() { Mul(c, 1, x, y, 0) })
	peer.Save(b, "a", x.Data...)
	peer.Save(b, "b", y.Data...)
	peer.Save(b, "result", c.Data...)
}

func BenchmarkPeerCholesky(b *testing.B) {
	benchmarkInPlace(b, peerMatrix(), Cholesky)
}

func BenchmarkPeerInverse(b *testing.B) {
	u := peerMatrix()
	Cholesky(u)
	benchmarkInPlace(b, u, Invert)
}

func peerMatrix() Matrix {
	a := New(peerOrder, peerOrder)
	Copy(a, positiveDefinite(draw.Seeded(), peerOrder))
	Mirror(a)
	return a
}

// benchmarkInPlace times a copy of the matrix too, as the peer does.
func benchmarkInPlace(b *testing.B, a Matrix, routine func(Matrix) bool) {
	work := cloned(a)
	peer.Time(b, func() {
		if Copy(work, a); !routine(work) {
			b.Fatal("the routine failed")
		}
	})
	peer.Save(b, "a", a.Data...)
	peer.Save(b, "result", work.Data...)
}

func BenchmarkPeerExp(b *testing.B) {
	x, y := draw.Normals(draw.Seeded(), 10000), make([]float64, 10000)
	peer.Time(b, func() { Exp(y, x) })
	peer.Save(b, "x", x...)
	peer.Save(b, "result", y...)
}
