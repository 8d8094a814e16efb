package oaf

import (
	"strings"

	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/needed"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
	"github.com/stemma-graph/stemma/loaders/openaire"
	"github.com/stemma-graph/stemma/loaders/pid"
)

// plurals name the kinds of record in messages.
var plurals = map[openaire.Kind]string{
	openaire.Product:      "products",
	openaire.Project:      "projects",
	openaire.Organization: "organizations",
	openaire.Datasource:   "datasources",
	openaire.Community:    "communities",
	openaire.Person:       "persons",
}

// document is a document that is being read.
type document struct {
	*sink.Document
	hint Hint
	// number stands for its place in the entry log.
	number uint64
}

func (f *Family) readRecords(in *sink.Document, w *input.Worker) error {
	d := &document{Document: in, hint: HintOf(in.Place), number: f.log.addPlace(in.Place)}
	return d.JSONRecords(w, func(w *input.Worker, text string, line int) error { return f.readValue(d, w, text, line) })
}

// trimmed returns a value without what may stand around it. Files that were joined have a byte-order mark inside.
func trimmed(text string) string { return strings.TrimSpace(strings.TrimPrefix(text, "\uFEFF")) }

// readValue reads a record, or all those on a page of the API.
func (f *Family) readValue(d *document, w *input.Worker, text string, line int) error {
	text = trimmed(text)
	if text == "" {
		return nil
	}
	worker := f.workers[w.N]
	worker.reader.lookFor = d.Unseen()
	r, err := worker.reader.Read(text, d.hint)
	if err != nil {
		return d.Bad(line, "invalid record", err.Error())
	}
	if d.Explains() {
		d.PassedOverKeys(w, "", text, f.keysOf(r))
	}
	if r.IsPage {
		return f.readPage(d, w, text, r.Results, line)
	}
	if f.selection != nil {
		isSelected, err := f.isSelected(d.Document, w, r)
		if err != nil {
			return d.Place.At(line).Wrap(err)
		}
		if !isSelected {
			d.LeftOut(w, needed.Unlisted)
			return nil
		}
	}
	d.Has(r.Groups)
	worker.count(r)
	switch {
	case r.Kind != "":
		d.Loaded(w, plurals[r.Kind])
	case r.Deleted:
		d.LeftOut(w, "relations marked as deleted")
	case r.Unneeded:
		d.LeftOut(w, "relations that no rule reads")
	default:
		d.Loaded(w, "relations")
	}
	for _, oddity := range r.Oddities {
		d.Warn(line, "invalid value", oddity)
	}
	d.CountQuads(w, len(r.Quads))
	if err := worker.write(f.sink.Writer(w.N), r.Quads); err != nil {
		return err
	}
	return f.replaceEarlier(d, w, r, line)
}

func (f *Family) readPage(d *document, w *input.Worker, text string, results []Result, line int) error {
	d.Envelope(w)
	counted := 0
	for _, result := range results {
		line += strings.Count(text[counted:result.Offset], "\n")
		counted = result.Offset
		if err := f.readValue(d, w, result.Text, line); err != nil {
			return err
		}
	}
	return nil
}

// statePIDs adds the PIDs of a document's entities that an OpenAlex record can have too.
func (f *Family) statePIDs(d *input.Document, w *input.Worker) error {
	newReader := func() *Reader {
		reader := NewReader(false, sink.Date)
		reader.list = f.list
		return reader
	}
	return f.readAgain(d, w, newReader, nil, func(w *input.Worker, r *Record) error {
		if f.selection != nil && (r.Kind == "" || !f.selection.keepsEntity(r)) {
			return nil
		}
		for _, q := range r.Quads {
			if pid.SchemeOf(q.P.Value()) == "" || r.Kind != "" && q.S != r.Subject {
				continue
			}
			if err := f.sink.Writer(w.N).Add(q); err != nil {
				return err
			}
		}
		return nil
	})
}

// readAgain visits the sound records of a document without accounting for them, which readRecords does. skip, unless it
// is nil, tells the texts that need not be parsed.
func (f *Family) readAgain(
	d *input.Document, w *input.Worker, newReader func() *Reader, skip func(text string) bool,
	visit func(*input.Worker, *Record) error,
) error {
	hint := HintOf(d.Place)
	readers := make([]*Reader, len(f.workers))
	var read func(w *input.Worker, text string, line int) error
	read = func(w *input.Worker, text string, line int) error {
		if skip != nil && skip(text) {
			return nil
		}
		if readers[w.N] == nil {
			readers[w.N] = newReader()
		}
		r, err := readers[w.N].Read(trimmed(text), hint)
		if err != nil {
			return nil //nolint:nilerr // readRecords reports it
		}
		if !r.IsPage {
			return visit(w, r)
		}
		for _, result := range r.Results {
			if err := read(w, result.Text, line); err != nil {
				return err
			}
		}
		return nil
	}
	return d.JSONRecords(w, read)
}
