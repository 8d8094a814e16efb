//go:build unix

package bench_test

import (
	"io"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/klauspost/compress/gzip"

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

// BenchmarkLoadWorks compares the CPU time of a load with that of only decompressing its input, with the same library.
func BenchmarkLoadWorks(b *testing.B) {
	const works = 91_000 // for 100,000 resources
	path := create(b, filepath.Join(scratch(b), "works.gz"), func(w io.Writer) error {
		z := gzip.NewWriter(w)
		Check(b, synthetic.Works(z, 100_000, true))
		return z.Close()
	})
	var (
		unzipping, loading time.Duration
		size               int64
	)
	for b.Loop() {
		unzipping += cpuTime(b, func() {
			f := Must(os.Open(path))
			size = Must(io.Copy(io.Discard, Must(gzip.NewReader(f))))
			Check(b, f.Close())
		})
		c := newCommands(b)
		c.run("load", "--strict", path)
		loading += c.cpu
	}
	b.ReportMetric(float64(size)/works, "B/Work")
	b.ReportMetric(float64(size)/float64(Must(os.Stat(path)).Size()), "compression")
	b.ReportMetric(float64(loading)/float64(unzipping), "load/gunzip")
	b.ReportMetric(works*float64(b.N)/loading.Seconds(), "Works/CPU-s")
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
