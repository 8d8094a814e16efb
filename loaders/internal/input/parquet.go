package input

import (
	"errors"
	"io"
)

// isParquet knows a Parquet file by its first bytes.
var isParquet = binaryWith("PAR1")

// IsParquet reports whether the document is a Parquet file. Its bytes are then as they were saved, and are read with
// RandomAccess. Unsupported still names its kind, for the callers that read only text.
func (d *Document) IsParquet() bool { return d.random != nil }

// RandomAccess returns all bytes of a Parquet document, whose schema is at its end. A file on disk is read in place,
// so what is not asked for costs nothing. A member of an archive, a compressed file or a pipe is first copied to
// memory or to the scratch folder.
//
// Each call gives the same reader or the same error, so a format may ask once to recognise the document and again to
// read it. Several goroutines may use the reader's ReadAt, but only until the visit returns: a task of Worker.Go
// must not.
func (d *Document) RandomAccess() (*io.SectionReader, error) {
	if d.random == nil {
		return nil, errors.New("it is not a Parquet file")
	}
	r := d.random
	if r.whole == nil && r.err == nil {
		r.whole, r.remove, r.err = spool(r.scratch, d.Reader)
	}
	return r.whole, r.err
}

// randomAccess is the state of Document.RandomAccess.
type randomAccess struct {
	scratch string
	whole   *io.SectionReader
	err     error
	remove  func() error // nil unless the document was spooled
}

// parquetDocument visits a Parquet file. whole is as for open.
func (k *Walker) parquetDocument(w *Worker, from origin, in io.Reader, head string, whole *io.SectionReader) error {
	if wanted, err := k.admits(w, &from); !wanted || err != nil {
		return err
	}
	random := &randomAccess{scratch: k.Scratch, whole: whole}
	err := k.Visit(w, &Document{origin: from, Reader: in, Head: head, random: random})
	if err == nil {
		// A format that could not look at the schema has only declined the document.
		err = random.err
	}
	if random.remove != nil {
		err = errors.Join(err, random.remove())
	}
	return err
}
