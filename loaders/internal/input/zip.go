package input

import (
	"bytes"
	"compress/bzip2"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/klauspost/compress/zip"
	"github.com/klauspost/compress/zstd"
)

const (
	zipMethodBzip2 = 12
	zipEncrypted   = 1 // a bit of a member's flags
)

var zipMethods = []uint16{zip.Store, zip.Deflate, zipMethodBzip2, zstd.ZipMethodWinZip}

var errSplitZip = &UnsupportedError{
	Kind:   "a part of a split zip archive (.z01, .z02, ..., .zip)",
	Advice: "join the parts first, with zip -s 0 NAME.zip --out whole.zip",
}

// isSplitZipPart reports whether a stream is a part of a split archive before the last. Most parts start in the middle
// of a member, and a name such as .z39 has other uses too, so for those the first part must lie beside them.
func isSplitZipPart(from origin, head []byte) bool {
	ending := path.Ext(from.Name)
	number, hasZ := strings.CutPrefix(ending, ".z")
	if !hasZ || len(number) < 2 || strings.Trim(number, "0123456789") != "" {
		return false
	}
	if number == "01" {
		return magic("PK\x07\x08")(head)
	}
	_, err := os.Stat(strings.TrimSuffix(from.Place.File, ending) + ".z01")
	return err == nil
}

// isZipWithoutSignature reports whether a file that does not start like a zip archive is one all the same: a part of
// a split one, or one behind a prefix. whole may be nil.
func isZipWithoutSignature(name string, head []byte, whole *io.SectionReader) bool {
	if magic("PK\x07\x08PK", "PK00PK")(head) {
		return true
	}
	if whole == nil || !strings.EqualFold(path.Ext(name), ".zip") {
		return false
	}
	_, hasEnd := lastZipPart(whole)
	return hasEnd
}

// lastZipPart returns the number, from 0, of the part that holds an archive's end record, if the file has that record.
func lastZipPart(r *io.SectionReader) (number int, hasEnd bool) {
	const endBytes, maxComment = 22, 1 << 16
	// Few archives have a comment, and many are small members of others.
	for _, size := range []int64{endBytes, endBytes + maxComment} {
		tail := make([]byte, min(size, r.Size()))
		n, _ := r.ReadAt(tail, r.Size()-int64(len(tail))) // an error comes again when the archive is read
		at := bytes.LastIndex(tail[:n], []byte("PK\x05\x06"))
		if at >= 0 && at+endBytes <= n {
			return int(binary.LittleEndian.Uint16(tail[at+4:])), true
		}
	}
	return 0, false
}

// openZip reads the directory of an archive, and checks that it belongs to this very archive.
func openZip(r *io.SectionReader) (*zip.Reader, error) {
	const inZip64 = 0xFFFF // the number stands elsewhere
	part, _ := lastZipPart(r)
	if part != 0 && part != inZip64 {
		return nil, errSplitZip
	}
	z, err := zip.NewReader(r, r.Size())
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // names are only ever shown
		return nil, err
	}
	if !listsFirstMember(z, r) {
		return nil, errors.New("its directory lacks its first member, as when it is cut or is two archives joined")
	}
	z.RegisterDecompressor(zstd.ZipMethodWinZip, zstd.ZipDecompressor())
	z.RegisterDecompressor(zipMethodBzip2, func(r io.Reader) io.ReadCloser { return io.NopCloser(bzip2.NewReader(r)) })
	return z, nil
}

// listsFirstMember reports whether a directory has the member with which the file starts. The directory is found from
// the end, so in an archive that is cut behind a zip inside it, the one that is found is that of the inner zip.
func listsFirstMember(z *zip.Reader, r *io.SectionReader) bool {
	var header [30]byte
	_, err := r.ReadAt(header[:], 0)
	if err != nil || !magic("PK\x03\x04")(header[:]) {
		return true
	}
	nameBytes := int64(binary.LittleEndian.Uint16(header[26:]))
	extraBytes := int64(binary.LittleEndian.Uint16(header[28:]))
	return slices.ContainsFunc(z.File, func(f *zip.File) bool {
		offset, err := f.DataOffset()
		return err == nil && offset == int64(len(header))+nameBytes+extraBytes
	})
}

func hasMember(z *zip.Reader, name string) bool {
	return slices.ContainsFunc(z.File, func(f *zip.File) bool { return f.Name == name })
}

// officeKind returns the kind of an office file that is a zip archive and is not read, or else nil.
func officeKind(z *zip.Reader) *UnsupportedError {
	switch {
	case hasMember(z, "mimetype") && hasMember(z, "content.xml"):
		return &UnsupportedError{Kind: "an OpenDocument file, such as .ods", Advice: saveAsTable}
	case hasMember(z, "xl/workbook.bin"):
		return &UnsupportedError{Kind: "a binary workbook (.xlsb)", Advice: saveAsTable}
	case hasMember(z, "Index/Document.iwa"):
		return &UnsupportedError{Kind: "a file of Numbers or Pages", Advice: saveAsTable}
	case hasMember(z, "word/document.xml"), hasMember(z, "ppt/presentation.xml"):
		const advice = "copy its table into a spreadsheet, and " + saveAsTable
		return &UnsupportedError{Kind: "a file of Word or PowerPoint", Advice: advice, HoldsNoData: true}
	}
	return nil
}

func (k *Walker) readZip(w *Worker, from origin, r *io.SectionReader) error {
	z, err := openZip(r)
	if err != nil {
		return damaged(from.Place, "zip", err)
	}
	if isWorkbook(z) {
		return k.readWorkbook(w, from, z, r)
	}
	if kind := officeKind(z); kind != nil {
		return k.visitWithoutText(w, &Document{origin: from, unsupported: kind})
	}
	for _, f := range z.File {
		if err := k.readZipMember(w, from, f); err != nil {
			return err
		}
	}
	return nil
}

func (k *Walker) readZipMember(w *Worker, from origin, f *zip.File) error {
	// Any other mode says only where the content came from: zip gives what it reads from a pipe the mode of the pipe.
	switch {
	case f.Mode().IsDir() && f.UncompressedSize64 == 0:
		return nil
	case f.Mode()&fs.ModeSymlink != 0:
		return k.unreadMember(w, from, f.Name, unreadLink)
	case f.Flags&zipEncrypted != 0:
		return from.Place.member(f.Name).Wrap(errEncrypted)
	case !slices.Contains(zipMethods, f.Method):
		kind := fmt.Sprintf("packed with zip method %d", f.Method)
		return from.Place.member(f.Name).Wrap(&UnsupportedError{Kind: kind, Advice: "unpack the archive with 7z first"})
	}
	return k.member(w, from, "zip", f.Name, f.UncompressedSize64, f.Open)
}
