//go:build linux

package main

import (
	"os"
	"path/filepath"
	"testing"

	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func TestScratchHoldsAllAndIsClearedAfterAKill(t *testing.T) {
	quads := generated(1, 100_000)
	small := Write(t, t.TempDir(), "small.nq", generated(2, 10))
	for name, args := range map[string]func(path string) []string{
		"load":       func(path string) []string { return []string{"load", path} },
		"throw-away": func(path string) []string { return []string{"query", "ASK {}", "--data", path} },
	} {
		store, scratch := filepath.Join(t.TempDir(), "store"), filepath.Join(t.TempDir(), "new", "scratch")
		flags := []string{"--scratch", scratch, "--memory", "16MiB"}
		killed := stemma(t, store, append(args("-"), flags...)...)
		in := Must(killed.StdinPipe())
		Check(t, killed.Start())
		Must(in.Write(quads)) // which returns once nearly all of it is read
		Check(t, killed.Process.Kill())
		_ = killed.Wait()
		ofStore := Must(filepath.Glob(filepath.Join(scratch, "stemma-store-*", "scratch", "tx*", "*.spool")))
		ofData := Must(filepath.Glob(filepath.Join(scratch, "stemma-scratch-*", "data", "scratch", "tx*", "*.spool")))
		if len(ofStore)+len(ofData) == 0 {
			t.Errorf("%s has put no scratch file into its folder", name)
		}
		out(t, stemma(t, store, append(args(small), flags...)...))
		if left := Must(os.ReadDir(scratch)); len(left) > 0 {
			t.Errorf("%s has left %v", name, left)
		}
	}
}
