package ocindex

import (
	"errors"
	"iter"
	"strconv"
	"strings"

	"github.com/klauspost/compress/s2"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/rdf"
)

// A checkpoint saves no quads of a pass that selects, so what that pass keeps goes into the journal too. An entry is
// compressed lines. Each is a statement of N-Quads, or else the index of a kind in recordKinds, a space and the IRI of
// a record that is replaced.

// entryBytes is the size at which a worker's lines become an entry.
const entryBytes = 1 << 20

var errJournal = errors.New("the checkpoint has a damaged entry of the Index")

func (f *Family) addToJournal(worker *workerState, quads []graph.Quad, kind int, replaced graph.Term) error {
	lines := worker.journal
	if !replaced.IsZero() {
		lines = append(lines, strconv.Itoa(kind)+" "+replaced.Value()+"\n"...)
	}
	for _, q := range quads {
		lines = append(q.Append(lines), " .\n"...)
	}
	worker.journal = lines
	if len(lines) < entryBytes {
		return nil
	}
	return f.endEntry(worker)
}

func (f *Family) endEntry(worker *workerState) error {
	if len(worker.journal) == 0 {
		return nil
	}
	entry := s2.Encode(nil, worker.journal)
	worker.journal = worker.journal[:0]
	return f.load.Journal(entry)
}

// Flush completes the journal of the part.
func (f *Family) Flush() error {
	for _, worker := range f.workers {
		if err := f.endEntry(worker); err != nil {
			return err
		}
	}
	return nil
}

// Restore writes what an interrupted load has selected from a part.
func (f *Family) Restore(_ []byte, entries iter.Seq2[[]byte, error]) error {
	for entry, err := range entries {
		if err != nil {
			return err
		}
		lines, err := s2.Decode(nil, entry)
		if err != nil {
			return errJournal
		}
		for line := range strings.Lines(string(lines)) {
			if err := f.restoreLine(strings.TrimSuffix(line, "\n")); err != nil {
				return err
			}
		}
	}
	return nil
}

func (f *Family) restoreLine(line string) error {
	if strings.HasPrefix(line, "<") {
		q, fault := rdf.ParseLine(line)
		if fault != nil {
			return errJournal
		}
		return f.load.Sink.Writer(0).Add(q)
	}
	number, iri, _ := strings.Cut(line, " ")
	kind, err := strconv.Atoi(number)
	if err != nil || kind < 0 || kind >= len(recordKinds) {
		return errJournal
	}
	return f.load.Sink.Replace(0, recordKinds[kind], graph.IRI(iri))
}
