package loaders_test

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"

	"github.com/stemma-graph/stemma/loaders"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func packed(data []byte, open func(io.Writer) (io.Writer, io.Closer)) []byte {
	var b bytes.Buffer
	w, c := open(&b)
	Must(w.Write(data))
	Must(0, c.Close())
	return b.Bytes()
}

func gzipOf(data []byte) []byte {
	return packed(data, func(w io.Writer) (io.Writer, io.Closer) { z := gzip.NewWriter(w); return z, z })
}

func zipOf(name string, data []byte) []byte {
	return packed(data,
		func(w io.Writer) (io.Writer, io.Closer) { z := zip.NewWriter(w); return Must(z.Create(name)), z })
}

func tarOf(name string, data []byte) []byte {
	return packed(data, func(w io.Writer) (io.Writer, io.Closer) {
		z := tar.NewWriter(w)
		return z, Must(z, z.WriteHeader(&tar.Header{Name: name, Size: int64(len(data))}))
	})
}

func fixture(name string) []byte {
	return Must(os.ReadFile(filepath.Join(Root(), "testdata", "archives", name)))
}

func containers() map[string][]byte {
	text := []byte(twoQuads)
	return map[string][]byte{
		"gzip":   gzipOf(text),
		"zstd":   packed(text, func(w io.Writer) (io.Writer, io.Closer) { z := Must(zstd.NewWriter(w)); return z, z }),
		"xz":     packed(text, func(w io.Writer) (io.Writer, io.Closer) { z := Must(xz.NewWriter(w)); return z, z }),
		"bzip2":  fixture("two.nq.bz2"),
		"zip":    zipOf("a", text),
		"tar.gz": gzipOf(tarOf("a", text)),
		"7z":     fixture("stored.7z"),
		"7z zip": fixture("solid.7z"),
		"nested": gzipOf(tarOf("outer", zipOf("inner", fixture("solid.7z")))),
	}
}

func TestContainersAreRecognisedByContent(t *testing.T) {
	all := containers()
	first, second, _ := strings.Cut(twoQuads, "\n")
	all["two gzips"] = slices.Concat(gzipOf([]byte(first+"\n")), gzipOf([]byte(second)))
	all["two tars"] = slices.Concat(tarOf("a", []byte(first)), tarOf("b", []byte(second)))
	for name, data := range all {
		t.Run(name, func(t *testing.T) {
			load(t, "misnamed.json", data, loaders.Options{}).require(t, two)
			loadPath(t, "-", loaders.Options{Stdin: bytes.NewReader(data)}).require(t, two)
		})
	}
}

// Damage may fall on a byte that does not matter. It must never give other quads.
func TestDamagedContainersFailTheLoad(t *testing.T) {
	for name, data := range containers() {
		t.Run(name, func(t *testing.T) {
			for _, size := range []int{len(data) / 2, len(data) - 1} {
				load(t, "cut", data[:size], loaders.Options{}).refuse(t, "truncated or corrupt")
			}
			refused := 0
			for at := 8; at < len(data); at += 1 + len(data)/16 {
				flipped := slices.Clone(data)
				flipped[at] ^= 4
				if l := load(t, "flipped", flipped, loaders.Options{}); l.err == nil {
					l.require(t, two)
				} else {
					refused++
					if len(l.quads) > 0 {
						t.Errorf("byte %d: the failed load left quads", at)
					}
				}
			}
			if refused == 0 {
				t.Error("no damage was noticed")
			}
		})
	}
	load(t, "between members", tarOf("a", []byte(twoQuads))[:1024], loaders.Options{}).refuse(t, "no end marker")
}

func TestSplitVolumes(t *testing.T) {
	dir := t.TempDir()
	for i, part := range slices.Collect(slices.Chunk(fixture("solid.7z"), 120)) {
		Write(t, dir, fmt.Sprintf("dump.7z.%03d", i+1), part)
	}
	loadPath(t, dir, loaders.Options{}).require(t, two)
	loadPath(t, filepath.Join(dir, "dump.7z.001"), loaders.Options{}).require(t, two)
	Check(t, os.Remove(filepath.Join(dir, "dump.7z.002")))
	loadPath(t, dir, loaders.Options{}).refuse(t, "missing")
}

func TestNestedArchiveLargerThanMemory(t *testing.T) {
	noise := make([]byte, 9<<20)
	Must(rand.NewChaCha8([32]byte{}).Read(noise))
	inner := zipOf("a.tar", slices.Concat(tarOf("noise.bin", noise), tarOf("a.nq", []byte(twoQuads))))
	load(t, "dump", tarOf("inner.zip", inner), loaders.Options{}).require(t, two)
}

func TestEndlessNestingIsRefused(t *testing.T) {
	data := []byte(twoQuads)
	for range 20 {
		data = gzipOf(data)
	}
	load(t, "deep", data, loaders.Options{}).refuse(t, "nested more than")
}
