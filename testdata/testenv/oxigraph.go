package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// StartOxigraph starts an empty server that keeps its data on disk. Beside its URL, it has /query and /update.
func StartOxigraph(t testing.TB, options ServerOptions) *Server {
	t.Helper()
	program, err := exec.LookPath("oxigraph")
	if err != nil {
		program, err = exec.LookPath(filepath.Join(ToolsFolder(), "venv", "bin", "oxigraph"))
	}
	if err != nil {
		Missing(t, "the Oxigraph server is not on PATH (PyPI: oxigraph)")
	}
	address := freeAddress(t)
	base := "http://" + address
	command := []string{program, "serve", "--location", "data", "--bind", address}
	if options.UnionDefaultGraph {
		command = append(command, "--union-default-graph")
	}
	dir := Must(os.MkdirTemp(t.TempDir(), "oxigraph"))
	running, err := startProcess(dir, base+"/query?query=ASK%7B%7D", command...)
	Check(t, err)
	t.Cleanup(running.stop)
	return &Server{
		URL:           base + "/sparql",
		GraphStoreURL: base + "/store",
		load:          loadByPost(base+"/store", "application/n-quads"),
	}
}
