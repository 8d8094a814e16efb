package cayleystore_test

import (
	"errors"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	cayley "github.com/cayleygraph/cayley/graph"
	"github.com/cayleygraph/cayley/graph/graphtest"
	"github.com/cayleygraph/quad"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/cayleystore"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func open(t testing.TB) (cayley.QuadStore, cayley.Options) {
	dir := filepath.Join(t.TempDir(), "store")
	if err := cayley.InitQuadStore(cayleystore.Name, dir, nil); err != nil {
		t.Fatal(err)
	}
	qs, err := cayley.NewQuadStore(cayleystore.Name, dir, nil)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := qs.Close(); err != nil {
			t.Error(err)
		}
	})
	return qs, nil
}

// TestCayleySuites runs graphtest, which includes pathtest.
func TestCayleySuites(t *testing.T) {
	// The suites read their data relative to their own folder.
	root, err := exec.CommandContext(t.Context(), "go", "list", "-m", "-f", "{{.Dir}}",
		"github.com/cayleygraph/cayley").Output()
	if err != nil {
		t.Fatal(err)
	}
	t.Chdir(filepath.Join(strings.TrimSpace(string(root)), "graph", "graphtest"))
	graphtest.TestAll(t, open, &graphtest.Config{AlwaysRunIntegration: true})
}

func TestInitRefusesAnExistingStore(t *testing.T) {
	dir := t.TempDir()
	if err := cayley.InitQuadStore(cayleystore.Name, dir, nil); err != nil {
		t.Fatal(err)
	}
	if err := cayley.InitQuadStore(cayleystore.Name, dir, nil); !errors.Is(err, cayley.ErrDatabaseExists) {
		t.Errorf("got %v, want ErrDatabaseExists", err)
	}
}

func TestReferencesAgreeBesideAnotherWriter(t *testing.T) {
	store := TriG(t, `<urn:a> <urn:p> "first" .`)
	qs := cayleystore.New(store)
	Must(qs.Stats(t.Context(), false))
	Add(t, store, []graph.Quad{{S: graph.IRI("urn:b"), P: graph.IRI("urn:p"), O: graph.String("second")}})
	var objects []string
	for quads := qs.QuadsAllIterator().Iterate(); quads.Next(t.Context()); {
		objects = append(objects, Must(qs.Quad(quads.Result())).Object.String())
	}
	Check(t, qs.Close())
	if len(objects) != 1 || objects[0] != `"first"` {
		t.Errorf("got %q", objects)
	}
}

func TestReclaimedNodeHasNoName(t *testing.T) {
	qs, _ := open(t)
	apply := func(action cayley.Procedure) {
		var deltas []cayley.Delta
		for i := range 2000 {
			q := quad.Make(quad.IRI("urn:s"), quad.IRI("urn:p"), strconv.Itoa(i), nil)
			deltas = append(deltas, cayley.Delta{Quad: q, Action: action})
		}
		Check(t, qs.ApplyDeltas(deltas, cayley.IgnoreOpts{}))
	}
	apply(cayley.Add)
	ref := Must(qs.ValueOf(quad.String("7")))
	apply(cayley.Delete)
	if name, err := qs.NameOf(ref); ref == nil || name != nil || err != nil {
		t.Errorf("got %v, %v", name, err)
	}
}
