//go:build unix

package bench_test

import (
	"bufio"
	"bytes"
	"cmp"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/gzip"

	"github.com/stemma-graph/stemma/cmd/internal/bench/synthetic"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

var metaRows = flag.Int("rows", 0, "the rows of Meta in TestMappingBesideDuckDB; by default a few")

// mappingSQL is the mapping as a user of DuckDB would write it. It takes Meta's file, an expression for the Works, and
// a folder for the tables.
const mappingSQL = `
CREATE OR REPLACE TEMP TABLE result AS
WITH meta AS (
	SELECT regexp_extract(id, 'omid:br/\d+') AS omid, lower(regexp_extract(id, 'doi:(\S+)', 1)) AS doi, type
	FROM read_csv('%[1]s', all_varchar = true)),
works AS (
	SELECT id[22:] AS work, lower(arg_max(doi, updated_date)[17:]) AS doi FROM %[2]s GROUP BY id)
SELECT omid, type, count(work) AS hits, string_agg(work, ' ') AS openalex_id
FROM meta LEFT JOIN works USING (doi) GROUP BY omid, type;
COPY (SELECT omid, openalex_id, type FROM result WHERE hits = 1 ORDER BY omid) TO '%[3]s/mapped.csv' (FORCE_QUOTE *);
COPY (SELECT omid, openalex_id, type FROM result WHERE hits > 1 ORDER BY omid)
	TO '%[3]s/multi_mapped.csv' (FORCE_QUOTE *);
COPY (SELECT omid, type FROM result WHERE hits = 0 ORDER BY omid) TO '%[3]s/non_mapped.csv' (FORCE_QUOTE *);
DROP TABLE result`

func worksAsJSON(folder string) string {
	return fmt.Sprintf(`read_json('%s/*', format = 'newline_delimited', hive_partitioning = false,
		columns = {id: 'VARCHAR', doi: 'VARCHAR', updated_date: 'VARCHAR'})`, folder)
}

// mappingInput is Meta's rows, and a folder of Works.
type mappingInput struct{ meta, works string }

func mappingInputIn(dir string) mappingInput {
	return mappingInput{filepath.Join(dir, "meta.csv"), filepath.Join(dir, "works", "updated_date=2026-09-28")}
}

// generate writes the rows, and about so many Works in several parts. Whole ones are gzipped.
func (in mappingInput) generate(t *testing.T, rows, works int, whole bool) {
	const parts, worksPerHundredResources = 8, 91
	Check(t, os.MkdirAll(in.works, 0o777))
	meta := Must(os.Create(in.meta))
	Check(t, synthetic.MetaCSV(meta, io.Discard, rows))
	Check(t, meta.Close())

	generated, generating := io.Pipe()
	go func() {
		generating.CloseWithError(synthetic.Works(generating, works*100/worksPerHundredResources, whole))
	}()
	lines := bufio.NewScanner(generated)
	lines.Buffer(nil, 1<<24)
	for part := range parts {
		name := filepath.Join(in.works, fmt.Sprintf("part_%04d", part))
		if whole {
			name += ".gz"
		}
		file := Must(os.Create(name))
		packed := gzip.NewWriter(file)
		out := bufio.NewWriter(file)
		if whole {
			out.Reset(packed)
		}
		for n := 0; (n < works/parts || part == parts-1) && lines.Scan(); n++ {
			Must(out.Write(lines.Bytes()))
			Check(t, out.WriteByte('\n'))
		}
		Check(t, out.Flush())
		if whole {
			Check(t, packed.Close())
		}
		Check(t, file.Close())
	}
	Check(t, lines.Err())
}

// convertToParquet has DuckDB write each part of some Works as Parquet, with all its keys.
func convertToParquet(t *testing.T, theirs *duckDB, from, to string) {
	Check(t, os.MkdirAll(to, 0o777))
	for i, part := range Must(filepath.Glob(filepath.Join(from, "*"))) {
		theirs.run(`COPY (SELECT * REPLACE (abstract_inverted_index::JSON::VARCHAR AS abstract_inverted_index)
			FROM read_json('%s', hive_partitioning = false, sample_size = -1)) TO '%s/part_%04d.parquet'`, part, to, i)
	}
}

// rowsIn returns the rows of some tables, without their headers.
func rowsIn(pattern string) (rows []string) {
	for _, path := range Must(filepath.Glob(pattern)) {
		_, text, _ := bytes.Cut(Must(os.ReadFile(path)), []byte("\n"))
		rows = slices.AppendSeq(rows, strings.Lines(string(text)))
	}
	slices.Sort(rows)
	return rows
}

// compareTables checks that both have the same rows. The ids of a multi-mapped row may be in another order.
func compareTables(t *testing.T, job, ours, theirs string) {
	for _, table := range []string{"mapped", "multi_mapped", "non_mapped"} {
		got, want := rowsIn(filepath.Join(ours, table, "*.csv")), rowsIn(filepath.Join(theirs, table+".csv"))
		if len(got) == 0 || len(got) != len(want) || table != "multi_mapped" && !slices.Equal(got, want) {
			t.Errorf("%s: %s differs, with %d rows here and %d there", job, table, len(got), len(want))
		}
	}
}

// TestMappingBesideDuckDB has both map the same files, checks that the tables agree, and prints the figures. There are
// six slim Works to five rows. The whole Works are for a tenth of the rows, four to each.
func TestMappingBesideDuckDB(t *testing.T) {
	rows, dir := cmp.Or(*metaRows, 1000), scratch(t)
	theirs, ours := startDuckDB(t, ":memory:"), newCommands(t)
	slim, whole := mappingInputIn(filepath.Join(dir, "slim")), mappingInputIn(filepath.Join(dir, "whole"))
	parquet := mappingInput{whole.meta, mappingInputIn(filepath.Join(dir, "parquet")).works}
	if !*reuse {
		slim.generate(t, rows, rows*6/5, false)
		whole.generate(t, rows/10, rows*4/10, true)
		convertToParquet(t, theirs, whole.works, parquet.works)
	}
	ourTables, theirTables := t.TempDir(), t.TempDir()
	counts := filepath.Join(t.TempDir(), "counts.csv")
	fromFiles := func(in mappingInput) time.Duration {
		return ours.run("map", "--data", in.meta, "--data", in.works, "--out", ourTables, "-o", counts)
	}
	fromStore := func(in mappingInput) time.Duration {
		took := ours.run("load", "--needed-only", in.meta, in.works) + ours.run("map", "--out", ourTables, "-o", counts)
		Check(t, os.RemoveAll(ours.store))
		return took
	}
	var table strings.Builder
	for _, job := range []struct {
		name, works string
		in          mappingInput
		run         func(mappingInput) time.Duration
	}{
		{"`map --data`, slim Works", worksAsJSON(slim.works), slim, fromFiles},
		{"`load --needed-only`, then `map`", worksAsJSON(slim.works), slim, fromStore},
		{"`map --data`, whole gzipped Works", worksAsJSON(whole.works), whole, fromFiles},
		{
			"`map --data`, the same as Parquet",
			fmt.Sprintf("read_parquet('%s/*', hive_partitioning = false)", parquet.works), parquet, fromFiles,
		},
	} {
		their := median(*metaRows > 0,
			func() time.Duration { return theirs.run(mappingSQL, job.in.meta, job.works, theirTables) })
		ours.peak = 0
		our := median(*metaRows > 0, func() time.Duration { return job.run(job.in) })
		compareTables(t, job.name, ourTables, theirTables)
		fmt.Fprintf(&table, "| %s | %.2f s | %.2f s | %.2f | %d MiB |\n",
			job.name, our.Seconds(), their.Seconds(), float64(our)/float64(their), ours.peak>>10)
	}
	t.Logf("%d rows of %d bytes, DuckDB %s\n| | stemma | DuckDB | Ratio | stemma's peak |\n%s",
		rows, Must(os.Stat(slim.meta)).Size()/int64(rows), theirs.version, &table)
}
