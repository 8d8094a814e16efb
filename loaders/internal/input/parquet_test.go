package input

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestParquetIsReadAtRandomFromAnywhere(t *testing.T) {
	for _, size := range []int{100, smallMember + 100} {
		data := []byte("PAR1\x15\x00\xff\xfe" + strings.Repeat("x", size) + "footerPAR1")
		var zipped, gzipped bytes.Buffer
		z := zip.NewWriter(&zipped)
		member, _ := z.Create("part.parquet")
		g := gzip.NewWriter(&gzipped)
		_, _ = io.MultiWriter(member, g).Write(data)
		_, _ = z.Close(), g.Close()
		files := map[string][]byte{"a.parquet": data, "a.zip": zipped.Bytes(), "a.gz": gzipped.Bytes(), Stdin: nil}
		for name, content := range files {
			path := name
			if name != Stdin {
				path = filepath.Join(t.TempDir(), name)
				if err := os.WriteFile(path, content, 0o600); err != nil {
					t.Fatal(err)
				}
			}
			if !bytes.Equal(readAtRandom(t, path, data), data) {
				t.Errorf("%s of %d bytes came out changed", name, size)
			}
		}
	}
}

// readAtRandom returns the bytes of the one document under a path, and checks that no scratch file is left.
func readAtRandom(t *testing.T, path string, stdin []byte) (got []byte) {
	t.Helper()
	walker := Walker{Workers: 2, Scratch: t.TempDir(), Stdin: bytes.NewReader(stdin)}
	walker.Visit = func(_ *Worker, d *Document) error {
		_, _ = d.RandomAccess() // as when it is recognised
		r, err := d.RandomAccess()
		if err != nil {
			return err
		}
		got = make([]byte, r.Size())
		_, err = r.ReadAt(got, 0)
		return err
	}
	if err := walker.Walk(t.Context(), []string{path}); err != nil {
		t.Fatal(err)
	}
	left, _ := os.ReadDir(walker.Scratch)
	if len(left) > 0 {
		t.Errorf("%s left %v", path, left)
	}
	return got
}
