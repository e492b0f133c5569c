package nlss

import (
	"fmt"
	"math"
	"syscall"
	"testing"

	"runexp/models/forecast"
	"runexp/models/internal/testutil/peer"
)

// sandwich is a Wiener–Hammerstein system: a soft rectifier between two resonant filters, with noise of 0.005.
func sandwich(n, seed int) forecast.Series {
	rng := random(seed)
	y, u := make([]float64, n), smooth(rng, n, 0.2)
	var v1, v2, w1, w2 float64
	for t := range y {
		y[t] = w1 + 0.005*rng.NormFloat64()
		w1, w2 = 1.3*w1-0.65*w2+0.5*(v1-0.3*math.Log1p(math.Exp(3*v1-1))), w1
		v1, v2 = 1.6*v1-0.72*v2+0.2*u[t], v1
	}
	return siso(y, u)
}

func cpuSeconds(b *testing.B) float64 {
	var used syscall.Rusage
	must(b, syscall.Getrusage(syscall.RUSAGE_SELF, &used))
	return float64(used.Utime.Nano()+used.Stime.Nano()) / 1e9
}

// BenchmarkPeerFit times a whole fit with the fewest iterations, in fives, that bring the
// validation error under twice the noise. tools/benchmarks/state_space.py gives JAX the same task.
func BenchmarkPeerFit(b *testing.B) {
	const warmup, target = 100, 0.01
	train, validation, o := sandwich(10_000, 1), sandwich(5000, 2), DefaultNonlinear()
	var options string
	for iterations, rmse := 5, math.Inf(1); !(rmse < target); iterations += 5 {
		if iterations > 100 {
			b.Fatalf("the error is still %g", rmse)
		}
		options = fmt.Sprintf(`{"states": 4, "features": 8, "members": 1, "starts": 1, "iterations": %d}`, iterations)
		rmse, _ = score(predict(b, fit(b, o, options, train), validation, warmup), validation)
	}
	before := cpuSeconds(b)
	for b.Loop() {
		fit(b, o, options, train)
	}
	b.ReportMetric((cpuSeconds(b)-before)/float64(b.N), "cpu-s/op")

	p, err := o.newProblem(train)
	must(b, err)
	linear, err := o.identify(b.Context(), p, 0)
	must(b, err)
	d, held := o.extend(linear[0], forecast.Stream(o.Seed, "member 0")), p.encode(validation)
	simulated := newSimulator(d.net)
	peer.Save(b, "start", d.net.Theta...)
	peer.Save(b, "train", append(p.record.u.Data, p.record.y.Data...)...)
	peer.Save(b, "validation", append(held.u.Data, held.y.Data...)...)
	peer.Save(b, "target", target/p.Outputs[0].Size)
	// With weight on the features, a simulation shows whether the peer has the same model.
	d.descend(b.Context(), 3)
	simulated.use(d.net)
	peer.Save(b, "later", d.net.Theta...)
	peer.Save(b, "simulated", simulated.ahead(held, 0, held.y.Rows).Data...)
}

// BenchmarkLength shows that the time of a fit is linear in the samples.
func BenchmarkLength(b *testing.B) {
	for _, samples := range []int{25_000, 100_000, 400_000} {
		b.Run(fmt.Sprint(samples), func(b *testing.B) {
			train, before := sandwich(samples, 1), cpuSeconds(b)
			for b.Loop() {
				fit(b, DefaultNonlinear(), `{"states": 4, "features": 8, "members": 1, "starts": 1, "iterations": 20}`, train)
			}
			b.ReportMetric((cpuSeconds(b)-before)/float64(b.N), "cpu-s/op")
		})
	}
}
