//go:build unix

package bench_test

import (
	"cmp"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/stemma-graph/stemma/cmd/internal/bench/synthetic"
	"github.com/stemma-graph/stemma/queries"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// TestPushBesideCurl times stemma push, with its check of what arrived, and one POST of the same N-Quads by curl. Each
// gets an empty dataset. Set the size with -quads.
func TestPushBesideCurl(t *testing.T) {
	if _, err := exec.LookPath("curl"); err != nil {
		Missing(t, "curl is not installed")
	}
	c := newCommands(t)
	c.run("load", writeNQuads(t, synthetic.Options{Quads: cmp.Or(*quads, 3000)}))
	exported := filepath.Join(t.TempDir(), "all.nq")
	c.run("export", "-o", exported)
	curl := func(t *testing.T, server *Server, path string) time.Duration {
		start := time.Now()
		said, err := exec.CommandContext(t.Context(), "curl", "--silent", "--show-error", "--fail", "--noproxy", "*",
			"--request", "POST", "--header", "Content-Type: application/n-quads", "--upload-file", path,
			server.GraphStoreURL).CombinedOutput()
		if err != nil {
			t.Fatalf("%v: %s", err, said)
		}
		return time.Since(start)
	}
	for _, kind := range []ServerKind{{Product: "fuseki"}, {Product: "oxigraph"}} {
		t.Run(kind.Product, func(t *testing.T) {
			if *quads > 0 && kind.Product == "fuseki" {
				curl(t, kind.Start(t), exported) // so that neither pays for the start of Java's compiler
			}
			byCurl := curl(t, kind.Start(t), exported)
			report := filepath.Join(t.TempDir(), "pushed.json")
			byPush := c.run("push", kind.Start(t).URL, "-o", report)
			var pushed queries.Pushed
			Check(t, json.Unmarshal(Must(os.ReadFile(report)), &pushed))
			if !pushed.Checked || pushed.GraphStore == "" || pushed.Quads < int64(cmp.Or(*quads, 3000)) {
				t.Errorf("got %+v", pushed)
			}
			rate := func(took time.Duration) float64 { return float64(pushed.Quads) / took.Seconds() }
			t.Logf("%d quads: curl %.0f/s, push %.0f/s in %d requests, which is %.2f of curl's rate",
				pushed.Quads, rate(byCurl), rate(byPush), pushed.Requests, rate(byPush)/rate(byCurl))
		})
	}
}
