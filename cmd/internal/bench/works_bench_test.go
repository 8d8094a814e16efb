//go:build unix

package bench_test

import (
	"bytes"
	"flag"
	"io"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/klauspost/compress/gzip"

	"github.com/stemma-graph/stemma/cmd/internal/bench/synthetic"
	"github.com/stemma-graph/stemma/loaders"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

var wholeWorks = flag.Int("works", 100_000, "about how many Works BenchmarkWorksWithGroups loads")

// BenchmarkWorksWithGroups compares the CPU time of loading whole gzipped Works, without groups and with all, with that
// of only decompressing them with the same library.
func BenchmarkWorksWithGroups(b *testing.B) {
	const worksPerHundredResources = 91
	path := create(b, filepath.Join(scratch(b), "whole-works.gz"), func(w io.Writer) error {
		z := gzip.NewWriter(w)
		Check(b, synthetic.Works(z, *wholeWorks*100/worksPerHundredResources, true))
		return z.Close()
	})
	var (
		unzipping, plain, withAll time.Duration
		size, stored, peak        int64
	)
	for b.Loop() {
		unzipping += cpuTime(b, func() {
			f := Must(os.Open(path))
			size = Must(io.Copy(io.Discard, Must(gzip.NewReader(f))))
			Check(b, f.Close())
		})
		plain += newCommands(b).measure("without groups", "load", "--strict", path)
		c := newCommands(b)
		withAll += c.measure("with all", "load", "--strict", "--with", "all", path)
		stored, peak = diskUsage(b, c.store), c.peak
	}
	works := float64(*wholeWorks)
	b.ReportMetric(float64(size)/works, "B/Work")
	b.ReportMetric(float64(size)/float64(Must(os.Stat(path)).Size()), "compression")
	b.ReportMetric(float64(plain)/float64(unzipping), "plain/gunzip")
	b.ReportMetric(float64(withAll)/float64(unzipping), "all/gunzip")
	b.ReportMetric(float64(stored)/works, "stored-B/Work")
	b.ReportMetric(float64(peak)/1024, "peak-MiB")
}

// The benchmark would flatter the loader if its Works were small, or had values that the loader leaves out.
func TestGeneratedWorksAreWhole(t *testing.T) {
	var text bytes.Buffer
	Check(t, synthetic.Works(&text, 300, true))
	works := int64(bytes.Count(text.Bytes(), []byte("\n")))
	paths := []string{Write(t, t.TempDir(), "works.jsonl", text.Bytes())}
	summary := Must(loaders.Load(t.Context(), Store(t), paths, loaders.Options{With: []string{"all"}, Strict: true}))
	if int64(text.Len())/works < 14_000 || summary.Added/works < 60 || summary.Warnings > 0 {
		t.Errorf("%d Works have %d bytes, and give %+v", works, text.Len(), summary)
	}
}
