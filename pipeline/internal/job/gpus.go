package job

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"
)

// GPUVariable lists the devices that a process may use.
const GPUVariable = "CUDA_VISIBLE_DEVICES"

// A gpuPool lends the machine's devices to tasks, each device to one task at a time.
type gpuPool struct {
	once  sync.Once
	total int
	count *semaphore.Weighted

	mu   sync.Mutex
	free []string
}

// visibleGPUs reads the variable as CUDA does, where an entry such as -1 ends the list. Without it, the driver is asked.
func visibleGPUs() (devices []string) {
	list, stated := os.LookupEnv(GPUVariable)
	if !stated {
		ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
		defer cancel()
		out, err := exec.CommandContext(ctx, "nvidia-smi", "--query-gpu=index", "--format=csv,noheader").Output()
		if err != nil {
			return nil
		}
		list = strings.Join(strings.Fields(string(out)), ",")
	}
	for device := range strings.SplitSeq(list, ",") {
		if device = strings.TrimSpace(device); device == "" || device[0] == '-' || device == "NoDevFiles" {
			break
		} else if !slices.Contains(devices, device) {
			devices = append(devices, device)
		}
	}
	return devices
}

// check fails if the machine has fewer than n devices, so that a task would wait for ever.
func (p *gpuPool) check(n int) error {
	p.once.Do(func() {
		p.free = visibleGPUs()
		p.total, p.count = len(p.free), semaphore.NewWeighted(int64(len(p.free)))
	})
	list, stated := os.LookupEnv(GPUVariable)
	switch {
	case n <= p.total:
		return nil
	case stated:
		return fmt.Errorf("its resources ask for gpus: %d, and %s is %s, which names %d", n, GPUVariable, strconv.Quote(list), p.total)
	}
	return fmt.Errorf("its resources ask for gpus: %d, and nvidia-smi finds %d; list the devices to use in %s", n, p.total, GPUVariable)
}

// take waits, without a core, until n devices are free.
func (p *gpuPool) take(ctx context.Context, n int, host Host) (devices []string, err error) {
	if n == 0 {
		return nil, nil
	}
	if err := p.check(n); err != nil {
		return nil, err
	}
	if !p.count.TryAcquire(int64(n)) {
		host.Idle(1, func() { err = p.count.Acquire(ctx, int64(n)) })
	}
	if err != nil {
		return nil, err
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	devices, p.free = slices.Clone(p.free[:n]), p.free[n:]
	return devices, nil
}

func (p *gpuPool) give(devices []string) {
	if len(devices) == 0 {
		return
	}
	p.mu.Lock()
	p.free = append(p.free, devices...)
	p.mu.Unlock()
	p.count.Release(int64(len(devices)))
}

// AnyGPUs returns as many devices as a job asks for, whether or not they are free, or none if there are too few.
func (j *Job) AnyGPUs() []string {
	if n := j.gpus(); n > 0 {
		if devices := visibleGPUs(); n <= len(devices) {
			return devices[:n]
		}
	}
	return nil
}
