package bulk

import (
	"errors"
	"hash/maphash"
	"slices"

	"github.com/stemma-graph/stemma/graph/internal/dict"
	"github.com/stemma-graph/stemma/graph/internal/index"
	"github.com/stemma-graph/stemma/graph/internal/spool"
)

// local is the number of a term within a segment. A term whose id is known at once may have several.
type local = uint32

// The two kinds of edit.
const (
	adding = iota
	deleting
	edits
)

// Writer collects quads for a job. It belongs to one goroutine.
type Writer struct {
	job   *Job
	known *dict.Reader

	ids        []dict.ID // by local; 0 for a term whose id is not yet known
	recentIDs  recentIDs
	recentIRIs recentIRIs
	byKey      numbering
	seed       maphash.Seed
	keys       []byte // the keys of the terms in pending, and then of those in waiting, end to end
	pending    []pendingTerm
	waiting    waiting

	quads [edits]*index.Run
	sizes [edits]int
	// subjects has (local, number of a scope) for each of the records to replace.
	subjects *index.Run
	records  int
	// limit is the size at which the segment is full.
	limit int
	// Neighbouring quads mostly share their subject and graph.
	subject, graph lastTerm
}

// pendingTerm is a term that is not inline, and so gets its id only when the segment is sealed.
type pendingTerm struct {
	start, end int
	local      local
	// column is 0, unless it is a literal. Then it stands for the predicate with which the term came first.
	column uint8
}

// Writer adds a writer to the job.
func (j *Job) Writer() *Writer {
	w := &Writer{job: j, known: dict.NewReader(j.view), seed: maphash.MakeSeed()}
	w.reset()
	j.mu.Lock()
	defer j.mu.Unlock()
	j.writers = append(j.writers, w)
	return w
}

func (w *Writer) reset() {
	w.ids = append(w.ids[:0], dict.DefaultGraph)
	w.keys = w.keys[:0]
	w.pending = w.pending[:0]
	w.recentIDs = recentIDs{}
	w.recentIRIs = recentIRIs{}
	w.byKey.clear()
	w.quads = [edits]*index.Run{index.NewRun(w.job.raw), index.NewRun(w.job.raw)}
	w.sizes = [edits]int{}
	w.subjects = index.NewRun(w.job.raw)
	w.records = 0
	w.limit = w.job.segmentLimit()
	w.subject = lastTerm{}
	w.graph = lastTerm{}
}

// releaseMemory gives up the tables of a writer that is sealed and will get no more quads.
func (w *Writer) releaseMemory() {
	w.ids = nil
	w.byKey = numbering{}
	w.keys = nil
	w.pending = nil
	w.reset()
}

// Add says that a quad is to be present.
func (w *Writer) Add(s, p, o, g *dict.Term) error {
	w.sizes[adding]++
	subject, predicate, object := w.subject.number(w, s), w.number(p), w.number(o)
	if object&isWaiting != 0 && o.Kind >= dict.String {
		w.waiting.terms[object&^isWaiting].column = max(1, hashOfIRI(p.Text))
	}
	w.appendRow(w.quads[adding], subject, predicate, object, w.graph.number(w, g))
	return w.sealIfFull()
}

// lastTerm is the term that a writer met last in some position, with its local. The zero value is right, as the zero
// Term has the local 0.
type lastTerm struct {
	term  dict.Term
	local local
}

func (l *lastTerm) number(w *Writer, t *dict.Term) local {
	if t.Text != l.term.Text || t.Kind != l.term.Kind || t.Kind >= dict.Lang && t.Note != l.term.Note {
		l.term = *t
		l.local = w.number(t)
	}
	return l.local
}

// Delete says that a quad is to be absent.
func (w *Writer) Delete(quad *[4]dict.Term) error {
	var ids index.Tuple
	for i := range quad {
		id, err := w.known.Lookup(quad[i])
		if id == 0 || err != nil {
			return err
		}
		ids[i] = id
	}
	return w.DeleteIDs(ids)
}

// DeleteIDs is Delete for a quad that was read from the store, which needs no look-up of its terms.
func (w *Writer) DeleteIDs(quad index.Tuple) error {
	w.sizes[deleting]++
	w.appendRow(w.quads[deleting], w.numberID(quad[0]), w.numberID(quad[1]), w.numberID(quad[2]), w.numberID(quad[3]))
	return w.sealIfFull()
}

// Replace says that the earlier quads of a subject in a scope are to be absent, unless the transaction adds them.
func (w *Writer) Replace(scope *Scope, subject dict.Term) error {
	if scope.transaction != w.job.transaction {
		return errors.New("the scope of the record belongs to another transaction")
	}
	w.appendRow(w.subjects, w.subject.number(w, &subject), local(scope.number), 0, 0)
	w.records++
	return w.sealIfFull()
}

func (w *Writer) sealIfFull() error {
	// What the segment needs at its peak, which is when it is sealed or sorted.
	size := 48*(w.sizes[adding]+w.sizes[deleting]+w.records+len(w.ids)) + 80*len(w.pending) + len(w.keys)
	if size < w.limit {
		return nil
	}
	return w.seal()
}

func (w *Writer) isEmpty() bool { return w.sizes == [edits]int{} && w.records == 0 }

// number returns the local of a term, which it gives one if need be, or else a number that has isWaiting.
func (w *Writer) number(t *dict.Term) local {
	var recent *pendingTerm
	if t.Kind == dict.IRI {
		recent = w.recentIRIs.slot(t.Text)
		// The key of an IRI is its kind and then its text.
		if recent.end-recent.start == 1+len(t.Text) && string(w.keys[recent.start+1:recent.end]) == t.Text {
			return recent.local
		}
	}
	if id := dict.Inline(*t); id != 0 {
		return w.numberID(id)
	}
	return w.wait(t, recent)
}

// doubled returns a slice with room for n more elements. append would add only a quarter, and so copy five times.
func doubled[E byte | pendingTerm](s []E, n int) []E {
	if cap(s)-len(s) >= n {
		return s
	}
	return slices.Grow(s, max(n, len(s)))
}

func (w *Writer) key(p pendingTerm) []byte { return w.keys[p.start:p.end] }

func (w *Writer) numberID(id dict.ID) local {
	recent := w.recentIDs.slot(id)
	if recent.id != id {
		*recent = recentID{id, local(len(w.ids))}
		w.ids = append(w.ids, id)
	}
	return recent.local
}

// leastForColumns is the number of terms below which their order makes no difference to a reader.
const leastForColumns = 1 << 14

// unknownByColumn returns the pending terms without an id, in the order in which they get theirs.
//
// The literals of a predicate come together. So whoever reads all titles, or all DOIs, reads the pages of those alone.
// Within a column the terms stay in the order in which they came, which is what findKnown counts on.
func (w *Writer) unknownByColumn() []uint32 {
	columnOf := func(p *pendingTerm) int {
		if len(w.pending) < leastForColumns {
			return 0
		}
		return int(p.column)
	}
	var starts [1 + 256]int
	for i := range w.pending {
		if !w.hasID(uint32(i)) {
			starts[1+columnOf(&w.pending[i])]++
		}
	}
	for column := range len(starts) - 1 {
		starts[column+1] += starts[column]
	}
	terms := make([]uint32, starts[len(starts)-1])
	for i := range w.pending {
		if !w.hasID(uint32(i)) {
			at := &starts[columnOf(&w.pending[i])]
			terms[*at] = uint32(i)
			*at++
		}
	}
	return terms
}

// seal hands what was collected to the job as a segment.
func (w *Writer) seal() error {
	if w.isEmpty() {
		return nil
	}
	w.numberWaiting()
	if err := w.findKnown(); err != nil {
		return err
	}
	fresh := w.unknownByColumn()
	s := w.job.newSegment(len(fresh))
	s.Sizes = w.sizes
	s.Locals = len(w.ids)
	keys := w.job.raw.Stream()
	for place, term := range fresh {
		w.ids[w.pending[term].local] = s.First + dict.ID(place)
		keys.Write(w.key(w.pending[term]))
	}
	digests := index.NewRun(w.job.raw)
	for _, d := range w.digest(fresh) {
		digests.AppendIDs(d.digest[0], d.digest[1], d.digest[2], s.First+dict.ID(d.place))
	}
	ids := index.NewRun(w.job.raw)
	for _, id := range w.ids {
		ids.AppendIDs(id, 0, 0, 0)
	}
	err := errors.Join(
		w.quads[adding].Finish(), w.quads[deleting].Finish(), w.subjects.Finish(),
		keys.Finish(), digests.Finish(), ids.Finish())
	s.Keys = keys.Place()
	s.Digests = digests.Place()
	s.IDs = ids.Place()
	s.Quads = [edits]spool.Place{w.quads[adding].Place(), w.quads[deleting].Place()}
	s.Subjects = w.subjects.Place()
	w.reset()
	return err
}
