//go:build unix

package main

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stemma-graph/stemma/cmd/internal/bench/synthetic"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func stemma(t *testing.T, store string, args ...string) *exec.Cmd {
	return exec.CommandContext(t.Context(), "stemma", append([]string{"--store", store}, args...)...)
}

func out(t *testing.T, cmd *exec.Cmd) string {
	t.Helper()
	text, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %v\n%s", cmd.Args, err, text)
	}
	return string(text)
}

func generated(seed uint64, quads int) (text []byte) {
	for q := range synthetic.Meta(synthetic.Options{Seed: seed, Quads: quads}) {
		text = append(q.Append(text), " .\n"...)
	}
	return text
}

// The moments are spread over the time that a whole load takes; no result depends on them.
func TestKilledLoadIsAllOrNothing(t *testing.T) {
	dir := t.TempDir()
	first, second := Write(t, dir, "1.nq", generated(1, 2000)), Write(t, dir, "2.nq", generated(2, 150_000))
	base, whole := filepath.Join(dir, "base"), filepath.Join(dir, "whole")
	out(t, stemma(t, base, "load", first))
	Check(t, os.CopyFS(whole, os.DirFS(base)))
	start := time.Now()
	out(t, stemma(t, whole, "load", second, "--memory", "32MiB"))
	duration := time.Since(start)
	before, after := out(t, stemma(t, base, "verify")), out(t, stemma(t, whole, "verify"))

	r := rand.New(rand.NewPCG(1, 1))
	for i := range 14 {
		store, signal := filepath.Join(dir, fmt.Sprint(i)), []syscall.Signal{syscall.SIGKILL, syscall.SIGINT}[i%2]
		Check(t, os.CopyFS(store, os.DirFS(base)))
		load := stemma(t, store, "load", second, "--memory", "32MiB")
		Check(t, load.Start())
		time.Sleep(time.Duration(r.Float64() * 1.1 * float64(duration)))
		Check(t, load.Process.Signal(signal))
		_ = load.Wait() // its status is read below
		got, code := out(t, stemma(t, store, "verify")), load.ProcessState.ExitCode()
		if got != before && got != after || code == 0 && got != after || code == 1 && got != before {
			t.Errorf("after %v and status %d: %s", signal, code, got)
		}
		if left := Must(filepath.Glob(filepath.Join(store, "scratch"))); code >= 0 && left != nil {
			t.Errorf("after %v there is still %v", signal, left)
		}
		if i < 2 {
			out(t, stemma(t, store, "load", second))
			if out(t, stemma(t, store, "verify")) != after {
				t.Errorf("after %v, loading again gives another store", signal)
			}
		}
	}
}

func TestLoadThatWaitsForInput(t *testing.T) {
	store := filepath.Join(t.TempDir(), "store")
	load := stemma(t, store, "load", "-")
	stdin := Must(load.StdinPipe())
	Check(t, load.Start())
	Must(stdin.Write(generated(1, 5000))) // more than a pipe holds, so the load has begun
	text, err := stemma(t, store, "update", "CLEAR ALL").CombinedOutput()
	if err == nil || !bytes.Contains(text, fmt.Appendf(nil, "in use: process %d (stemma", load.Process.Pid)) {
		t.Errorf("a second writer: %v, %s", err, text)
	}
	if text, err := stemma(t, store, "stats").CombinedOutput(); err == nil {
		t.Errorf("a reader of a store that has no commit yet: %s", text)
	}
	Check(t, load.Process.Signal(syscall.SIGINT))
	_ = load.Wait()
	if load.ProcessState.ExitCode() != 1 {
		t.Errorf("got %v", load.ProcessState)
	}
	if _, err := os.Stat(store); err == nil {
		t.Error("the interrupted first load left a store")
	}
}

func TestClosedPipeLeavesNothing(t *testing.T) {
	temp := t.TempDir()
	export := stemma(t, "unused", "export", "--data", Write(t, t.TempDir(), "a.nq", generated(1, 20_000)))
	var stderr strings.Builder
	export.Env, export.Stderr = append(os.Environ(), "TMPDIR="+temp), &stderr
	stdout := Must(export.StdoutPipe())
	Check(t, export.Start())
	Must(stdout.Read(make([]byte, 1)))
	Check(t, stdout.Close())
	if err := export.Wait(); err != nil || stderr.Len() > 0 || len(Must(os.ReadDir(temp))) > 0 {
		t.Errorf("got %v, %q and the files %v", err, stderr.String(), Must(os.ReadDir(temp)))
	}
}

func TestCtrlCEndsTheQueryAndNotTheShell(t *testing.T) {
	shell := stemma(t, "unused", "shell", "--quiet", "--data", Write(t, t.TempDir(), "a.nq", generated(1, 2000)))
	stdin, stdout := Must(shell.StdinPipe()), Must(shell.StdoutPipe())
	shell.Stderr = shell.Stdout
	Check(t, shell.Start())
	Must(fmt.Fprintln(stdin, "SELECT ?a { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l }"))
	Must(fmt.Fprintln(stdin, `SELECT ("still here" AS ?a) {}`))
	Check(t, stdin.Close())
	Must(stdout.Read(make([]byte, 1))) // the endless answer has begun
	Check(t, shell.Process.Signal(syscall.SIGINT))
	var rest bytes.Buffer
	Must(rest.ReadFrom(stdout))
	_ = shell.Wait()
	if !strings.Contains(rest.String(), "error: interrupted\na\r\nstill here") {
		t.Errorf("the output ends in %q", rest.String()[max(0, rest.Len()-200):])
	}
}
