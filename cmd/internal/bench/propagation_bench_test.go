//go:build unix

package bench_test

import (
	"fmt"
	"io"
	"path/filepath"
	"testing"

	"github.com/stemma-graph/stemma/cmd/internal/bench/synthetic"
)

// BenchmarkPropagation times the first run of all rules, with their graphs, on five relations to a product.
func BenchmarkPropagation(b *testing.B) {
	for _, products := range []int{100_000, 1_000_000} {
		b.Run(fmt.Sprint(products), func(b *testing.B) {
			c := newCommands(b)
			write := func(w io.Writer) error { return synthetic.OpenAIRE(w, products) }
			dump := create(b, filepath.Join(scratch(b), fmt.Sprint("openaire", products)), write)
			loading := c.run("load", "--strict", dump)
			loadCPU := c.cpu
			for b.Loop() {
				c.peak, c.cpu = 0, 0
				b.ReportMetric(c.run("propagate").Seconds(), "propagate-s")
				b.ReportMetric(c.cpu.Seconds(), "propagate-CPU-s")
				b.ReportMetric(float64(c.peak)/1024, "peak-MiB")
				c.run("undo", "propagate")
			}
			b.ReportMetric(loading.Seconds(), "load-s")
			b.ReportMetric(loadCPU.Seconds(), "load-CPU-s")
		})
	}
}
