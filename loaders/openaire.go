package loaders

import (
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/oaf"
)

// openaireSink is a worker's reader, and its counts of records.
type openaireSink struct {
	reader              *oaf.Reader
	entities, relations map[string]int64
	deleted, unneeded   int64
	// held keeps chunks of its files alive, so it waits only for so many records.
	held    []graph.Quad
	waiting int
}

// These are enough for a few pages of the dictionary.
const heldQuads, heldRecords = 1 << 13, 1 << 10

// write stores the first quad of a record at once, and the others a little later.
// The store numbers terms as they come, so the ids of entities then lie side by
// side, and a rule that names many of them reads few pages of the dictionary.
func (s *openaireSink) write(w *graph.Writer, r *oaf.Record) error {
	if len(r.Quads) == 0 {
		return nil
	}
	s.held = append(s.held, r.Quads[1:]...)
	if len(s.held) > 0 {
		s.waiting++
	}
	if err := w.Add(r.Quads[0]); err != nil || len(s.held) < heldQuads && s.waiting < heldRecords {
		return err
	}
	return s.flush(w)
}

func (s *openaireSink) flush(w *graph.Writer) (err error) {
	for i := 0; i < len(s.held) && err == nil; i++ {
		err = w.Add(s.held[i])
	}
	clear(s.held)
	s.held = s.held[:0]
	s.waiting = 0
	return err
}

func readOpenAIRE(d *document, w *input.Worker) error {
	hint := oaf.HintOf(d.Place)
	record := func(w *input.Worker, text string, line int) error { return d.readOpenAIRERecord(w, hint, text, line) }
	return d.jsonRecords(w, record)
}

func (d *document) readOpenAIRERecord(w *input.Worker, hint oaf.Hint, text string, line int) error {
	// Files that were joined have a byte-order mark inside.
	text = strings.TrimSpace(strings.TrimPrefix(text, "\uFEFF"))
	if text == "" {
		return nil
	}
	s := &d.load.sinks[w.N].openaire
	if s.reader == nil {
		s.reader = oaf.NewReader(d.load.opts.NeededOnly, dateTerm)
		s.entities = map[string]int64{}
		s.relations = map[string]int64{}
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
		d.warn(line, "invalid value", oddity)
	}
	d.count(w, int64(len(r.Quads)))
	if err := s.write(d.load.sinks[w.N].writer, r); err != nil {
		return err
	}
	counted := 0
	for _, result := range r.Results.Array() {
		if result.Index >= counted {
			line += strings.Count(text[counted:result.Index], "\n")
			counted = result.Index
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
	addCounts(&summary.Entities, s.entities)
	addCounts(&summary.Relations, s.relations)
	summary.DeletedRelations += s.deleted
	summary.UnneededRelations += s.unneeded
}

func (s *openaireSink) resetCounts() {
	clear(s.entities)
	clear(s.relations)
	s.deleted, s.unneeded = 0, 0
}
