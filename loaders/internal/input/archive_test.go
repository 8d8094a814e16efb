package input_test

import (
	"bytes"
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
	"github.com/stemma-graph/stemma/loaders/internal/loadtest"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func packed(data []byte, compressor func(io.Writer) io.WriteCloser) []byte {
	var b bytes.Buffer
	w := compressor(&b)
	Must(w.Write(data))
	Must(0, w.Close())
	return b.Bytes()
}

func fixture(name string) []byte {
	return Must(os.ReadFile(filepath.Join(Root(), "testdata", "archives", name)))
}

func containers() map[string][]byte {
	text := []byte(loadtest.TwoQuads)
	return map[string][]byte{
		"gzip":   loadtest.Gzip(text),
		"zstd":   packed(text, func(w io.Writer) io.WriteCloser { return Must(zstd.NewWriter(w)) }),
		"xz":     packed(text, func(w io.Writer) io.WriteCloser { return Must(xz.NewWriter(w)) }),
		"bzip2":  fixture("two.nq.bz2"),
		"zip":    loadtest.Zip("a", text),
		"tar.gz": loadtest.Gzip(loadtest.Tar("a", text)),
		"7z":     fixture("stored.7z"),
		"7z zip": fixture("solid.7z"),
		"nested": loadtest.Gzip(loadtest.Tar("outer", loadtest.Zip("inner", fixture("solid.7z")))),
	}
}

func TestContainersAreRecognisedByContent(t *testing.T) {
	all := containers()
	first, second, _ := strings.Cut(loadtest.TwoQuads, "\n")
	all["two gzips"] = slices.Concat(loadtest.Gzip([]byte(first+"\n")), loadtest.Gzip([]byte(second)))
	all["two tars"] = slices.Concat(loadtest.Tar("a", []byte(first)), loadtest.Tar("b", []byte(second)))
	for name, data := range all {
		t.Run(name, func(t *testing.T) {
			loadtest.File(t, "misnamed.json", data, loaders.Options{}).Require(t, loadtest.Two)
			loadtest.Path(t, "-", loaders.Options{Stdin: bytes.NewReader(data)}).Require(t, loadtest.Two)
		})
	}
}

// Damage may fall on a byte that does not matter. It must never give other quads.
func TestDamagedContainersFailTheLoad(t *testing.T) {
	for name, data := range containers() {
		t.Run(name, func(t *testing.T) {
			for _, size := range []int{len(data) / 2, len(data) - 1} {
				loadtest.File(t, "cut", data[:size], loaders.Options{}).Refuse(t, "truncated or corrupt")
			}
			refused := 0
			for at := 8; at < len(data); at += 1 + len(data)/16 {
				flipped := slices.Clone(data)
				flipped[at] ^= 4
				if l := loadtest.File(t, "flipped", flipped, loaders.Options{}); l.Err == nil {
					l.Require(t, loadtest.Two)
				} else {
					refused++
					if len(l.Quads) > 0 {
						t.Errorf("byte %d: the failed load left quads", at)
					}
				}
			}
			if refused == 0 {
				t.Error("no damage was noticed")
			}
		})
	}
	loadtest.File(t, "between members", loadtest.Tar("a", []byte(loadtest.TwoQuads))[:1024],
		loaders.Options{}).Refuse(t, "no end marker")
}

func TestSplitVolumes(t *testing.T) {
	dir := t.TempDir()
	for i, part := range slices.Collect(slices.Chunk(fixture("solid.7z"), 120)) {
		Write(t, dir, fmt.Sprintf("dump.7z.%03d", i+1), part)
	}
	loadtest.Path(t, dir, loaders.Options{}).Require(t, loadtest.Two)
	loadtest.Path(t, filepath.Join(dir, "dump.7z.001"), loaders.Options{}).Require(t, loadtest.Two)
	Check(t, os.Remove(filepath.Join(dir, "dump.7z.002")))
	loadtest.Path(t, dir, loaders.Options{}).Refuse(t, "missing")
}

func TestNestedArchiveLargerThanMemory(t *testing.T) {
	noise := make([]byte, 9<<20)
	Must(rand.NewChaCha8([32]byte{}).Read(noise))
	inner := loadtest.Zip("a.tar",
		slices.Concat(loadtest.Tar("noise.bin", noise), loadtest.Tar("a.nq", []byte(loadtest.TwoQuads))))
	loadtest.File(t, "dump", loadtest.Tar("inner.zip", inner), loaders.Options{}).Require(t, loadtest.Two)
}

func TestEndlessNestingIsRefused(t *testing.T) {
	data := []byte(loadtest.TwoQuads)
	for range 20 {
		data = loadtest.Gzip(data)
	}
	loadtest.File(t, "deep", data, loaders.Options{}).Refuse(t, "nested more than")
}
