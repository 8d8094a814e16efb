package sink

import (
	"strings"
	"sync/atomic"

	"github.com/stemma-graph/stemma/loaders/internal/input"
)

// Every record ends in one of three calls: Loaded, LeftOut or Bad. The readers in this file, which most formats
// share, see to it that one is made, so that a format cannot lose a record by forgetting a case.

// Unexplained is the reason for a record that gave no statement, and of which its format said nothing.
const Unexplained = "gave no statement"

// Unnamed is the kind of a record whose format did not name one.
const Unnamed = ""

// outcome is what became of the records of one document. It may outlive the document, and holds none of its text.
type outcome struct {
	place input.Place
	// hasGood says that a record was loaded, or left out on purpose.
	hasGood atomic.Bool
	// skipped counts the calls of Bad, and unmatched those of them that EndRecord has not yet seen.
	skipped, unmatched atomic.Int64
}

// CountsRecords says that the format calls Loaded for each record, so that quads alone are no sign of a good one.
// A format that adds quads about the file itself calls it before all else.
func (d *Document) CountsRecords() { d.countsRecords = true }

// Loaded counts a record that was loaded. Its kind is a plural noun out of a few.
func (d *Document) Loaded(w *input.Worker, kind string) { d.countRecord(w, Loaded, kind) }

// LeftOut counts a sound record that is not loaded on purpose. The reason is a few fixed words.
func (d *Document) LeftOut(w *input.Worker, reason string) { d.countRecord(w, LeftOut, reason) }

// LeftOutText is LeftOut for a line that is no record, and so does not speak for the soundness of its file.
func (d *Document) LeftOutText(w *input.Worker, reason string) { d.keyCountsOf(w, LeftOut).add(reason) }

// Envelope says that what a reader has handed out is no record: a comment, or a page whose records count themselves.
func (d *Document) Envelope(w *input.Worker) { d.sink.workers[w.N].accounted++ }

func (d *Document) countRecord(w *input.Worker, counter Counter, key string) {
	d.keyCountsOf(w, counter).add(key)
	d.sink.workers[w.N].accounted++
	d.markGood()
}

func (d *Document) markGood() {
	// All workers may come here for each record, and reading does not make their caches fight.
	if !d.outcome.hasGood.Load() {
		d.outcome.hasGood.Store(true)
		d.sink.Count(goodFiles, d.Kind(), 1)
	}
}

// RecordStart is what a worker had counted before a record.
type RecordStart struct{ accounted, quads int64 }

// BeginRecord is called by a shared reader before it hands a record to a format.
func (d *Document) BeginRecord(w *input.Worker) RecordStart {
	worker := d.sink.workers[w.N]
	return RecordStart{accounted: worker.accounted, quads: worker.quads[d.format]}
}

// EndRecord counts the record that was begun, unless its format has. It reports whether the record was sound.
func (d *Document) EndRecord(w *input.Worker, start RecordStart) (isSound bool) {
	worker := d.sink.workers[w.N]
	switch {
	case worker.accounted != start.accounted:
	case worker.quads[d.format] != start.quads && !d.countsRecords:
		worker.byFormat[d.format].unnamed++
	case d.outcome.matchBad():
		return false
	default:
		d.LeftOutText(w, Unexplained)
	}
	return true
}

// matchBad uses up one call of Bad, if there is one. Bad is not told of the worker, so the call may have been made
// for another worker's record; that record then finds none, and the sums are the same.
func (o *outcome) matchBad() bool {
	for {
		n := o.unmatched.Load()
		if n == 0 {
			return false
		}
		if o.unmatched.CompareAndSwap(n, n-1) {
			return true
		}
	}
}

// TextReader reads the text of a record that starts on a line.
type TextReader = func(w *input.Worker, text string, line int) error

// Lines is input.Document.Lines with each line accounted for that is neither blank nor a comment after #.
func (d *Document) Lines(w *input.Worker, read TextReader) error {
	return d.Document.Lines(w, d.accounting(read, "#"))
}

// JSONRecords is input.Document.JSONRecords with each value accounted for.
func (d *Document) JSONRecords(w *input.Worker, read TextReader) error {
	return d.Document.JSONRecords(w, d.accounting(read, ""))
}

// accounting returns read with its records accounted for. A text that starts with one of commentMarks is no record.
func (d *Document) accounting(read TextReader, commentMarks string) TextReader {
	return func(w *input.Worker, text string, line int) error {
		content := strings.TrimSpace(text)
		if content == "" || strings.IndexByte(commentMarks, content[0]) >= 0 {
			return read(w, text, line)
		}
		start := d.BeginRecord(w)
		err := read(w, text, line)
		d.EndRecord(w, start)
		return err
	}
}
