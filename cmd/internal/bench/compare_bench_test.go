//go:build unix

package bench_test

import (
	"encoding/json"
	"flag"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/stemma-graph/stemma/cmd/internal/bench/synthetic"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

var catalogueRecords = flag.Int("catalogue-records", 100_000, "the records in each file of BenchmarkCompareFiles")

// BenchmarkCompareFiles matches two files of records, and counts the planted matches that are proposed.
func BenchmarkCompareFiles(b *testing.B) {
	for _, format := range []string{"iso2709", "marcxml"} {
		b.Run(format, func(b *testing.B) {
			dir, c := scratch(b), newCommands(b)
			origins := filepath.Join(dir, "origins")
			targets := filepath.Join(dir, "targets")
			out := filepath.Join(dir, "out.jsonl")
			planted := 0
			create(b, origins, func(ours io.Writer) (err error) {
				create(b, targets, func(theirs io.Writer) error {
					planted, err = synthetic.Catalogues(ours, theirs, *catalogueRecords, format == "marcxml")
					return err
				})
				return err
			})
			for b.Loop() {
				c.run("compare", origins, targets, "--strict", "-o", out)
			}
			found, first := plantedFound(b, out)
			b.ReportMetric(c.cpu.Seconds()/float64(b.N), "CPU-s")
			b.ReportMetric(float64(c.peak)/1024, "peak-MiB")
			b.ReportMetric(100*found/float64(planted), "%found")
			b.ReportMetric(100*first/float64(planted), "%first")
		})
	}
}

// BenchmarkCompareDuplicates finds the duplicates in a folder with both files of BenchmarkCompareFiles.
func BenchmarkCompareDuplicates(b *testing.B) {
	dir, c := scratch(b), newCommands(b)
	create(b, filepath.Join(dir, "origins"), func(ours io.Writer) error {
		create(b, filepath.Join(dir, "targets"), func(theirs io.Writer) error {
			_, err := synthetic.Catalogues(ours, theirs, *catalogueRecords, false)
			return err
		})
		return nil
	})
	for b.Loop() {
		c.run("compare", dir, "--strict", "-o", filepath.Join(b.TempDir(), "groups.jsonl"))
	}
	b.ReportMetric(c.cpu.Seconds()/float64(b.N), "CPU-s")
	b.ReportMetric(float64(c.peak)/1024, "peak-MiB")
}

func plantedFound(b *testing.B, path string) (found, first float64) {
	f := Must(os.Open(path))
	defer f.Close()
	for d := json.NewDecoder(f); d.More(); {
		var row struct {
			Origin  string   `json:"origin_id"`
			Target  string   `json:"target_id"`
			Matches []string `json:"matched_ids"`
		}
		Check(b, d.Decode(&row))
		if row.Target == "t"+row.Origin[1:] {
			found++
			if row.Matches[0] == row.Target {
				first++
			}
		}
	}
	return found, first
}

// BenchmarkCompareMapped grades the links of 200,000 resources, and keeps their graph.
func BenchmarkCompareMapped(b *testing.B) {
	c := loadMappingInput(b, 200_000)
	c.run("map")
	c.cpu, c.peak = 0, 0
	for b.Loop() {
		c.run("compare", "--mapped", "-o", filepath.Join(b.TempDir(), "grades.csv"))
	}
	b.ReportMetric(c.cpu.Seconds()/float64(b.N), "CPU-s")
	b.ReportMetric(float64(c.peak)/1024, "peak-MiB")
}
