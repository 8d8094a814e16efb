//go:build unix

package bench_test

import (
	"bufio"
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/cmd/internal/bench/synthetic"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

const (
	// articlesPerFault makes the defects grow with the data.
	articlesPerFault = 100
	// curationMiB is the --memory of the commands. It is small, so that the large store must spill.
	curationMiB = 512
)

// useFaultyStore points the commands at a store of Meta's data with planted faults. It has no provenance, so the
// commands must read every quad. A store that -keep has kept is not loaded again.
func (c *commands) useFaultyStore(size int) {
	c.store = filepath.Join(scratch(c.b), fmt.Sprint("faulty-", size))
	isLoaded := c.store + ".loaded"
	if _, err := os.Stat(isLoaded); err == nil {
		return
	}
	r, w, err := os.Pipe()
	Check(c.b, err)
	go func() {
		// A load that has failed reports that itself.
		_ = synthetic.NQuads(w, synthetic.Faulty(synthetic.Options{Quads: size, NoProvenance: true}, articlesPerFault))
		_ = w.Close()
	}()
	c.stdin = r
	c.measure(fmt.Sprint("load ", size), "load", "-")
	c.stdin = nil
	Check(c.b, r.Close())
	Check(c.b, os.WriteFile(isLoaded, nil, 0o666))
}

// curationCost is the CPU time of a command in nanoseconds for each quad, and its peak resident size.
type curationCost struct{ perQuad, peakMiB float64 }

// measureCuration runs meta check and meta export, and holds the planted faults in one against those in the other.
func (c *commands) measureCuration(size int) (check, export curationCost) {
	c.useFaultyStore(size)
	measure := func(path string, args ...string) curationCost {
		name := fmt.Sprint(args[0], " ", args[1], " ", size)
		cpu := c.measure(name, append(args, "-o", path, "--memory", fmt.Sprint(curationMiB, "MiB"))...)
		return curationCost{float64(cpu) / float64(size), float64(c.peak >> 10)}
	}
	dir := c.b.TempDir()
	totalsPath, rowsPath := filepath.Join(dir, "totals.json"), filepath.Join(dir, "rows.csv")
	check = measure(totalsPath, "meta", "check", "--totals")
	export = measure(rowsPath, "meta", "export")

	var totals map[string]int
	Check(c.b, json.Unmarshal(Must(os.ReadFile(totalsPath)), &totals))
	rows, twins := countRows(c.b, rowsPath, "doi:10.5555/twin.")
	c.b.Logf("    %d rows; %v", rows, totals)
	for _, kind := range []string{"cycle", "no_start_node", "multiple_manifestations", "circular_citation"} {
		if twins == 0 || totals[kind] != twins/2 {
			c.b.Errorf("%d pairs were planted, and %s has %d", twins/2, kind, totals[kind])
		}
	}
	return check, export
}

// countRows returns the number of lines below the header of a file, and of those that have a text.
func countRows(b testing.TB, path, text string) (rows, matching int) {
	file := Must(os.Open(path))
	lines := bufio.NewScanner(file)
	for lines.Scan() {
		rows++
		if strings.Contains(lines.Text(), text) {
			matching++
		}
	}
	Check(b, cmp.Or(lines.Err(), file.Close(), os.Remove(path)))
	return rows - 1, matching
}

func TestCurationOnLittleData(t *testing.T) { newCommands(t).measureCuration(30_000) }

// BenchmarkCuration holds meta check and meta export on 100 million quads against their memory budget, and against
// their cost on a tenth of that. A ratio of 1 is linear growth.
func BenchmarkCuration(b *testing.B) {
	size := cmp.Or(*quads, 100_000_000)
	c := newCommands(b)
	for b.Loop() {
		smallCheck, smallExport := c.measureCuration(size / 10)
		check, export := c.measureCuration(size)
		b.ReportMetric(check.perQuad/smallCheck.perQuad, "check-cost/quad-ratio")
		b.ReportMetric(export.perQuad/smallExport.perQuad, "export-cost/quad-ratio")
		b.ReportMetric(check.peakMiB/curationMiB, "check-peak/budget")
		b.ReportMetric(export.peakMiB/curationMiB, "export-peak/budget")
	}
}
