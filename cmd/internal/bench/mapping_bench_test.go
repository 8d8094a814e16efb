//go:build unix

package bench_test

import (
	"io"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/stemma-graph/stemma/cmd/internal/bench/synthetic"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func cpuTime(b *testing.B, run func()) time.Duration {
	now := func() time.Duration {
		var usage syscall.Rusage
		Check(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
		return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
	}
	start := now()
	run()
	return now() - start
}

// loadMappingInput loads generated resources of Meta and their Works into a new store.
func loadMappingInput(b *testing.B, resources int) *commands {
	dir, c := b.TempDir(), newCommands(b)
	create(b, filepath.Join(dir, "works"), func(w io.Writer) error { return synthetic.Works(w, resources, false) })
	create(b, filepath.Join(dir, "meta.csv"), func(rows io.Writer) error {
		create(b, filepath.Join(dir, "br.nq"),
			func(rdf io.Writer) error { return synthetic.MetaCSV(rows, rdf, resources) })
		return nil
	})
	c.run("load", dir)
	return c
}

// BenchmarkMapping times the first run of the three analyses on a million resources, with their tables and graphs.
func BenchmarkMapping(b *testing.B) {
	const resources = 1_000_000
	c := loadMappingInput(b, resources)
	c.peak = 0
	for b.Loop() {
		b.ReportMetric(c.run("map", "--out", b.TempDir()).Seconds(), "map-s")
		b.ReportMetric(c.run("multimapped").Seconds(), "multimapped-s")
		b.ReportMetric(c.run("unmapped", "--out", b.TempDir()).Seconds(), "unmapped-s")
	}
	b.ReportMetric(float64(c.peak)/1024, "peak-MiB")
}

// BenchmarkAnalysesOnVirtuoso pushes a store into a server, and times the same analyses on both.
func BenchmarkAnalysesOnVirtuoso(b *testing.B) {
	const resources = 20_000
	c := loadMappingInput(b, resources)
	server := StartLargeVirtuoso(b, b.TempDir(), 30*resources)
	c.measure("push", "push", server.URL)
	for b.Loop() {
		for _, analysis := range []string{"map", "multimapped", "unmapped"} {
			c.measure(analysis+" here", analysis, "--dry-run")
			c.measure(analysis+" there", analysis, "--dry-run", "--endpoint", server.URL)
		}
	}
}
