package layer

import (
	"sync"

	"runexp/models/internal/vec"
)

// A scratch hands out matrices that live until it is reset, so that a pass over the rows
// allocates almost nothing.
type scratch struct {
	free, all []float64
}

var scratches = sync.Pool{New: func() any { return new(scratch) }}

func borrow() *scratch { return scratches.Get().(*scratch) }

func (s *scratch) giveBack() {
	s.reset()
	scratches.Put(s)
}

func (s *scratch) reset() { s.free = s.all }

// matrix returns a matrix of zeros.
func (s *scratch) matrix(rows, cols int) vec.Matrix {
	size := rows * cols
	if size > len(s.free) {
		s.all = make([]float64, len(s.all)*3/2+size)
		s.free = s.all
	}
	data := s.free[:size:size]
	s.free = s.free[size:]
	clear(data)
	return vec.View(rows, cols, data)
}

func (s *scratch) like(m vec.Matrix) vec.Matrix { return s.matrix(m.Rows, m.Cols) }
