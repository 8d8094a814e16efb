package cli

import (
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func TestPushGoesOnOnlyWithTheSameQuads(t *testing.T) {
	t.Chdir(t.TempDir())
	stemmaSays(t, 0, "load", Write(t, ".", "in.nq", linkedQuads(50)))
	var updatesLeft atomic.Int64
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.FormValue("update") == "" || updatesLeft.Add(-1) < 0 {
			http.Error(w, "no", http.StatusForbidden)
		}
	}))
	defer server.Close()
	push := func(updates int64, status int, want string, flags ...string) {
		t.Helper()
		updatesLeft.Store(updates)
		said := stemmaSays(t, status, append([]string{"push", server.URL, "--batch", "10"}, flags...)...)
		if !strings.Contains(said, want) {
			t.Errorf("got %q, want %q", said, want)
		}
	}
	push(0, 1, "")
	push(2, 4, "taken 20 quads so far; the same command goes on")
	push(0, 1, "taken 20 quads so far")
	push(1, 4, "taken 30 quads so far")
	push(2, 0, "an earlier push had sent 30 quads")
	push(4, 4, "taken 40 quads so far")
	push(1, 4, "taken 10 quads so far", "--into", "urn:other")
	push(4, 0, "had sent 10 quads", "--into", "urn:other")
	push(3, 4, "taken 30 quads so far", "--restart")
	stemmaSays(t, 0, "update", "INSERT DATA { <urn:a> <urn:p> 1 }")
	push(6, 0, "the store has changed")
	if left := Must(filepath.Glob("stemma.db/push*")); left != nil {
		t.Errorf("%v is left", left)
	}
}
