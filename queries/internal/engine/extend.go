package engine

import (
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/column"
)

// binder is the usual BIND. It gives slots that no row binds yet the values of expressions, each of which sees those
// before it and is not volatile.
type binder struct {
	x      *execution
	slots  []int
	values []*expression
	// numberer gives the values ids. It is nil if that is left to a later step.
	numberer *numberer
	rows     decodedBatch
	batch    batch
}

func (x *execution) newBinder(slots []int, values []*expression) *binder {
	for _, value := range values {
		value.lasting = true
	}
	return &binder{x: x, slots: slots, values: values, numberer: x.numberer(slots), rows: decodedBatch{x: x}}
}

func (e *binder) fork(w *execution) operator {
	copied := w.newBinder(e.slots, w.compileAgain(e.values))
	copied.numberer = nil
	return copied
}

func (e *binder) run(in stream, out sink) error {
	if e.numberer != nil {
		out = e.numberer.into(out)
	}
	bind := func(b *batch) (fits bool, err error) {
		e.batch.alias(b)
		e.rows.start(&e.batch)
		for k, value := range e.values {
			if value.copies >= 0 {
				e.batch.share(e.slots[k], &e.batch, value.copies)
				continue
			}
			values, fits := value.values(&e.rows)
			if !fits {
				return false, nil
			}
			e.notePassedOn(value, values)
			e.batch.setComputed(e.slots[k], values)
		}
		if err := e.x.check(); err != nil {
			return true, err
		}
		return true, out(&e.batch)
	}
	return in(func(b *batch) error { return e.rows.inPieces(b, bind) })
}

// notePassedOn keeps the ids of the values that a COALESCE or an IF has merely chosen among stored terms. To find such
// an id again in the dictionary would cost far more than all else that is done with the row.
func (e *binder) notePassedOn(value *expression, values []column.Value) {
	op := value.source.Syntax.Op
	if op != "COALESCE" && op != "IF" {
		return
	}
	for k, slot := range e.rows.decoded {
		inputs := e.rows.buffers[k]
		for i, id := range e.batch.col(slot) {
			if id != 0 && id&madeUp == 0 && values[i] == inputs[i] {
				e.x.terms.passedOn.add(&values[i], id)
			}
		}
	}
}

// knownIDs has the ids of some short values that were seen lately.
type knownIDs struct {
	// When newer is full it takes the place of older, so the values of the last few batches are always there.
	newer, older map[column.Value]ID
}

func (k *knownIDs) add(v *column.Value, id ID) {
	if len(v.Text) > longestRecent {
		return
	}
	if k.newer == nil || len(k.newer) == mostRecentValues {
		k.older, k.newer = k.newer, k.older
		clear(k.newer)
	}
	if k.newer == nil {
		k.newer = map[column.Value]ID{}
	}
	k.newer[v.Clone()] = id
}

// idOf returns the id of a value, or 0 if that is not known.
func (k *knownIDs) idOf(v *column.Value) ID {
	if id, ok := k.newer[*v]; ok {
		return id
	}
	return k.older[*v]
}

// extend is any other BIND. It goes row by row, and keeps a row only if the values agree with those that it had.
type extend struct {
	x       *execution
	slots   []int
	values  []*expression
	columns [][]ID
	batch   batch
	emitter emitter
}

func (e *extend) run(in stream, out sink) error {
	return in(func(b *batch) error {
		e.batch.alias(b)
		for k, slot := range e.slots {
			e.columns[k] = append(e.columns[k][:0], b.col(slot)...)
			e.batch.cols[slot] = e.columns[k]
		}
		return e.emitter.keep(&e.batch, out, e.bind)
	})
}

// bind fills the slots of row i, and reports whether the values agree with those that it had.
func (e *extend) bind(i int) (agrees bool) {
	e.x.eval.Solution++
	for k, value := range e.values {
		id := value.id(&e.batch, i)
		bound := &e.batch.cols[e.slots[k]][i]
		if id != 0 && *bound != 0 && id != *bound {
			return false
		}
		*bound = max(*bound, id)
	}
	return true
}

// numberer gives ids to the values of some slots, for the operators that need them.
type numberer struct {
	x     *execution
	slots []int
	// lookUp finds the ids that the dataset has. It is nil if an earlier step has done that.
	lookUp  *lookUp
	columns [][]ID
	batch   batch
}

func (x *execution) numberer(slots []int) *numberer {
	return &numberer{x: x, slots: slots, lookUp: &lookUp{x: x, slots: slots}}
}

func (n *numberer) run(in stream, out sink) error { return in(n.into(out)) }

// into returns a sink that passes its batches on with ids.
func (n *numberer) into(out sink) sink {
	makeUp := func(b *batch) error {
		n.batch.alias(b)
		n.columns = resized(n.columns, len(n.slots))
		for k, slot := range n.slots {
			values := b.computed(slot)
			if values == nil {
				continue
			}
			ids := append(n.columns[k][:0], b.cols[slot]...)
			for i, id := range ids {
				if id == 0 && values[i].Kind != column.None {
					ids[i] = n.idOf(&values[i])
				}
			}
			n.columns[k] = ids
			n.batch.cols[slot] = ids
			n.batch.values[slot] = nil
		}
		if err := n.x.check(); err != nil {
			return err
		}
		return out(&n.batch)
	}
	if n.lookUp == nil {
		return makeUp
	}
	return n.lookUp.into(makeUp)
}

// idOf returns the id of a value that the dataset lacks as it is spelt.
func (n *numberer) idOf(v *column.Value) ID {
	if v.Kind == column.Lang {
		return n.x.terms.id(v.Term()) // which tries the other cases of its tag
	}
	return n.x.terms.madeUpID(v.Term())
}

// lookUp is the first half of a numberer, and the costly one. It puts the ids that the dataset has beside the values.
type lookUp struct {
	x       *execution
	slots   []int
	recent  map[column.Value]ID
	columns [][]ID
	batch   batch
}

// A lookUp remembers so many short values, which include those that the dataset lacks.
const (
	mostRecentValues = 1 << 13
	longestRecent    = 256
)

func (l *lookUp) fork(w *execution) operator { return &lookUp{x: w, slots: l.slots} }

func (l *lookUp) run(in stream, out sink) error { return in(l.into(out)) }

func (l *lookUp) into(out sink) sink {
	return func(b *batch) error {
		l.batch.alias(b)
		l.columns = resized(l.columns, len(l.slots))
		for k, slot := range l.slots {
			values := b.computed(slot)
			if values == nil {
				continue
			}
			l.columns[k] = resized(l.columns[k], b.n)
			for i := range b.n {
				l.columns[k][i] = l.storedID(&values[i])
			}
			l.batch.cols[slot] = l.columns[k]
		}
		if err := l.x.check(); err != nil {
			return err
		}
		return out(&l.batch)
	}
}

// storedID returns the id that the dataset has for a value, or 0.
func (l *lookUp) storedID(v *column.Value) ID {
	if v.Kind == column.None {
		return 0
	}
	if _, isStored := l.x.Dataset.(Stored); isStored && v.Kind == column.Integer {
		if id, ok := graph.IntegerID(v.N); ok {
			return id
		}
	}
	if id, ok := l.recent[*v]; ok {
		return id
	}
	if id := l.x.terms.passedOn.idOf(v); id != 0 {
		return id
	}
	term := v.Term()
	id, err := l.x.Dataset.Lookup(term)
	l.x.fail(err)
	if len(v.Text) <= longestRecent {
		if l.recent == nil || len(l.recent) == mostRecentValues {
			l.recent = map[column.Value]ID{}
		}
		l.recent[column.Of(term.Clone())] = id
	}
	return id
}
