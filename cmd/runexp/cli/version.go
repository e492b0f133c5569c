package cli

import (
	"cmp"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"

	"runexp/models/compute"
)

// release is set by the linker in a release build.
var release string

// version is the release, or else the commit that the binary was built from.
func version() string {
	var commit, modified string
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, s := range info.Settings {
			if s.Key == "vcs.revision" {
				commit = s.Value[:min(len(s.Value), 12)]
			} else if s.Key == "vcs.modified" && s.Value == "true" {
				modified = "+changes"
			}
		}
	}
	return cmp.Or(release, commit+modified, "development")
}

// architecture is GOARCH, with the level of amd64 if Go then fuses products with sums.
func architecture() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, s := range info.Settings {
			if s.Key == "GOAMD64" && s.Value >= "v3" {
				return runtime.GOARCH + "/" + s.Value
			}
		}
	}
	return runtime.GOARCH
}

// machine describes what a run's numbers and times depend on.
func machine() string {
	host, _ := os.Hostname()
	processor := ""
	if info, err := os.Open("/proc/cpuinfo"); err == nil {
		defer info.Close()
		head := make([]byte, 512)
		n, _ := info.Read(head)
		for line := range strings.Lines(string(head[:n])) {
			if key, model, _ := strings.Cut(line, ":"); strings.TrimSpace(key) == "model name" {
				processor = strings.TrimSpace(model) + ", "
			}
		}
	}
	return fmt.Sprintf("%s%d cores, %s/%s, %s kernels, on %s", processor, runtime.NumCPU(), runtime.GOOS, architecture(), compute.Kernels(), host)
}

func (a *app) versionCommand() *cobra.Command {
	return &cobra.Command{
		Use: "version", Short: "Print the version, and the vector kernels in use", Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			if err := a.allow("text", "json"); err != nil {
				return err
			}
			if a.format == "json" {
				return a.printJSON(map[string]string{"version": version(), "go": runtime.Version(), "kernels": compute.Kernels()})
			}
			return a.print(fmt.Sprintf("runexp %s, %s, %s/%s\nkernels: %s (available: %s)\n",
				version(), runtime.Version(), runtime.GOOS, architecture(), compute.Kernels(), strings.Join(compute.AvailableKernels(), ", ")))
		},
	}
}
