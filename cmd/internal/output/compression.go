package output

import (
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
)

// compressors are the compressions that are written, by their endings.
var compressors = map[string]func(io.Writer) (io.WriteCloser, error){
	".gz":   newGzipWriter,
	".gzip": newGzipWriter,
	".zst":  newZstdWriter,
	".zstd": newZstdWriter,
	".xz":   func(w io.Writer) (io.WriteCloser, error) { return xz.NewWriter(w) },
}

func newGzipWriter(w io.Writer) (io.WriteCloser, error) { return gzip.NewWriter(w), nil }

// newZstdWriter starts no goroutine, so that the writer of a discarded file need not be closed.
func newZstdWriter(w io.Writer) (io.WriteCloser, error) {
	return zstd.NewWriter(w, zstd.WithEncoderConcurrency(1), zstd.WithZeroFrames(true))
}

// foreignCompressions are the endings of archives and compressions that are not written.
var foreignCompressions = []string{
	".bz2", ".zip", ".7z", ".rar", ".tar", ".tgz", ".tbz2", ".txz", ".lz4", ".lz", ".lzma", ".br", ".z", ".snappy",
}

func lastEnding(path string) string { return strings.ToLower(filepath.Ext(path)) }

// formatEnding returns the ending of a file before that of its compression, in lower case: .nq for a.NQ.gz.
// It refuses a name that promises a compression which is not written.
func formatEnding(path string) (string, error) {
	ending := lastEnding(path)
	if compressors[ending] != nil {
		ending = lastEnding(strings.TrimSuffix(path, filepath.Ext(path)))
	}
	switch {
	case compressors[ending] != nil:
		return "", fmt.Errorf("cannot write %s: a file is compressed once; leave one ending out", path)
	case slices.Contains(foreignCompressions, ending):
		return "", fmt.Errorf("cannot write %s: stemma does not write %s; compress with .gz, .zst or .xz", path, ending)
	}
	return ending, nil
}
