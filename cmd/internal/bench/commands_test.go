//go:build unix

package bench_test

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// commands runs stemma as a user does, and notes its CPU time and peak resident size.
type commands struct {
	b             testing.TB
	binary, store string
	stdin         io.Reader
	peak          int64
	cpu           time.Duration
}

func newCommands(b testing.TB) *commands {
	c := &commands{
		b:      b,
		binary: filepath.Join(b.TempDir(), "stemma"),
		store:  filepath.Join(scratch(b), fmt.Sprint("store", time.Now().UnixNano())),
	}
	const program = "github.com/stemma-graph/stemma/cmd/stemma"
	Check(b, exec.CommandContext(b.Context(), "go", "build", "-o", c.binary, program).Run())
	return c
}

func (c *commands) run(args ...string) time.Duration {
	cmd := exec.CommandContext(c.b.Context(), c.binary, append(args, "--quiet", "--store", c.store)...)
	start := time.Now()
	cmd.Stdin, cmd.Stderr = c.stdin, os.Stderr
	const found = 3 // the status of a check that has found something
	err := cmd.Run()
	if cmd.ProcessState.ExitCode() != found {
		Check(c.b, err)
	}
	c.cpu += cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
	if usage, ok := cmd.ProcessState.SysUsage().(*syscall.Rusage); ok {
		c.peak = max(c.peak, usage.Maxrss)
	}
	return time.Since(start)
}

// measure runs a command, and logs its times and its peak resident size.
func (c *commands) measure(name string, args ...string) (cpu time.Duration) {
	c.cpu, c.peak = 0, 0
	took := c.run(args...)
	c.b.Logf("%s: %v, %v of CPU, %d MiB", name, took.Round(time.Millisecond), c.cpu.Round(time.Millisecond), c.peak>>10)
	return c.cpu
}

func create(b testing.TB, path string, write func(io.Writer) error) string {
	f := Must(os.Create(path))
	Check(b, write(f))
	Check(b, f.Close())
	return path
}
