package bulk

import (
	"encoding/binary"
	"hash/maphash"

	"github.com/stemma-graph/stemma/graph/internal/dict"
	"github.com/stemma-graph/stemma/graph/internal/index"
)

// To find a term among those of a segment takes three reads, of which each depends on the one before and misses the
// processor's cache: its slot, its entry and its key. So the terms of a few dozen rows wait, and are then found
// together, in passes that let the processor wait for the memory of many at once.
type waiting struct {
	terms []waitingTerm
	rows  []waitingRow
	// touched keeps the reads that fetch memory early from being compiled away.
	touched int
}

const (
	mostWaitingRows = 64
	// isWaiting marks an index in waiting.terms that stands in the place of a local.
	isWaiting local = 1 << 31
)

type waitingTerm struct {
	pendingTerm // of which local is set last
	hash        uint32
	likely      uint32       // the index in pending that it probably has, if any
	recent      *pendingTerm // the slot of recentIRIs that is to remember it, or nil
}

// waitingRow is a tuple of locals with the run that it goes to.
type waitingRow struct {
	run        *index.Run
	a, b, c, d local
}

// wait makes a term wait, and returns what stands for its local until then. A row must follow.
func (w *Writer) wait(t *dict.Term, recent *pendingTerm) local {
	start := len(w.keys)
	w.keys = t.AppendKey(doubled(w.keys, 1+binary.MaxVarintLen64+len(t.Note)+len(t.Text)))
	number := local(len(w.waiting.terms))
	w.waiting.terms = append(w.waiting.terms, waitingTerm{})
	term := &w.waiting.terms[number]
	term.start = start
	term.end = len(w.keys)
	term.hash = uint32(maphash.Bytes(w.seed, w.keys[start:]))
	term.recent = recent
	return isWaiting | number
}

// appendRow appends a tuple to a run, as soon as its terms have their locals.
func (w *Writer) appendRow(run *index.Run, a, b, c, d local) {
	if len(w.waiting.terms) == 0 {
		run.AppendIDs(dict.ID(a), dict.ID(b), dict.ID(c), dict.ID(d))
		return
	}
	w.waiting.rows = append(w.waiting.rows, waitingRow{run, a, b, c, d})
	if len(w.waiting.rows) == mostWaitingRows {
		w.numberWaiting()
	}
}

// numberWaiting gives the waiting terms their locals, and appends the waiting rows.
func (w *Writer) numberWaiting() {
	terms := w.waiting.terms
	if len(terms) == 0 {
		return
	}
	w.fetchWaiting()
	end := terms[0].start // of the keys that stay
	for i := range terms {
		term := &terms[i]
		key := w.key(term.pendingTerm)
		number, found := w.byKey.find(term.hash, uint32(len(w.pending)), func(number uint32) bool {
			return string(w.key(w.pending[number])) == string(key)
		})
		if !found {
			fresh := pendingTerm{start: end, end: end + len(key), local: local(len(w.ids)), column: term.column}
			w.pending = append(doubled(w.pending, 1), fresh)
			w.ids = append(w.ids, 0)
			end += copy(w.keys[end:], key)
		}
		term.local = w.pending[number].local
		if term.recent != nil {
			*term.recent = w.pending[number]
		}
	}
	w.keys = w.keys[:end]
	localOf := func(l local) local {
		if l&isWaiting != 0 {
			return terms[l&^isWaiting].local
		}
		return l
	}
	for i := range w.waiting.rows {
		r := &w.waiting.rows[i]
		r.run.AppendIDs(dict.ID(localOf(r.a)), dict.ID(localOf(r.b)), dict.ID(localOf(r.c)), dict.ID(localOf(r.d)))
	}
	w.subject.local = localOf(w.subject.local)
	w.graph.local = localOf(w.graph.local)
	w.waiting.terms = terms[:0]
	w.waiting.rows = w.waiting.rows[:0]
}

// fetchWaiting reads the memory that finding the waiting terms will need. It changes nothing that counts.
func (w *Writer) fetchWaiting() {
	if len(w.pending) == 0 {
		return
	}
	terms, touched := w.waiting.terms, 0
	for i := range terms {
		terms[i].likely = w.byKey.guess(terms[i].hash)
	}
	for i := range terms {
		touched += w.pending[terms[i].likely].start
	}
	for i := range terms {
		p := &w.pending[terms[i].likely]
		touched += int(w.keys[p.start] + w.keys[p.end-1])
	}
	w.waiting.touched = touched
}
