package oaf

import (
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/internal/format"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
	"github.com/stemma-graph/stemma/loaders/internal/source"
)

// The counters of this family. Entities are counted by kind, and the others by the name of the relation as written.
const (
	Entities          sink.Counter = "openaire entities"
	Relations         sink.Counter = "openaire relations"
	DeletedRelations  sink.Counter = "openaire deleted relations"
	UnneededRelations sink.Counter = "openaire unneeded relations"
)

// Family reads the OpenAIRE Graph during one load.
type Family struct {
	format.Defaults
	sink    *sink.Sink
	workers []*workerState
}

type workerState struct {
	reader                                 *Reader
	entities, relations, deleted, unneeded map[string]int64
	// held keeps chunks of its files alive, so it waits only for so many records.
	held        []graph.Quad
	heldRecords int
}

// These are enough for a few pages of the dictionary.
const (
	maxHeldQuads   = 1 << 13
	maxHeldRecords = 1 << 10
)

// Formats returns the one format, which has records of all kinds.
func (f *Family) Formats() []format.Format {
	return []format.Format{{Kind: "openaire", Source: source.OpenAIRE, Recognise: Recognise, Read: f.readRecords}}
}

// Begin makes the state of each worker.
func (f *Family) Begin(load format.Load) {
	f.sink = load.Sink
	for range load.Workers {
		f.workers = append(f.workers, &workerState{
			reader:    NewReader(load.NeededOnly, sink.Date),
			entities:  map[string]int64{},
			relations: map[string]int64{},
			deleted:   map[string]int64{},
			unneeded:  map[string]int64{},
		})
	}
}

// Flush writes the quads that the workers hold, and hands over their counts.
func (f *Family) Flush() error {
	for n, worker := range f.workers {
		f.handOver(Entities, worker.entities)
		f.handOver(Relations, worker.relations)
		f.handOver(DeletedRelations, worker.deleted)
		f.handOver(UnneededRelations, worker.unneeded)
		if err := worker.writeHeld(f.sink.Writer(n)); err != nil {
			return err
		}
	}
	return nil
}

func (f *Family) handOver(counter sink.Counter, counts map[string]int64) {
	for key, n := range counts {
		f.sink.Count(counter, key, n)
	}
	clear(counts)
}

func (f *Family) readRecords(d *sink.Document, w *input.Worker) error {
	hint := HintOf(d.Place)
	return d.JSONRecords(w, func(w *input.Worker, text string, line int) error {
		return f.readRecord(d, w, hint, text, line)
	})
}

// readRecord reads a record, or all those on a page of the API.
func (f *Family) readRecord(d *sink.Document, w *input.Worker, hint Hint, text string, line int) error {
	// Files that were joined have a byte-order mark inside.
	text = strings.TrimSpace(strings.TrimPrefix(text, "\uFEFF"))
	if text == "" {
		return nil
	}
	worker := f.workers[w.N]
	r, err := worker.reader.Read(text, hint)
	if err != nil {
		return d.Bad(line, "invalid record", err.Error())
	}
	worker.count(r)
	for _, oddity := range r.Oddities {
		d.Warn(line, "invalid value", oddity)
	}
	d.CountQuads(w, len(r.Quads))
	if err := worker.write(f.sink.Writer(w.N), r.Quads); err != nil {
		return err
	}
	counted := 0
	for _, result := range r.Results.Array() {
		if result.Index >= counted {
			line += strings.Count(text[counted:result.Index], "\n")
			counted = result.Index
		}
		if err := f.readRecord(d, w, hint, result.Raw, line); err != nil {
			return err
		}
	}
	return nil
}

func (s *workerState) count(r *Record) {
	switch {
	case r.Kind != "":
		s.entities[string(r.Kind)]++
	case r.Relation != "":
		// A key must not keep its chunk of the file alive.
		relation := strings.Clone(r.Relation)
		s.relations[relation]++
		if r.Deleted {
			s.deleted[relation]++
		} else if r.Unneeded {
			s.unneeded[relation]++
		}
	}
}

// write stores the first quad of a record at once, and the others a little later.
// The store numbers terms as they come, so the ids of entities then lie side by
// side, and a rule that names many of them reads few pages of the dictionary.
func (s *workerState) write(w *graph.Writer, quads []graph.Quad) error {
	if len(quads) == 0 {
		return nil
	}
	if err := w.Add(quads[0]); err != nil {
		return err
	}
	s.held = append(s.held, quads[1:]...)
	if len(s.held) > 0 {
		s.heldRecords++
	}
	if len(s.held) < maxHeldQuads && s.heldRecords < maxHeldRecords {
		return nil
	}
	return s.writeHeld(w)
}

func (s *workerState) writeHeld(w *graph.Writer) error {
	for _, q := range s.held {
		if err := w.Add(q); err != nil {
			return err
		}
	}
	clear(s.held)
	s.held = s.held[:0]
	s.heldRecords = 0
	return nil
}
