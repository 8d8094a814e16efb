package engine

import (
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/column"
)

// bulkRows is the number of ids that are read from the dictionary together. Fewer are not worth setting that up.
const bulkRows = 64

// readTerms sets terms to those of up to bulkRows ids. few says that no others will follow them.
func (t *termTable) readTerms(terms []graph.Term, ids []ID, few bool) {
	stored, isStored := t.x.Dataset.(Stored)
	var all ID
	for _, id := range ids {
		all |= id
	}
	if isStored && !few && all&madeUp == 0 {
		t.x.fail(stored.Terms(terms, ids))
		return
	}
	for i, id := range ids {
		terms[i] = t.term(id)
	}
}

// decodedBatch is a batch as expressions see it. It decodes a slot when that is first asked for.
type decodedBatch struct {
	x *execution
	b *batch

	decoded []int // the slot of each buffer
	buffers [][]column.Value
	size    int // of the decoded texts
	terms   []graph.Term

	prefetched byte
}

func (d *decodedBatch) start(b *batch) {
	d.b = b
	d.decoded = d.decoded[:0]
	d.size = 0
}

// fits reports false if decoding was given up, because the texts of so many rows are too large.
func (d *decodedBatch) fits() bool { return d.size <= column.MostBytes || d.b.n == 1 }

// inPieces calls use for the rows of b, with d started on them. If use reports that they do not fit, before it has
// passed any on, it gets each half of them in turn.
func (d *decodedBatch) inPieces(b *batch, use func(*batch) (fits bool, err error)) error {
	d.start(b)
	fits, err := use(b)
	if fits || err != nil {
		return err
	}
	if err := d.x.check(); err != nil {
		return err
	}
	if err := d.inPieces(b.cut(0, b.n/2), use); err != nil {
		return err
	}
	return d.inPieces(b.cut(b.n/2, b.n), use)
}

// Len implements column.Rows.
func (d *decodedBatch) Len() int { return d.b.n }

// Bound implements column.Rows.
func (d *decodedBatch) Bound(slot, row int) bool { return d.b.binds(slot, row) }

// Values implements column.Rows.
func (d *decodedBatch) Values(slot int) []column.Value {
	if values := d.b.computed(slot); values != nil {
		return values
	}
	if k := slices.Index(d.decoded, slot); k >= 0 {
		return d.buffers[k]
	}
	k := len(d.decoded)
	d.decoded = append(d.decoded, slot)
	if k == len(d.buffers) {
		d.buffers = append(d.buffers, nil)
	}
	values := resized(d.buffers[k], d.b.n)
	d.buffers[k] = values
	ids := d.b.col(slot)
	for from := 0; from < len(values); from += bulkRows {
		if !d.fits() {
			clear(values[from:])
			break
		}
		to := min(from+bulkRows, len(values))
		d.decode(values[from:to], ids[from:to])
	}
	return values
}

func (d *decodedBatch) decode(values []column.Value, ids []ID) {
	var (
		wanted [bulkRows]ID
		rows   [bulkRows]uint8
	)
	n := 0
	for i, id := range ids {
		// Only a store has ids that hold their terms; all others are made up.
		if !graph.IsInline(id) || !values[i].SetInline(id) {
			wanted[n] = id
			rows[n] = uint8(i)
			n++
		}
	}
	d.terms = resized(d.terms, n)
	d.x.terms.readTerms(d.terms, wanted[:n], d.b.n < bulkRows && d.x.main == nil)
	for k, i := range rows[:n] {
		values[i].Set(&d.terms[k])
		d.size += len(values[i].Text)
		if text := values[i].Text; text != "" {
			d.prefetched += text[0] // see rowSet.prefetch
		}
	}
}

// resolver is the last step of a SELECT. It passes on the terms of some slots.
type resolver struct {
	x     *execution
	slots []int
	terms []graph.Term // of one slot
	batch batch
}

func (r *resolver) fork(w *execution) operator { return &resolver{x: w, slots: r.slots} }

func (r *resolver) run(in stream, out sink) error {
	return in(func(b *batch) error {
		r.batch.n = 0
		size := 0
		for from := 0; from < b.n; from += bulkRows {
			to := min(from+bulkRows, b.n)
			size += r.add(b, from, to)
			if to < b.n && size < column.MostBytes {
				continue
			}
			if err := r.x.check(); err != nil {
				return err
			}
			if err := out(&r.batch); err != nil {
				return err
			}
			r.batch.n = 0
			size = 0
		}
		return nil
	})
}

// add adds the rows of b from one up to another, and returns the size of their texts.
func (r *resolver) add(b *batch, from, to int) (size int) {
	width := len(r.slots)
	start := r.batch.n * width
	r.batch.n += to - from
	r.batch.terms = roomFor(r.batch.terms[:start], (to-from)*width)[:r.batch.n*width]
	r.terms = resized(r.terms, to-from)
	for k, slot := range r.slots {
		if values := b.computed(slot); values != nil {
			for i := range r.terms {
				r.terms[i] = values[from+i].Term()
			}
		} else {
			r.x.terms.readTerms(r.terms, b.col(slot)[from:to], b.n < bulkRows && r.x.main == nil)
		}
		for i := range r.terms {
			r.batch.terms[start+i*width+k] = r.terms[i]
			size += len(r.terms[i].Value())
		}
	}
	return size
}
