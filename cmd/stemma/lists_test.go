package main

import (
	"context"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/stemma-graph/stemma/testdata/testenv"
)

// These are the script commands that try one kind of fault on many commands of stemma.

// runEach runs each line of the file args[2] as the arguments of stemma, with args[3:] after them. Each must exit with
// the status args[0], and print something that matches args[1]. prepare may change its streams.
func runEach(ts *testscript.TestScript, args []string, prepare func(*exec.Cmd)) {
	want := regexp.MustCompile(args[1])
	for line := range strings.Lines(ts.ReadFile(args[2])) {
		var printed strings.Builder
		cmd := stemmaIn(ts, append(strings.Fields(line), args[3:]...))
		cmd.Stdout = &printed
		cmd.Stderr = &printed
		prepare(cmd)
		_ = cmd.Run() // its status is read below
		got := strconv.Itoa(cmd.ProcessState.ExitCode())
		if got != args[0] || !want.MatchString(printed.String()) {
			ts.Fatalf("%v: exit status %s, want %s and %q in\n%s", cmd.Args, got, args[0], want, printed.String())
		}
	}
}

func stemmaIn(ts *testscript.TestScript, args []string) *exec.Cmd {
	cmd := exec.CommandContext(context.Background(), "stemma", args...)
	cmd.Dir = ts.MkAbs(".")
	cmd.Env = append(os.Environ(), "STEMMA_STORE="+ts.Getenv("STEMMA_STORE"))
	return cmd
}

// each STATUS PATTERN FILE ARG... is runEach.
func each(ts *testscript.TestScript, _ bool, args []string) { runEach(ts, args, func(*exec.Cmd) {}) }

// unread STATUS PATTERN FILE is runEach with standard output into a pipe whose reader has gone.
func unread(ts *testscript.TestScript, _ bool, args []string) {
	reader, writer, err := os.Pipe()
	ts.Check(err)
	ts.Check(reader.Close())
	defer writer.Close()
	runEach(ts, args, func(cmd *exec.Cmd) { cmd.Stdout = writer })
}

// redirected FILE STATUS ARG... runs stemma with the file itself, and not a copy of it, as standard input.
func redirected(ts *testscript.TestScript, _ bool, args []string) {
	file := testenv.Must(os.Open(ts.MkAbs(args[0])))
	defer file.Close()
	cmd := stemmaIn(ts, args[2:])
	cmd.Stdin = file
	cmd.Stderr = ts.Stderr()
	_ = cmd.Run() // its status is read below
	if got := strconv.Itoa(cmd.ProcessState.ExitCode()); got != args[1] {
		ts.Fatalf("exit status %s, want %s", got, args[1])
	}
}

// hardlink NEW OLD gives a file a second name.
func hardlink(ts *testscript.TestScript, _ bool, args []string) {
	ts.Check(os.Link(ts.MkAbs(args[1]), ts.MkAbs(args[0])))
}

// failing VAR N starts an endpoint that takes N requests, and refuses all after them.
func failing(ts *testscript.TestScript, _ bool, args []string) {
	var left atomic.Int64
	left.Store(int64(testenv.Must(strconv.Atoi(args[1]))))
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		if left.Add(-1) < 0 {
			http.Error(w, "no more", http.StatusForbidden)
		}
	}))
	ts.Defer(server.Close)
	ts.Setenv(args[0], server.URL)
}
