package cli

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/cmd/internal/session"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// linkedQuads returns n quads, of which the first and the last have the same blank node.
func linkedQuads(n int) []byte {
	data := []byte("_:b <urn:p> \"first\" <urn:g0> .\n")
	for i := range n - 2 {
		data = fmt.Appendf(data, "<urn:s%d> <urn:p> \"%[1]d\" <urn:g%d> .\n", i, i/10)
	}
	return append(data, "_:b <urn:p> \"last\" <urn:last> .\n"...)
}

// stemmaSays runs a command line that must end with a status, and returns all that it printed.
func stemmaSays(t *testing.T, status int, args ...string) string {
	t.Helper()
	var out bytes.Buffer
	err := runLine(t, &out, nil, args...)
	if session.Status(err) != status {
		t.Fatalf("%v: %v, want status %d\n%s", args, err, status, &out)
	}
	return out.String()
}

func TestExportParts(t *testing.T) {
	t.Chdir(t.TempDir())
	stemmaSays(t, 0, "load", Write(t, ".", "in.nq", linkedQuads(100)))
	others := []string{Write(t, "out", "m-202401.nq", nil), Write(t, "out", "more-part-000001.nq", nil)}
	parts := func() []string {
		return slices.DeleteFunc(Must(filepath.Glob("out/*")), func(path string) bool {
			return slices.Contains(others, path)
		})
	}
	// Each export has fewer parts than the one before, or another ending.
	for _, c := range []struct {
		size, name string
		parts      int
	}{
		{"1", "m.nq", 100}, {"1kB", "m.nq", 4},
		{"2KiB", "m.trig.gz", 2}, {"2KiB", "m.jsonld.zst", 2}, {"1G", "m.nq.xz", 1},
	} {
		said := stemmaSays(t, 0, "export", "--parts", c.size, "-o", "out/"+c.name)
		if len(parts()) != c.parts || !strings.Contains(said, "blank nodes") {
			t.Fatalf("%v: wrote %v, and said %q", c, parts(), said)
		}
		ask := []string{"query", "-q", `SELECT (COUNT(*) AS ?n) (COUNT(DISTINCT ?s) AS ?m) { GRAPH ?g { ?s ?p ?o } }`}
		for _, path := range parts() {
			ask = append(ask, "--data", path)
			if size := Must(os.Stat(path)).Size(); c.size == "1kB" && size > 1000 {
				t.Errorf("%s has %d bytes", path, size)
			}
		}
		if got := stemmaSays(t, 0, ask...); !strings.HasSuffix(got, "100,99\r\n") {
			t.Errorf("%v: the parts hold %q", c, got)
		}
	}
	stemmaSays(t, 1, "export", "--parts", "1kB", "-o", "out/m.nq", "--graph", "urn:absent")
	stemmaSays(t, 2, "export", "--parts", "1kB", "-o", "out/m.nq", "--data", parts()[0])
	stemmaSays(t, 2, "export", "--parts", "1kB")
	stemmaSays(t, 2, "export", "--parts", "0", "-o", "out/m.nq")
	stemmaSays(t, 2, "export", "--parts", "many", "-o", "out/m.nq")
	if left := Must(filepath.Glob("out/*")); len(left) != 3 || filepath.Base(parts()[0]) != "m-part-000001.nq.xz" {
		t.Errorf("exports that failed have left %v", left)
	}
}
