package bench_test

import (
	"cmp"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/stemma-graph/stemma/cmd/internal/bench/synthetic"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

var indexCitations = flag.Int("citations", 0, "the size of the generated Index; by default 20 million")

// writeIndex writes a dump of the Index, unless -keep has it from an earlier run.
func writeIndex(b testing.TB, citations int) string {
	path := filepath.Join(scratch(b), fmt.Sprintf("index-%d.zip", citations))
	_, err := os.Stat(path)
	if err != nil {
		f := Must(os.Create(path))
		Check(b, synthetic.IndexZip(f, 1, citations))
		Check(b, f.Close())
	}
	return path
}

// loadIndex loads a dump into a new store, and returns the bytes of that for each citation.
func loadIndex(b testing.TB, path string, citations int) (bytes float64) {
	dir := b.TempDir()
	store := Must(graph.Open(dir, graph.Options{Write: true}))
	summary := Must(loaders.Load(b.Context(), store, []string{path}, loaders.Options{Strict: true}))
	Check(b, store.Close())
	if summary.Added != int64(citations) {
		b.Fatalf("%d citations gave %d quads", citations, summary.Added)
	}
	return float64(diskUsage(b, dir)) / float64(citations)
}

// BenchmarkLoadIndex times a load of the Index's CSV from nested zips, from opening the store to closing it.
func BenchmarkLoadIndex(b *testing.B) {
	citations := cmp.Or(*indexCitations, 20_000_000)
	path := writeIndex(b, citations)
	var bytes float64
	for b.Loop() {
		bytes = loadIndex(b, path, citations)
	}
	b.ReportMetric(float64(citations)*float64(b.N)/b.Elapsed().Seconds(), "citations/s")
	b.ReportMetric(bytes, "B/citation")
}

func TestEachCitationOfTheIndexIsOneQuad(t *testing.T) {
	const citations = 30_000
	loadIndex(t, writeIndex(t, citations), citations)
}
