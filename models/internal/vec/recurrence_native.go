//go:build cgo && (amd64 || arm64)

package vec

/*
#include <stddef.h>
#include <stdint.h>

typedef ptrdiff_t idx;

#cgo noescape vec_simulate
#cgo nocallback vec_simulate
void vec_simulate(idx, idx, idx, idx, const double *, idx, const double *, idx, int, const double *,
	double *, idx, double *, idx, double *, idx, const double *, idx);
#cgo noescape vec_propagate
#cgo nocallback vec_propagate
void vec_propagate(idx, idx, idx, idx, const double *, idx, const double *, idx, idx, double *, idx,
	const double *, idx, const int32_t *, const int32_t *, double *, idx, double *, idx, const double *, idx);
*/
import "C"

func nativeSimulate(r Recurrence, x []float64, y, tape, u Matrix) {
	C.vec_simulate(C.idx(r.States), C.idx(r.W.Rows), C.idx(r.W.Cols), C.idx(r.M.Cols),
		ptr(r.W.Data), C.idx(r.W.Stride), ptr(r.M.Data), C.idx(r.M.Stride), flag(r.Cosine), ptr(r.Limit),
		ptr(x), C.idx(u.Rows), ptr(y.Data), C.idx(y.Stride), ptr(tape.Data), C.idx(tape.Stride), ptr(u.Data), C.idx(u.Stride))
}

func nativePropagate(r Recurrence, s *Sensitivity, jacobian, tape Matrix) {
	C.vec_propagate(C.idx(r.States), C.idx(r.W.Rows), C.idx(r.W.Cols), C.idx(r.M.Cols),
		ptr(r.W.Data), C.idx(r.W.Stride), ptr(r.M.Data), C.idx(r.M.Stride), C.idx(s.State.Cols), ptr(s.State.Data), C.idx(s.State.Stride),
		ptr(s.Weight.Data), C.idx(s.Weight.Stride), (*C.int32_t)(&s.First[0]), (*C.int32_t)(&s.Second[0]), ptr(s.work), C.idx(tape.Rows),
		ptr(jacobian.Data), C.idx(jacobian.Stride), ptr(tape.Data), C.idx(tape.Stride))
}
