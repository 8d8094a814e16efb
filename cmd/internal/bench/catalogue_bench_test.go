//go:build unix

package bench_test

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/cmd/internal/bench/synthetic"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// enrichmentLoad returns the command that loads generated records with the BK and the real mappings.
func enrichmentLoad(b testing.TB, records int) []string {
	data := Shared(b, "enrichment")
	load := []string{"load", filepath.Join(data, "bk/bk-concepts.ndjson.gz"), filepath.Join(data, "bk/bk2ppn.csv")}
	var classes []string
	for _, name := range []string{"mappings/rvk_bk_recht", "mappings/rvk_bk_wiwi"} {
		load = append(load, filepath.Join(data, name+".ndjson.gz"))
		table := strings.TrimSpace(string(Must(os.ReadFile(filepath.Join(data, name+".csv")))))
		for _, row := range strings.Split(table, "\n")[1:] {
			if class, _, _ := strings.Cut(row, ";"); class != "" {
				classes = append(classes, class)
			}
		}
	}
	writeTitles := func(w io.Writer) error { return synthetic.Titles(w, records, classes) }
	return append(load, create(b, filepath.Join(b.TempDir(), "titles.pp"), writeTitles))
}

func enrichAll(patch string) []string {
	return append(strings.Fields("bk enrich --mode all --policy concordances --trust-concordance any -o"), patch)
}

// BenchmarkEnrich loads a million records and enriches them all, with the patch and the rule's graph.
func BenchmarkEnrich(b *testing.B) {
	load, dir := enrichmentLoad(b, 1_000_000), b.TempDir()
	for b.Loop() {
		b.StopTimer()
		c, patch := newCommands(b), filepath.Join(dir, "titles.patch")
		b.StartTimer()
		b.ReportMetric(c.run(load...).Seconds(), "load-s")
		b.ReportMetric(c.cpu.Seconds(), "load-CPU-s")
		b.ReportMetric(c.run(enrichAll(patch)...).Seconds(), "enrich-s")
		b.ReportMetric(c.cpu.Seconds(), "CPU-s")
		b.ReportMetric(float64(c.peak)/1024, "peak-MiB")
		b.ReportMetric(float64(strings.Count(string(Must(os.ReadFile(patch))), "\n+")), "fields")
	}
}
