package bulk

import (
	"errors"
	"hash/maphash"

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
	// recurring has terms that were looked up. It gets slots once a segment is full, so a small change has none.
	recurring idCache

	ids        []dict.ID // by local; 0 for a term whose id is not yet known
	recentIDs  recentIDs
	recentIRIs recentIRIs
	byKey      numbering
	seed       maphash.Seed
	keys       []byte // the keys of the terms in pending, end to end
	pending    []pendingTerm

	quads [edits]*index.Run
	sizes [edits]int
	// subjects has (local, number of a scope) for each of the records to replace.
	subjects *index.Run
	records  int
	// limit is the size at which the segment is full.
	limit int
	// Neighbouring quads mostly share their subject and graph.
	last      [4]dict.Term
	lastLocal [4]local
}

// pendingTerm is a term that is not inline, and so gets its id only when the segment is sealed.
type pendingTerm struct {
	start, end int
	local      local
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
	w.last = [4]dict.Term{}
	w.lastLocal = [4]local{}
}

// releaseMemory gives up the tables of a writer that is sealed and will get no more quads.
func (w *Writer) releaseMemory() {
	w.recurring = nil
	w.ids = nil
	w.byKey = numbering{}
	w.keys = nil
	w.pending = nil
	w.reset()
}

// Add says that a quad is to be present.
func (w *Writer) Add(quad *[4]dict.Term) error {
	var t index.Tuple
	for i := range quad {
		if quad[i] != w.last[i] {
			w.last[i] = quad[i]
			w.lastLocal[i] = w.number(quad[i])
		}
		t[i] = dict.ID(w.lastLocal[i])
	}
	return w.collect(adding, t)
}

// Delete says that a quad is to be absent.
func (w *Writer) Delete(quad *[4]dict.Term) error {
	var t index.Tuple
	for i := range quad {
		id, err := w.known.Lookup(quad[i])
		if id == 0 || err != nil {
			return err
		}
		t[i] = dict.ID(w.numberID(id))
	}
	return w.collect(deleting, t)
}

// DeleteIDs is Delete for a quad that was read from the store, which needs no look-up of its terms.
func (w *Writer) DeleteIDs(quad index.Tuple) error {
	for i, id := range quad {
		quad[i] = dict.ID(w.numberID(id))
	}
	return w.collect(deleting, quad)
}

// Replace says that the earlier quads of a subject in a scope are to be absent, unless the transaction adds them.
func (w *Writer) Replace(scope *Scope, subject dict.Term) error {
	if scope.transaction != w.job.transaction {
		return errors.New("the scope of the record belongs to another transaction")
	}
	if subject != w.last[index.S] {
		w.last[index.S] = subject
		w.lastLocal[index.S] = w.number(subject)
	}
	w.subjects.Append(index.Tuple{dict.ID(w.lastLocal[index.S]), dict.ID(scope.number)})
	w.records++
	return w.sealIfFull()
}

func (w *Writer) collect(edit int, locals index.Tuple) error {
	w.quads[edit].Append(locals)
	w.sizes[edit]++
	return w.sealIfFull()
}

func (w *Writer) sealIfFull() error {
	// What the segment needs at its peak, which is when it is sealed or sorted.
	size := 48*(w.sizes[adding]+w.sizes[deleting]+w.records+len(w.ids)) + 80*len(w.pending) + len(w.keys)
	if size < w.limit {
		return nil
	}
	if w.recurring == nil && len(w.pending) > 0 && w.job.storeHasTerms() {
		w.recurring = make(idCache, w.job.transaction.segmentBytes/4/cachedIDBytes)
	}
	return w.seal()
}

func (w *Writer) isEmpty() bool { return w.sizes == [edits]int{} && w.records == 0 }

// number returns the local of a term, which it gives one if need be.
func (w *Writer) number(t dict.Term) local {
	if id := dict.Inline(t); id != 0 {
		return w.numberID(id)
	}
	if t.Kind != dict.IRI {
		return w.numberPending(t).local
	}
	recent := w.recentIRIs.slot(t.Text)
	// The key of an IRI is its kind and then its text.
	if recent.end-recent.start != 1+len(t.Text) || string(w.keys[recent.start+1:recent.end]) != t.Text {
		*recent = w.numberPending(t)
	}
	return recent.local
}

func (w *Writer) numberPending(t dict.Term) pendingTerm {
	start := len(w.keys)
	w.keys = t.AppendKey(w.keys)
	key := w.keys[start:]
	hash := uint32(maphash.Bytes(w.seed, key))
	i, found := w.byKey.find(hash, uint32(len(w.pending)), func(i uint32) bool {
		return string(w.key(w.pending[i])) == string(key)
	})
	if found {
		w.keys = w.keys[:start]
	} else {
		w.pending = append(w.pending, pendingTerm{start, len(w.keys), local(len(w.ids))})
		w.ids = append(w.ids, 0)
	}
	return w.pending[i]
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

// seal hands what was collected to the job as a segment.
func (w *Writer) seal() error {
	if w.isEmpty() {
		return nil
	}
	fresh, err := w.findKnown()
	if err != nil {
		return err
	}
	s := w.job.newSegment(len(fresh))
	s.Sizes = w.sizes
	s.Locals = len(w.ids)
	keys := w.job.raw.Stream()
	next := s.First
	for _, p := range w.pending {
		if w.ids[p.local] == 0 {
			w.ids[p.local] = next
			next++
			keys.Write(w.key(p))
		}
	}
	digests := index.NewRun(w.job.raw)
	for _, d := range fresh {
		id := w.ids[w.pending[d.term].local]
		digests.Append(index.Tuple{d.digest[0], d.digest[1], d.digest[2], id})
	}
	ids := index.NewRun(w.job.raw)
	for _, id := range w.ids {
		ids.Append(index.Tuple{id})
	}
	err = errors.Join(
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
