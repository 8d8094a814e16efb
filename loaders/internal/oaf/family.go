package oaf

import (
	"context"
	"encoding/json"
	"errors"
	"iter"
	"sync"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/internal/format"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/needed"
	"github.com/stemma-graph/stemma/loaders/internal/scholarly"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
	"github.com/stemma-graph/stemma/loaders/internal/source"
	"github.com/stemma-graph/stemma/loaders/openaire"
)

const formatKind = "openaire"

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
	sink                    *sink.Sink
	facts                   *source.Facts
	neededOnly, replacesAll bool
	with                    scholarly.Groups
	paths                   []string
	// list and selection are nil unless the load has a list, and wasCut says that an earlier one had.
	list      *needed.List
	selection *selection
	wasCut    bool
	// keys returns the keys that are read, by kind; those of a relation are under "".
	keys    func() map[openaire.Kind]*sink.Keys
	log     *entryLog
	workers []*workerState
}

type workerState struct {
	reader                                 *Reader
	entities, relations, deleted, unneeded map[string]int64
	// held keeps chunks of its files alive, so it waits only for so many records.
	held        []graph.Quad
	heldRecords int

	earlier *earlier // made on first use
	entries entryBatch
}

// These are enough for a few pages of the dictionary.
const (
	maxHeldQuads   = 1 << 13
	maxHeldRecords = 1 << 10
)

// Formats returns the one format, which has records of all kinds.
func (f *Family) Formats() []format.Format {
	return []format.Format{{
		Kind:      formatKind,
		Source:    source.OpenAIRE,
		Recognise: Recognise,
		Read:      f.readRecords,
		StatePIDs: f.statePIDs,
		TakesList: true,
		Late:      true,
		Surveys:   []func(*input.Document, *input.Worker) error{f.surveyEntities, f.surveyAffiliations},
	}}
}

// Begin makes the state of each worker.
func (f *Family) Begin(load format.Load) {
	f.sink = load.Sink
	f.facts = load.Facts(source.OpenAIRE)
	f.neededOnly = load.NeededOnly
	f.replacesAll = load.Replace
	f.log = newEntryLog(load)
	f.with = load.With(source.OpenAIRE)
	f.paths = load.Paths
	f.list = load.Needed
	f.keys = sync.OnceValue(func() map[openaire.Kind]*sink.Keys { return keysRead(f.neededOnly, f.with) })
	if load.Needed != nil {
		f.selection = &selection{digests: map[uint64]struct{}{}}
		earlier := f.facts.Earlier()
		f.wasCut = earlier.IsCut()
	}
	for range load.Workers {
		reader := NewReader(load.NeededOnly, sink.Date)
		reader.with = f.with
		reader.list = load.Needed
		f.workers = append(f.workers, &workerState{
			reader:    reader,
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
		if err := f.log.take(&worker.entries); err != nil {
			return err
		}
	}
	f.log.endPart()
	return nil
}

// State returns the places of the documents that were just read.
func (f *Family) State() ([]byte, error) { return json.Marshal(f.log.flushedPlaces) }

// Restore takes up the entry log of an interrupted load.
func (f *Family) Restore(state []byte, entries iter.Seq2[[]byte, error]) error {
	if err := json.Unmarshal(state, &f.log.places); err != nil {
		return err
	}
	return f.log.restore(entries)
}

// Finish does what needs all records of the load; see review.
func (f *Family) Finish(ctx context.Context) error {
	if f.sink.Totals().ByKey[sink.Files][formatKind] == 0 {
		return nil
	}
	before, err := f.earlierFor(0)
	if err != nil {
		return err
	}
	r := review{sink: f.sink, log: f.log, earlier: before, cameAgain: map[openaire.Kind]int64{}}
	r.marksLinks = before.hasMarks || f.log.hasRelatedLinks
	if r.marksLinks {
		f.facts.SetState([]byte(stateWithMarks))
	} else {
		f.facts.SetState([]byte(stateWithoutMarks))
	}
	if err := r.run(ctx); err != nil {
		return err
	}
	isAllAgain, err := r.compare(ctx, f.facts)
	if f.neededOnly {
		const text = "--needed-only kept only what the propagation rules read"
		f.facts.Note(source.Note{Kind: source.Selected, Text: text})
	} else if isAllAgain {
		f.facts.Settle(source.Selected, "")
	}
	return err
}

// Close releases the entry log and the workers' views of the store.
func (f *Family) Close() (err error) {
	f.log.close()
	for _, worker := range f.workers {
		if worker.earlier != nil {
			err = errors.Join(err, worker.earlier.close())
		}
	}
	return err
}

// earlierFor returns a worker's view of the earlier loads. Under --replace it is empty, as nothing of them stays.
func (f *Family) earlierFor(n int) (_ *earlier, err error) {
	worker := f.workers[n]
	switch {
	case worker.earlier != nil:
	case f.replacesAll:
		worker.earlier = new(earlier)
	default:
		worker.earlier, err = openEarlier(f.sink, f.facts.Earlier())
	}
	return worker.earlier, err
}

func (f *Family) handOver(counter sink.Counter, counts map[string]int64) {
	for key, n := range counts {
		f.sink.Count(counter, key, n)
	}
	clear(counts)
}

func (s *workerState) count(r *Record) {
	switch {
	case r.Kind != "":
		s.entities[string(r.Kind)]++
	case r.Relation != "":
		s.relations[r.Relation]++
		if r.Deleted {
			s.deleted[r.Relation]++
		} else if r.Unneeded {
			s.unneeded[r.Relation]++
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
	for i := range s.held {
		if err := w.Add(s.held[i]); err != nil {
			return err
		}
	}
	clear(s.held)
	s.held = s.held[:0]
	s.heldRecords = 0
	return nil
}
