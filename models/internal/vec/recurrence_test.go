package vec

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"runexp/models/compute"
	"runexp/models/internal/testutil/draw"
)

// The plain versions are checked against finite differences in package nlss.
func TestRecurrenceAgreesWithThePlainVersion(t *testing.T) {
	const steps = 4
	run := func(kernels string) (all []float64) {
		useKernels(kernels)
		r := draw.Seeded()
		for trial := range 200 {
			n, inputs, outputs, h, cols := 1+r.IntN(12), r.IntN(3), 1+r.IntN(3), r.IntN(20), SensitivityColumns*(1+r.IntN(3))
			z := n + inputs + 1
			m := Recurrence{n, padded(r, z, h), padded(r, z+h, n+outputs), trial%2 == 0, slices.Repeat([]float64{1.5}, n)}
			floats.Scale(0.3, m.M.Data)
			x, y, tape := draw.Normals(r, n+outputs), padded(r, steps, outputs), padded(r, steps, m.TapeWidth())
			m.Simulate(x, y, tape, padded(r, steps, inputs))
			s, jacobian := &Sensitivity{State: padded(r, n+outputs, cols), Weight: padded(r, n+outputs, cols)}, padded(r, steps*outputs, cols)
			for range cols {
				s.First, s.Second = append(s.First, r.Int32N(int32(tape.Cols))), append(s.Second, r.Int32N(int32(tape.Cols)))
			}
			m.Propagate(s, jacobian, tape)
			all = append(all, slices.Concat(x, y.Data, tape.Data, jacobian.Data, s.State.Data[:n*s.State.Stride])...)
		}
		return all
	}
	defer useKernels(compute.Kernels())
	want := run("go")
	for _, kernels := range compute.AvailableKernels() {
		draw.Agree(t, kernels, run(kernels), want, 1e-9)
	}
}
