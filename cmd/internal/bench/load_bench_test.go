package bench_test

import (
	"bufio"
	"cmp"
	"flag"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/cmd/internal/bench/synthetic"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

var (
	quads = flag.Int("quads",
		0, "the size of the generated data; by default 5 million for a benchmark, and tiny for a test")
	keep = flag.String("keep", "", "a folder in which to leave the generated files")
)

func scratch(b testing.TB) string {
	if *keep != "" {
		return *keep
	}
	return b.TempDir()
}

func writeNQuads(b testing.TB, opts synthetic.Options) string {
	path := filepath.Join(scratch(b), fmt.Sprintf("meta-%d-%t.nq", opts.Quads, !opts.NoProvenance))
	f := Must(os.Create(path))
	w := bufio.NewWriter(f)
	for q := range synthetic.Meta(opts) {
		Must(w.Write(append(q.Append(w.AvailableBuffer()), " .\n"...)))
	}
	Check(b, w.Flush())
	Check(b, f.Close())
	return path
}

// writeZips writes files of about a thousand entities, data and provenance apart, as a dump has them.
func writeZips(b testing.TB, opts synthetic.Options) string {
	dir, files := filepath.Join(scratch(b), fmt.Sprint("zips-", opts.Quads)), 0
	held := map[string][]graph.Quad{}
	flush := func(kind string) {
		files++
		Write(b, dir, fmt.Sprintf("%s/%06d.zip", kind, files), Must(synthetic.MetaZip("1000.json", held[kind])))
		delete(held, kind)
	}
	for q := range synthetic.Meta(opts) {
		kind := strings.Split(q.G.Value(), "/")[5]
		if strings.HasSuffix(q.G.Value(), "/prov/") {
			kind += "/prov"
		}
		held[kind] = append(held[kind], q)
		if len(held[kind]) == 6000 {
			flush(kind)
		}
	}
	for kind := range held {
		flush(kind)
	}
	return dir
}

func diskUsage(b testing.TB, dir string) (size int64) {
	Check(b, filepath.WalkDir(dir, func(_ string, e fs.DirEntry, err error) error {
		if err == nil && !e.IsDir() {
			size += Must(e.Info()).Size()
		}
		return err
	}))
	return size
}

// BenchmarkLoad times a load into a new store, from opening to closing it.
func BenchmarkLoad(b *testing.B) {
	size := cmp.Or(*quads, 5_000_000)
	for _, c := range []struct {
		name  string
		write func(testing.TB, synthetic.Options) string
		opts  synthetic.Options
	}{
		{"nquads", writeNQuads, synthetic.Options{Quads: size}},
		{"nquads-without-provenance", writeNQuads, synthetic.Options{Quads: size, NoProvenance: true}},
		{"zipped-jsonld", writeZips, synthetic.Options{Quads: size}},
	} {
		b.Run(c.name, func(b *testing.B) {
			path := c.write(b, c.opts)
			var added, bytes int64
			for b.Loop() {
				dir := b.TempDir()
				store := Must(graph.Open(dir, graph.Options{Write: true}))
				added = Must(loaders.Load(b.Context(), store, []string{path}, loaders.Options{Strict: true})).Added
				Check(b, store.Close())
				bytes = diskUsage(b, dir)
			}
			b.ReportMetric(float64(added)*float64(b.N)/b.Elapsed().Seconds(), "quads/s")
			b.ReportMetric(float64(bytes)/float64(added), "B/quad")
		})
	}
}

func TestBothFormsHoldTheSameQuads(t *testing.T) {
	opts := synthetic.Options{Seed: 7, Quads: 30_000}
	lines := func(path string) (all []string) {
		for _, q := range Collect(t, All(Store(t, path))) {
			all = append(all, q.String())
		}
		slices.Sort(all)
		return all
	}
	nquads, zips := lines(writeNQuads(t, opts)), lines(writeZips(t, opts))
	if len(nquads) < opts.Quads || !slices.Equal(nquads, zips) {
		t.Errorf("%d quads as N-Quads, and %d or other ones as JSON-LD", len(nquads), len(zips))
	}
}
