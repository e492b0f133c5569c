// Package interpreters finds the Python and the R that tests of models in those languages need.
package interpreters

import (
	"fmt"
	"os"
	"os/exec"
	"sync"
	"testing"
)

// Missing skips a test, or fails it where CI is set.
func Missing(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("CI") != "" {
		t.Fatalf("the test needs %s", what)
	}
	t.Skipf("the test needs %s", what)
}

func has(python, module string) bool {
	script := fmt.Sprintf("import importlib.util, sys; sys.exit(not importlib.util.find_spec(%q))", module)
	return exec.Command(python, "-c", script).Run() == nil
}

var python = sync.OnceValue(func() string {
	for _, name := range []string{os.Getenv("RUNEXP_PYTHON"), "/usr/bin/python3", "python3"} {
		if name != "" && has(name, "numpy") && os.Setenv("RUNEXP_PYTHON", name) == nil {
			return name
		}
	}
	return ""
})

// Python returns an interpreter that has NumPy and some other modules, and puts it in RUNEXP_PYTHON.
func Python(t testing.TB, modules ...string) string {
	t.Helper()
	if python() == "" {
		Missing(t, "Python with NumPy")
	}
	for _, module := range modules {
		if !has(python(), module) {
			Missing(t, "Python with "+module)
		}
	}
	return python()
}

// R needs Rscript, with the packages forecast and jsonlite.
func R(t testing.TB) {
	t.Helper()
	if exec.Command("Rscript", "--vanilla", "--default-packages=NULL", "-e", `invisible(find.package("forecast")); invisible(find.package("jsonlite"))`).Run() != nil {
		Missing(t, "R with forecast and jsonlite")
	}
}
