package compute

import (
	"fmt"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"golang.org/x/sync/semaphore"
)

func withCores(t *testing.T, n int64) *semaphore.Weighted {
	before, cores := spare.Load(), semaphore.NewWeighted(n)
	Share(cores)
	t.Cleanup(func() {
		Share(before)
		if !cores.TryAcquire(n) {
			t.Error("a core was not given back")
		}
	})
	return cores
}

func TestTasksAndTheirThreadsKeepToOneBudget(t *testing.T) {
	const budget, n = 3, 20
	cores := withCores(t, budget)
	var busy atomic.Int64
	var tasks sync.WaitGroup
	for range 8 {
		tasks.Go(func() {
			if err := cores.Acquire(t.Context(), 1); err != nil {
				t.Error(err)
				return
			}
			defer cores.Release(1)
			var calls [n * n]int
			For(n, func(i int) {
				For(n, func(j int) {
					if now := busy.Add(1); now > budget {
						t.Errorf("%d cores are busy", now)
					}
					calls[i*n+j]++
					runtime.Gosched()
					busy.Add(-1)
				})
			})
			for i, count := range calls {
				if count != 1 {
					t.Errorf("part %d ran %d times", i, count)
				}
			}
		})
	}
	tasks.Wait()
}

// meet returns a function that blocks until n goroutines have called it.
func meet(n int) func() {
	var all sync.WaitGroup
	all.Add(n)
	return func() { all.Done(); all.Wait() }
}

func TestALoneTaskUsesEveryCore(t *testing.T) {
	withCores(t, 3)
	wait := meet(4)
	var met atomic.Int64
	For(4, func(int) { wait(); met.Add(1) })
	if met.Load() != 4 {
		t.Errorf("For returned after %d of 4 calls", met.Load())
	}
}

func TestAPanicOnAnyThreadReachesTheCaller(t *testing.T) {
	for failing := range 3 {
		t.Run(fmt.Sprint(failing), func(t *testing.T) {
			withCores(t, 2)
			defer func() {
				if p := recover(); !strings.Contains(fmt.Sprint(p), "broken") {
					t.Errorf("recovered %v", p)
				}
			}()
			wait := meet(3)
			For(3, func(i int) {
				if wait(); i == failing {
					panic("broken")
				}
			})
		})
	}
}

func TestChooseKernels(t *testing.T) {
	available := []string{"avx2", "go"}
	for wanted, want := range map[string]string{"": "avx2", "avx2": "avx2", "go": "go"} {
		if got, err := chooseKernels(wanted, available); got != want || err != nil {
			t.Errorf("%q gave %q, %v", wanted, got, err)
		}
	}
	got, err := chooseKernels("neon", available)
	if got != "avx2" || err == nil || !strings.Contains(err.Error(), "avx2, go") {
		t.Errorf("neon gave %q, %v", got, err)
	}
}

// A run of the tests under RUNEXP_KERNELS must not fall back unnoticed. tools/benchmarks/run reads the log.
func TestKernelsInUse(t *testing.T) {
	if err := CheckKernels(); err != nil {
		t.Fatal(err)
	}
	t.Log("in use:", Kernels())
}
