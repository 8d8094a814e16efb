package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// Python returns the path of the first Python on PATH that can import all the modules. Without one the test is
// skipped, or fails if CI=true.
func Python(t testing.TB, modules ...string) string {
	t.Helper()
	imports := "import " + strings.Join(append([]string{"sys"}, modules...), ", ")
	for _, dir := range filepath.SplitList(os.Getenv("PATH")) {
		for _, name := range []string{"python3", "python"} {
			program, err := exec.LookPath(filepath.Join(dir, name))
			if err == nil && exec.CommandContext(t.Context(), program, "-c", imports).Run() == nil {
				return program
			}
		}
	}
	if len(modules) == 0 {
		Missing(t, "there is no Python on PATH")
	}
	Missing(t, "no Python on PATH can import "+strings.Join(modules, ", "))
	return ""
}
