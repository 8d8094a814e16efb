package main

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strconv"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/xuri/excelize/v2"

	"github.com/stemma-graph/stemma/testdata/testenv"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"stemma": main}) }

func scripts(t *testing.T, dir string, env ...string) {
	testscript.Run(t, testscript.Params{
		Dir:                 dir,
		RequireExplicitExec: true,
		Setup: func(e *testscript.Env) error {
			e.Vars = append(e.Vars, env...)
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"status": status,
			"cell":   cell,
			"spy":    spy,
			"patch":  patch,
			"same":   same,
			"replay": replay,
			"warns":  warns,

			"each":       each,
			"unread":     unread,
			"redirected": redirected,
			"hardlink":   hardlink,
			"failing":    failing,
		},
	})
}

// status N COMMAND... runs a command that must exit with status N.
func status(ts *testscript.TestScript, _ bool, args []string) {
	got := "0"
	if failed, ok := ts.Exec(args[1], args[2:]...).(interface{ ExitCode() int }); ok {
		got = strconv.Itoa(failed.ExitCode())
	}
	if got != args[0] {
		ts.Fatalf("exit status %s, want %s", got, args[0])
	}
}

// cell FILE CELL TEXT checks a spreadsheet's cell, which must not be a formula.
func cell(ts *testscript.TestScript, _ bool, args []string) {
	f := testenv.Must(excelize.OpenFile(ts.MkAbs(args[0])))
	got := testenv.Must(f.GetCellValue("Sheet1", args[1]))
	if got != args[2] || testenv.Must(f.GetCellFormula("Sheet1", args[1])) != "" {
		ts.Fatalf("%s is %q, want the text %q", args[1], got, args[2])
	}
}

// spy VAR starts an endpoint whose one answer, ?seen, is the Authorization that it was sent.
func spy(ts *testscript.TestScript, _ bool, args []string) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		seen := strconv.Quote("[" + r.Header.Get("Authorization") + "]")
		testenv.Must(w.Write([]byte(`{"results":{"bindings":[{"seen":{"type":"literal","value":` + seen + `}}]}}`)))
	}))
	ts.Defer(server.Close)
	ts.Setenv(args[0], server.URL)
}

// warns VAR TEXT starts an endpoint whose every answer is empty, and has a warning.
func warns(ts *testscript.TestScript, _ bool, args []string) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Stemma-Warning", `%"`+args[1]+`"`)
		testenv.Must(io.WriteString(w, `{"results":{"bindings":[]}}`))
	}))
	ts.Defer(server.Close)
	ts.Setenv(args[0], server.URL)
}

func TestCommands(t *testing.T) { scripts(t, "testdata") }

func TestCommandsOnRealFiles(t *testing.T) {
	scripts(t, "testdata/shared", "SHARED="+testenv.Shared(t, ""))
}

func TestCommandsOnVirtuoso(t *testing.T) {
	server := testenv.StartVirtuoso(t)
	scripts(t, "testdata/virtuoso", "SERVER="+server.URL, "GUARDED="+server.AuthURL)
}

func TestCommandsOnServers(t *testing.T) {
	for _, kind := range testenv.ServerKinds() {
		if kind.ServerOptions == (testenv.ServerOptions{}) {
			t.Run(kind.String(), func(t *testing.T) { scripts(t, "testdata/servers", "SERVER="+kind.Start(t).URL) })
		}
	}
}
