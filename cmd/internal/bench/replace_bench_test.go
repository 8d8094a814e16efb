//go:build unix

package bench_test

import (
	"bufio"
	"bytes"
	"cmp"
	"fmt"
	"hash/crc32"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stemma-graph/stemma/cmd/internal/bench/synthetic"
	"github.com/stemma-graph/stemma/graph"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

const (
	replaceRounds = 5
	// changedOneIn makes 5% of the records change in each round.
	changedOneIn = 20
	// droppedOneIn of the changes take the record out.
	droppedOneIn = 5
)

// series is a source whose releases are made by editing the lines of the first.
type series struct {
	name, file string
	// first writes a release of about so many quads.
	first func(w io.Writer, quads int) error
	// recordOf returns what all lines of a record have in common, or nil for a header.
	recordOf func(line []byte) []byte
	// edit returns a line as a round has changed it.
	edit func(line []byte, round int) []byte
}

var allSeries = []series{
	{"meta-rdf", "meta.nq", writeMetaQuads, subjectOf, editQuad},
	{"meta-csv", "meta.csv", writeMetaRows, rowOf, editRow},
	{"works", "works.jsonl", writeWorks, wholeLine, editWork},
	{"openaire", "openaire.jsonl", writeOpenAIRE, wholeLine, editOpenAIRE},
}

func writeMetaQuads(w io.Writer, quads int) error {
	var line []byte
	for q := range synthetic.Meta(synthetic.Options{Quads: quads}) {
		line = append(q.Append(line[:0]), " .\n"...)
		if _, err := w.Write(line); err != nil {
			return err
		}
	}
	return nil
}

func writeMetaRows(w io.Writer, quads int) error { return synthetic.MetaCSV(w, io.Discard, quads/12) }

func writeWorks(w io.Writer, quads int) error { return synthetic.Works(w, quads/12, false) }

func writeOpenAIRE(w io.Writer, quads int) error { return synthetic.OpenAIRE(w, quads/25) }

func wholeLine(line []byte) []byte { return line }

func subjectOf(quad []byte) []byte { return quad[:bytes.IndexByte(quad, ' ')] }

func rowOf(line []byte) []byte {
	if bytes.HasPrefix(line, []byte("id,")) {
		return nil
	}
	return line
}

// insertAfter puts a word that names the round after the first occurrence of a mark, if there is one.
func insertAfter(line []byte, mark string, round int) []byte {
	return bytes.Replace(line, []byte(mark), fmt.Appendf(nil, "%sRound%d", mark, round), 1)
}

// editQuad changes each plain string of an entity or a snapshot, and each link to another entity.
func editQuad(quad []byte, round int) []byte {
	if bytes.Contains(quad, []byte(`"^^`)) {
		return quad
	}
	quad = insertAfter(quad, `> "`, round)
	for _, kind := range []string{"br", "id", "ar", "ra", "re"} {
		link := "> <https://w3id.org/oc/meta/" + kind + "/06"
		object := bytes.Index(quad, []byte(link))
		isObject := object >= 0 && bytes.Count(quad[:object], []byte(" ")) == 1
		if isObject {
			return bytes.Replace(quad, []byte(link), fmt.Append(nil, link, round), 1)
		}
	}
	return quad
}

func editRow(row []byte, round int) []byte {
	return insertAfter(insertAfter(row, "/j.", round), `,"`, round)
}

func editWork(work []byte, round int) []byte {
	const updated = `"updated_date": "`
	work = bytes.Replace(work, []byte(updated+"2024"), fmt.Append(nil, updated, 2024+round), 1)
	return insertAfter(insertAfter(work, `"title": "`, round), `"display_name": "`, round)
}

// editOpenAIRE renames an entity and its first author, and gives a relation another target.
func editOpenAIRE(line []byte, round int) []byte {
	marks := []string{
		`"mainTitle":"`, `"surname":"`, `"title":"`, `"legalName":"`, `"officialName":"`, `"target":"invented____::`,
	}
	for _, mark := range marks {
		line = insertAfter(line, mark, round)
	}
	return line
}

// lastChange returns the last round up to a given one in which a record changed, or 0, and whether it then went.
func lastChange(record []byte, round int) (last int, isDropped bool) {
	random := rand.NewPCG(uint64(crc32.ChecksumIEEE(record)), 16)
	for r := 1; r <= round; r++ {
		draw := random.Uint64()
		if draw%changedOneIn == 0 {
			last, isDropped = r, draw/changedOneIn%droppedOneIn == 0
		}
	}
	return last, isDropped
}

// writeRelease writes the release of a round, given the first.
func (s series) writeRelease(w io.Writer, first []byte, round int) error {
	out := bufio.NewWriterSize(w, 1<<20)
	for line := range bytes.Lines(first) {
		record := s.recordOf(line)
		last, isDropped := lastChange(record, round)
		if record != nil && isDropped {
			continue
		}
		if record != nil && last > 0 {
			line = s.edit(line, last)
		}
		_, _ = out.Write(line) // Flush returns the error
	}
	return out.Flush()
}

// costs is what some loads have taken.
type costs struct{ elapsed, cpu time.Duration }

func (sum *costs) load(c *commands, store string, args ...string) {
	c.store, c.cpu = store, 0
	sum.elapsed += c.run(append([]string{"load", "--strict"}, args...)...)
	sum.cpu += c.cpu
}

// BenchmarkReplace loads a release, and replaces it five times by one in which 5% of the records have changed. It
// reports the time of that over the time of loading the same releases into new stores, which should be at most 1.5,
// and the size of the store in the end over that of the last new one, which should be at most 1.3.
func BenchmarkReplace(b *testing.B) {
	c := newCommands(b)
	for _, s := range allSeries {
		b.Run(s.name, func(b *testing.B) {
			c.b = b
			var first bytes.Buffer
			Check(b, s.first(&first, cmp.Or(*quads, 1_500_000)))
			for b.Loop() {
				s.measure(b, c, first.Bytes())
			}
		})
	}
}

func (s series) measure(b *testing.B, c *commands, first []byte) {
	dir := b.TempDir()
	kept, fresh := filepath.Join(dir, "kept"), filepath.Join(dir, "fresh")
	var replacing, loading costs
	new(costs).load(c, kept, Write(b, dir, s.file, first))
	for round := 1; round <= replaceRounds; round++ {
		release := create(b, filepath.Join(dir, s.file), func(w io.Writer) error {
			return s.writeRelease(w, first, round)
		})
		Check(b, os.RemoveAll(fresh))
		loading.load(c, fresh, release)
		replacing.load(c, kept, release, "--replace")
	}
	if got, want := quadsIn(b, kept), quadsIn(b, fresh); got != want {
		b.Errorf("the store has %d quads, and a new one %d", got, want)
	}
	b.ReportMetric(loading.elapsed.Seconds()/replaceRounds, "s/fresh-load")
	b.ReportMetric(replacing.elapsed.Seconds()/loading.elapsed.Seconds(), "time/fresh")
	b.ReportMetric(replacing.cpu.Seconds()/loading.cpu.Seconds(), "cpu/fresh")
	b.ReportMetric(float64(diskUsage(b, kept))/float64(diskUsage(b, fresh)), "size/fresh")
}

func quadsIn(b *testing.B, dir string) int64 {
	store := Must(graph.Open(dir, graph.Options{}))
	snapshot := Must(store.Snapshot())
	count := snapshot.Len()
	Check(b, snapshot.Close())
	Check(b, store.Close())
	return count
}
