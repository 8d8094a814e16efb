package enrichment

import (
	"cmp"
	"context"
	"errors"
	"runtime"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries/sequence"
)

// This file reads records from the indexes of a store, on all cores. Each index has them in the order of their ids, so
// nothing need be sorted to put a record together. A test holds it to what the queries give.

// recordsPerBatch is the size of a worker's job.
const recordsPerBatch = 512

// workersFor returns how many workers a quarter of some memory has room for.
func workersFor(memory int64) int {
	const workerBytes = 8 << 20
	return int(max(1, min(int64(runtime.GOMAXPROCS(0)), memory/4/workerBytes)))
}

// storedRows are some quads with one predicate, in the order of their subjects.
type storedRows struct{ subjects, objects, graphs []graph.ID }

// add adds a row of a run, unless it lies in the default graph, which is no file.
func (r *storedRows) add(run *graph.Run, i int) {
	if run[3][i] != graph.DefaultGraph {
		r.subjects = append(r.subjects, run[0][i])
		r.objects = append(r.objects, run[2][i])
		r.graphs = append(r.graphs, run[3][i])
	}
}

// eachStoredRecord visits the records of a store, in no useful order.
func eachStoredRecord(
	ctx context.Context, store *graph.Store, memory int64, files map[string]file, columns []column,
	visit func(*record) error,
) (err error) {
	state, err := store.Snapshot()
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, state.Close()) }()
	readers := make([]storeReader, workersFor(memory))
	for i := range readers {
		clone, failed := state.Clone()
		if failed != nil {
			return failed
		}
		cursor := clone.Cursor()
		defer func() { err = errors.Join(err, cursor.Close(), clone.Close()) }()
		readers[i] = storeReader{state: clone, cursor: cursor, files: files, columns: columns}
	}
	return sequence.InParallel(len(readers),
		func(emit func(storedRows) error) error { return eachBatchOfNumbers(state, emit) },
		func(worker int, numbers storedRows) ([]record, error) { return readers[worker].read(numbers) },
		func(records []record) error {
			for i := range records {
				if err := visit(&records[i]); err != nil {
					return err
				}
			}
			return ctx.Err()
		})
}

// eachBatchOfNumbers emits the quads that give records their numbers. Those of one PPN are in one batch.
func eachBatchOfNumbers(state *graph.Snapshot, emit func(storedRows) error) (err error) {
	predicate, err := state.Lookup(graph.IRI(vocab.Stemma + "recordNumber"))
	if predicate == 0 || err != nil {
		return err
	}
	cursor := state.Cursor()
	defer func() { err = errors.Join(err, cursor.Close()) }()
	cursor.Seek(graph.Pattern{1: predicate})
	var (
		run   graph.Run
		batch storedRows
	)
	for cursor.Next(&run) {
		for i, subject := range run[0] {
			if n := len(batch.subjects); n >= recordsPerBatch && batch.subjects[n-1] != subject {
				if err := emit(batch); err != nil {
					return err
				}
				batch = storedRows{}
			}
			batch.add(&run, i)
		}
	}
	return cmp.Or(cursor.Err(), emit(batch))
}

// storeReader puts records together for one worker.
type storeReader struct {
	state   *graph.Snapshot
	cursor  *graph.Cursor
	files   map[string]file
	columns []column

	rows         storedRows
	terms, names []graph.Term
}

// termsOf returns the terms of some ids, in buffer if that has room.
func (s *storeReader) termsOf(buffer []graph.Term, ids []graph.ID) ([]graph.Term, error) {
	buffer = slices.Grow(buffer[:0], len(ids))[:len(ids)]
	return buffer, s.state.Terms(buffer, ids)
}

// decode sets terms to the objects of some rows, and names to their graphs.
func (s *storeReader) decode(rows storedRows) (err error) {
	if s.terms, err = s.termsOf(s.terms, rows.objects); err != nil {
		return err
	}
	s.names, err = s.termsOf(s.names, rows.graphs)
	return err
}

// read returns the records that have some numbers.
func (s *storeReader) read(numbers storedRows) ([]record, error) {
	if err := s.decode(numbers); err != nil {
		return nil, err
	}
	subjects := slices.Compact(slices.Clone(numbers.subjects))
	records := make([]record, len(subjects))
	places := placeReader{files: s.files}
	at := 0
	for i, subject := range numbers.subjects {
		if subject != subjects[at] {
			at++
		}
		places.take(&records[at], s.names[i].Value(), s.terms[i].Value())
	}
	var err error
	if s.terms, err = s.termsOf(s.terms, subjects); err != nil {
		return nil, err
	}
	for i := range records {
		records[i].ppn = strings.TrimPrefix(s.terms[i].Value(), vocab.PPN)
	}
	for _, c := range s.columns {
		if err := s.fill(c, subjects, records); err != nil {
			return nil, err
		}
	}
	return records, nil
}

// fill fills one column of the records of some subjects.
func (s *storeReader) fill(c column, subjects []graph.ID, records []record) error {
	predicate, err := s.state.Lookup(graph.IRI(c.predicate))
	if predicate == 0 || len(subjects) == 0 || err != nil {
		return err
	}
	rows := &s.rows
	*rows = storedRows{rows.subjects[:0], rows.objects[:0], rows.graphs[:0]}
	err = s.cursor.Join(graph.Pattern{1: predicate}, false, subjects, func(_ []int32, run *graph.Run) (bool, error) {
		for i := range run[0] {
			rows.add(run, i)
		}
		return true, nil
	})
	if err := cmp.Or(err, s.decode(*rows)); err != nil {
		return err
	}
	var values []string
	row := 0
	for i, subject := range subjects {
		r := &records[i]
		values = values[:0]
		for ; row < len(rows.subjects) && rows.subjects[row] == subject; row++ {
			if s.names[row].Value() == r.in && (r.file > 0 || !c.needsFile) {
				values = append(values, s.terms[row].Value())
			}
		}
		slices.SortFunc(values, compareAsGathered)
		for _, value := range slices.Compact(values) {
			c.add(r, value)
		}
	}
	return nil
}

// compareAsGathered is the order in which derive.Gather gives values: a text comes after those that start with it.
// It decides which of two equally good ways to a class is credited.
func compareAsGathered(a, b string) int {
	shorter := min(len(a), len(b))
	return cmp.Or(strings.Compare(a[:shorter], b[:shorter]), len(b)-len(a))
}
