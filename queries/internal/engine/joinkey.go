package engine

import (
	"github.com/stemma-graph/stemma/queries/internal/eval"
)

// joinKey puts the eval.EqualityKey of an expression into two slots, so that a hash join can bring together the rows
// whose values may be equal. They are not the ids of terms, which would cost a look-up in the dictionary for each row.
type joinKey struct {
	x       *execution
	value   *expression
	slots   [2]int // of the coarse and the fine hash
	rows    decodedBatch
	columns [2][]ID
	batch   batch
}

func (k *joinKey) fork(w *execution) operator {
	return &joinKey{x: w, value: w.compile(k.value.source), slots: k.slots}
}

func (k *joinKey) run(in stream, out sink) error {
	k.rows.x = k.x
	addKeys := func(b *batch) (fits bool, err error) {
		values, fits := k.value.values(&k.rows)
		if !fits {
			return false, nil
		}
		coarse := k.columns[0][:0]
		fine := k.columns[1][:0]
		for i := range values {
			key := eval.EqualityKeyOf(values[i].Term())
			coarse = append(coarse, ID(key.Coarse))
			fine = append(fine, ID(key.Fine))
		}
		if err := k.x.check(); err != nil {
			return true, err
		}
		k.columns = [2][]ID{coarse, fine}
		k.batch.alias(b)
		k.batch.cols[k.slots[0]] = coarse
		k.batch.cols[k.slots[1]] = fine
		return true, out(&k.batch)
	}
	return in(func(b *batch) error { return k.rows.inPieces(b, addKeys) })
}

// onlyEqual binds a slot to the one term that equals the value of an expression, and leaves it unbound if there may be
// several. It drops the rows in which the value is an error, since that equals nothing.
type onlyEqual struct {
	x       *execution
	value   *expression
	slot    int
	column  []ID
	batch   batch
	emitter emitter
}

func (o *onlyEqual) run(in stream, out sink) error {
	return in(func(b *batch) error {
		o.column = append(o.column[:0], unbound[:b.n]...)
		o.batch.alias(b)
		o.batch.cols[o.slot] = o.column
		return o.emitter.keep(&o.batch, out, func(i int) bool {
			value := o.value.term(b, i)
			if eval.EqualsOnlyItself(value) {
				o.column[i] = o.x.terms.id(value)
			}
			return !value.IsZero()
		})
	})
}
