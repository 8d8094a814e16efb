package loadtest

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"io"
)

// must is for writing to memory, which fails only by a mistake in the test.
func must(err error) {
	if err != nil {
		panic(err)
	}
}

// Gzip returns data in gzip.
func Gzip(data []byte) []byte {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	writeAndClose(w, w, data)
	return b.Bytes()
}

// Zip returns a zip archive with one member.
func Zip(name string, data []byte) []byte {
	var b bytes.Buffer
	archive := zip.NewWriter(&b)
	member, err := archive.Create(name)
	must(err)
	writeAndClose(member, archive, data)
	return b.Bytes()
}

// Tar returns a tar archive with one member.
func Tar(name string, data []byte) []byte {
	var b bytes.Buffer
	archive := tar.NewWriter(&b)
	must(archive.WriteHeader(&tar.Header{Name: name, Size: int64(len(data))}))
	writeAndClose(archive, archive, data)
	return b.Bytes()
}

func writeAndClose(w io.Writer, c io.Closer, data []byte) {
	_, err := w.Write(data)
	must(err)
	must(c.Close())
}
