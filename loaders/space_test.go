package loaders

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/internal/format"
)

func TestEstimateFollowsKindAndCompression(t *testing.T) {
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	store, err := graph.Open(t.TempDir(), graph.Options{Write: true})
	check(err)
	defer func() { check(store.Close()) }()
	l := &load{formats: format.ListOf(newFamilies())}
	l.tx, err = store.Begin(t.Context())
	check(err)
	defer func() { check(l.tx.Rollback()) }()

	random := rand.New(rand.NewPCG(1, 1))
	var quads []byte
	for len(quads) < sampleBytes*3/2 {
		quads = fmt.Appendf(quads, "<urn:s%d> <urn:p> \"%x\" <urn:g> .\n", len(quads), random.Uint64())
	}
	part := quads[:1<<20]
	var packed, archive bytes.Buffer
	z := gzip.NewWriter(&packed)
	_, _ = z.Write(part)
	check(z.Close())
	members := zip.NewWriter(&archive)
	for _, name := range []string{"a.nq", "b.nq"} {
		w, _ := members.Create(name)
		_, _ = w.Write(part)
	}
	check(members.Close())
	rows := []byte("id,title,author,pub_date,venue,volume,issue,page,type,publisher,editor\n" +
		strings.Repeat("omid:br/061,Title,,,,,,,book,,\n", 1000))
	half := archive.Len() / 2

	ofQuads, ofPart := storedPerByte["nquads"]*float64(len(quads)), storedPerByte["nquads"]*float64(len(part))
	for name, c := range map[string]struct {
		files map[string][]byte
		want  float64
	}{
		"longer than a sample": {map[string][]byte{"a.nq": quads}, ofQuads},
		"compressed":           {map[string][]byte{"a.gz": packed.Bytes(), "b.gz": packed.Bytes()}, 2 * ofPart},
		"archive":              {map[string][]byte{"a.zip": archive.Bytes()}, 2 * ofPart},
		"split archive": {
			map[string][]byte{"a.zip.001": archive.Bytes()[:half], "a.zip.002": archive.Bytes()[half:]}, 2 * ofPart,
		},
		"two kinds": {
			map[string][]byte{"a.nq": part, "b.csv": rows}, ofPart + storedPerByte["meta-csv"]*float64(len(rows)),
		},
		"nothing to load": {map[string][]byte{"a.txt": []byte("Read me."), "b.gz": []byte("\x1f\x8b cut")}, 0},
	} {
		dir := t.TempDir()
		for file, data := range c.files {
			check(os.WriteFile(filepath.Join(dir, file), data, 0o666))
		}
		sets, _ := fileSets([]string{dir})
		if got := float64(l.estimateStored(t.Context(), sets)); math.Abs(got-c.want) > c.want/5 {
			t.Errorf("%s: %.0f bytes, want about %.0f", name, got, c.want)
		}
	}
}

func TestLackOfSpaceNamesTheDisk(t *testing.T) {
	const gb = 1e9
	for want, free := range map[string]graph.DiskSpace{
		"":                                 {Store: 11 * gb, Scratch: 31 * gb},
		"the store's disk has 9.0 GB":      {Store: 9 * gb, Scratch: 99 * gb},
		"35.0 GB are free; --scratch DIR":  {Store: 35 * gb, Scratch: 35 * gb, Shared: true},
		"the disk of --scratch has 29.0 G": {Store: 99 * gb, Scratch: 29 * gb},
	} {
		if got := lackOfSpace(10*gb, free); !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("with %+v: %q", free, got)
		}
	}
}
