//go:build unix

package bench_test

import (
	"cmp"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/stemma-graph/stemma/cmd/internal/bench/synthetic"
	"github.com/stemma-graph/stemma/rules/propagation"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

var sparkProducts = flag.Int("products", 0, "the size of TestPropagationOnSpark, in products; by default a few")

// propagationData makes a store and a quad table of one generated graph, unless -keep has them from an earlier run.
func propagationData(t *testing.T, c *commands, products int) (table string) {
	dir := filepath.Join(scratch(t), fmt.Sprint("propagation", products))
	c.store = filepath.Join(dir, "store")
	table = filepath.Join(dir, "table")
	done := filepath.Join(dir, "done")
	if _, err := os.Stat(done); err == nil {
		return table
	}
	Check(t, os.RemoveAll(dir))
	Check(t, os.MkdirAll(dir, 0o777))
	dump, w := io.Pipe()
	go func() { w.CloseWithError(synthetic.OpenAIRE(w, products)) }()
	c.stdin = dump
	c.measure("load", "load", "--strict", "--needed-only", "-")
	c.stdin = nil
	c.measure("export", "export", "--format", "parquet", "-o", table)
	Check(t, os.WriteFile(done, nil, 0o666))
	return table
}

// propagate times all rules, and returns their counts. It calls then, and leaves the data as it found it.
func (c *commands) propagate(name string, then func(), flags ...string) (counts []propagation.Count) {
	path := filepath.Join(c.b.TempDir(), "counts.json")
	c.measure(name, append([]string{"propagate", "-o", path}, flags...)...)
	then()
	c.run(append([]string{"undo", "propagate"}, flags...)...)
	Check(c.b, json.Unmarshal(Must(os.ReadFile(path)), &counts))
	return counts
}

// TestPropagationOnSpark times propagate in the embedded store, and on Spark with one worker and with two. Each cluster
// is new, so its time includes the warming of Java.
func TestPropagationOnSpark(t *testing.T) {
	if *sparkProducts == 0 && !AllSparkTests() {
		t.Skip("it runs in make test-spark, or with -products")
	}
	products := cmp.Or(*sparkProducts, 2000)
	c := newCommands(t)
	table := propagationData(t, c, products)
	want := c.propagate("embedded store", func() {})
	var facts int64
	for _, count := range want {
		facts += count.Added + count.Confirmed
	}
	t.Logf("%d products give %d facts, of which %d are ORCIDs", products, facts, want[0].Added)
	for _, workers := range []int{2, 1} {
		t.Run(fmt.Sprint("workers=", workers), func(t *testing.T) {
			c.b = t
			log := Must(os.MkdirTemp(scratch(t), "spark-events"))
			cluster := StartSpark(t, SparkOptions{Workers: workers, EventLog: log, FullSpeed: *sparkProducts > 0})
			check := func() { checkWork(t, Must(ReadSparkWork(log)), workers, facts) }
			got := c.propagate("Spark (the CPU time and memory are stemma's)", check,
				"--endpoint", cluster.URL, "--update-endpoint", cluster.URL, "--quads", table)
			if !slices.Equal(got, want) {
				t.Errorf("got %+v, want %+v", got, want)
			}
		})
	}
}

// checkWork logs Spark's own metrics, and fails unless they show that the workers read the table and wrote the facts.
func checkWork(t *testing.T, work SparkWork, workers int, facts int64) {
	t.Logf("%d jobs", work.Jobs)
	var written int64
	for _, id := range slices.Sorted(maps.Keys(work.Executors)) {
		tasks := work.Executors[id]
		t.Logf("executor %s: %d tasks, %v of CPU, %d rows read, %d rows written, %d KiB to the server", id,
			tasks.Count, tasks.CPU.Round(time.Millisecond), tasks.RowsRead, tasks.RowsWritten, tasks.ResultBytes>>10)
		written += tasks.RowsWritten
		if id == "driver" || tasks.RowsRead == 0 {
			t.Errorf("the executor %s is no worker, or read nothing", id)
		}
	}
	if len(work.Executors) != workers || written < facts {
		t.Errorf("%d executors wrote %d rows, want %d for %d facts", len(work.Executors), written, workers, facts)
	}
}
