package loaders

import (
	"strings"

	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/oaf"
)

var openaireFormats = []format{{kind: "openaire", is: oaf.Recognise, read: readOpenAIRE}}

// openaireSink is a worker's reader, and its counts of records.
type openaireSink struct {
	reader              *oaf.Reader
	entities, relations map[string]int64
	deleted, unneeded   int64
}

func readOpenAIRE(d *document, w *input.Worker) error {
	hint := oaf.HintOf(d.Place)
	record := func(w *input.Worker, text string, line int) error { return d.readOpenAIRERecord(w, hint, text, line) }
	return d.jsonRecords(w, record)
}

func (d *document) readOpenAIRERecord(w *input.Worker, hint oaf.Hint, text string, line int) error {
	// Files that were joined have a byte-order mark inside.
	if text = strings.TrimSpace(strings.TrimPrefix(text, "\uFEFF")); text == "" {
		return nil
	}
	s := &d.load.sinks[w.N].openaire
	if s.reader == nil {
		s.reader, s.entities, s.relations = oaf.NewReader(d.load.opts.NeededOnly, dateTerm), map[string]int64{}, map[string]int64{}
	}
	r, err := s.reader.Read(text, hint)
	if err != nil {
		return d.bad(line, "invalid record", err.Error())
	}
	switch {
	case r.Kind != "":
		s.entities[string(r.Kind)]++
	case r.Relation != "":
		s.countRelation(r)
	}
	for _, oddity := range r.Oddities {
		d.warn(line, "invalid link", oddity)
	}
	if err := d.addAll(w, &statements{quads: r.Quads}); err != nil {
		return err
	}
	counted := 0
	for _, result := range r.Results.Array() {
		if result.Index >= counted {
			line, counted = line+strings.Count(text[counted:result.Index], "\n"), result.Index
		}
		if err := d.readOpenAIRERecord(w, hint, result.Raw, line); err != nil {
			return err
		}
	}
	return nil
}

func (s *openaireSink) countRelation(r *oaf.Record) {
	// A key must not keep its chunk of the file alive.
	s.relations[strings.Clone(r.Relation)]++
	if r.Deleted {
		s.deleted++
	} else if r.Unneeded {
		s.unneeded++
	}
}

func (s *openaireSink) addTo(summary *Summary) {
	if s.reader == nil {
		return
	}
	if summary.Entities == nil {
		summary.Entities, summary.Relations = map[string]int64{}, map[string]int64{}
	}
	for kind, n := range s.entities {
		summary.Entities[kind] += n
	}
	for name, n := range s.relations {
		summary.Relations[name] += n
	}
	summary.DeletedRelations += s.deleted
	summary.UnneededRelations += s.unneeded
}
