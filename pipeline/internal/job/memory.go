package job

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/pbnjay/memory"
)

// MemoryVariable names the environment variable that overrides Memory.
const MemoryVariable = "RUNEXP_MEMORY"

// Memory returns the bytes that tasks may use together: nine tenths of the machine's
// memory, or of a container's or a batch job's limit.
func Memory() (int64, error) {
	if text := os.Getenv(MemoryVariable); text != "" {
		bytes, err := humanize.ParseBytes(text)
		if err != nil || int64(bytes) <= 0 {
			return 0, fmt.Errorf("%s must be a size such as 8GB, not %q", MemoryVariable, text)
		}
		return int64(bytes), nil
	}
	total := int64(memory.TotalMemory())
	if total <= 0 {
		total = math.MaxInt64
	}
	for _, path := range limitFiles() {
		text, _ := os.ReadFile(path)
		if limit, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64); err == nil && limit > 0 {
			total = min(total, limit)
		}
	}
	return total / 10 * 9, nil
}

// limitFiles lists the memory limits of this process's control group and those above it.
func limitFiles() []string {
	paths := []string{"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"}
	groups, _ := os.ReadFile("/proc/self/cgroup")
	for line := range strings.Lines(string(groups)) {
		if group, ok := strings.CutPrefix(strings.TrimSpace(line), "0::/"); ok {
			for ; group != "." && group != ""; group = filepath.Dir(group) {
				paths = append(paths, filepath.Join("/sys/fs/cgroup", group, "memory.max"))
			}
		}
	}
	return paths
}
