package engine

import (
	"slices"

	"github.com/stemma-graph/stemma/graph/spill"
)

type joinMode int

const (
	innerJoin joinMode = iota
	leftJoin
	minusJoin
)

// partitionBits sets the number of parts into which a join is cut when its table does not fit.
const partitionBits = 6

// hashJoin joins its input with a pipeline that runs on its own, once, and whose rows are kept in a table.
//
// If the table outgrows the budget, its rows and then the input are cut into parts on disk by the hash of their keys.
// Partners are always in parts of the same number, so each pair of parts is joined alone.
type hashJoin struct {
	x     *execution
	mode  joinMode
	build pipeline
	// seed holds the slots that the pipeline must be given after all, under
	// EXISTS or GRAPH. It then runs once for each of their values.
	seed       []int
	inSlots    []int         // those that the input may bind
	slots      []int         // of the pipeline, beginning with the keys
	keys       int           // how many of them are sure to be bound on both sides
	overlap    []int         // for MINUS: indexes in slots of which one must be bound on both sides
	conditions []*expression // for OPTIONAL
	emitter    emitter
	passed     emitter // rows without a partner

	built    bool
	builtFor []ID // the values of seed
	table    joinTable
	parts    []*spill.File // the table, if it did not fit
	pair     batch         // one joined row, for the conditions
	key      []ID
	merged   []ID
}

// joinTable chains rows by their keys.
type joinTable struct {
	account spill.Account
	keys    rowSet
	latest  []int32 // by key: its last row
	earlier []int32 // by row: the one before with the same key, or -1
	ids     []ID
}

// add enters a row whose first ids are its key, and reports whether the budget still holds.
func (t *joinTable) add(row []ID, keys int) (fits bool) {
	key, fresh := t.keys.find(row[:keys], true)
	if fresh {
		t.latest = append(t.latest, -1)
	}
	t.earlier = append(t.earlier, t.latest[key])
	t.ids = append(t.ids, row...)
	t.latest[key] = int32(len(t.earlier) - 1)
	return t.account.Grow(rowBytes(len(row) + keys))
}

func (t *joinTable) reset() {
	t.account.Release()
	*t = joinTable{account: t.account}
}

// reset drops the table.
func (j *hashJoin) reset() {
	j.table.reset()
	closeAll(j.parts)
	j.built = false
	j.parts = nil
}

func (j *hashJoin) close() error {
	j.reset()
	return nil
}

func (j *hashJoin) newParts() []*spill.File {
	parts := make([]*spill.File, 1<<partitionBits)
	for i := range parts {
		parts[i] = j.x.budget.NewFile()
	}
	return parts
}

func closeAll(files []*spill.File) {
	for _, f := range files {
		f.Close()
	}
}

func partOf(key []ID) uint64 { return hashRow(key) >> (64 - partitionBits) }

func (j *hashJoin) run(in stream, out sink) error {
	if len(j.seed) == 0 {
		return j.join(in, out)
	}
	var values []ID
	single := j.x.emitter(nil)
	return in(func(b *batch) error {
		for i := range b.n {
			values = b.row(values, j.seed, i)
			if !slices.Equal(values, j.builtFor) {
				j.reset()
				j.builtFor = slices.Clone(values)
			}
			single.start(b, func(row *batch) error { return j.join(streamOf(row), out) })
			single.from = append(single.from, int32(i))
			if err := single.flush(); err != nil {
				return err
			}
		}
		return nil
	})
}

func (j *hashJoin) join(in stream, out sink) error {
	var (
		waiting []*spill.File // the parts of the input
		matched []bool
		row     []ID
		buf     []byte
	)
	defer func() { closeAll(waiting) }()
	err := in(func(b *batch) error {
		if err := j.buildOnce(); err != nil {
			return err
		}
		if j.parts == nil {
			matched = append(matched[:0], make([]bool, b.n)...)
			return j.probe(b, matched, true, out)
		}
		if waiting == nil {
			waiting = j.newParts()
		}
		for i := range b.n {
			j.key = b.row(j.key, j.slots[:j.keys], i)
			row = b.row(row, j.inSlots, i)
			buf = appendIDs(buf[:0], row)
			j.x.fail(waiting[partOf(j.key)].Write(buf))
		}
		return j.x.check()
	})
	if err != nil {
		return err
	}
	for i, input := range waiting {
		if err := j.joinPart(j.parts[i], input, out); err != nil {
			return err
		}
	}
	return nil
}

// buildOnce runs the pipeline into the table, or into parts. It waits for the first input, since there may be none.
func (j *hashJoin) buildOnce() error {
	if j.built {
		return nil
	}
	j.reset() // an earlier run may have been stopped half-way
	start := j.x.emptySolution()
	for i, slot := range j.seed {
		start.cols[slot] = j.builtFor[i : i+1]
	}
	var (
		row []ID
		buf []byte
	)
	write := func(row []ID) {
		buf = appendIDs(buf[:0], row)
		j.x.fail(j.parts[partOf(row[:j.keys])].Write(buf))
	}
	err := j.build.run(streamOf(start), func(b *batch) error {
		if j.keys == 1 {
			j.table.keys.prefetch(b.col(j.slots[0]))
		}
		for i := range b.n {
			row = b.row(row, j.slots, i)
			if j.parts != nil {
				write(row)
			} else if !j.table.add(row, j.keys) {
				j.parts = j.newParts()
				for k := range j.table.earlier {
					write(j.table.ids[k*len(row):][:len(row)])
				}
				j.table.reset()
			}
		}
		return j.x.check()
	})
	j.built = err == nil
	return err
}

// joinPart reads as much of a part of the table as fits, and passes the input
// of that part by it, until it is done. So even a single key may have any size.
func (j *hashJoin) joinPart(part, input *spill.File, out sink) error {
	if input.Size() == 0 {
		return nil
	}
	var (
		matched []bool
		row     []ID
	)
	reader := j.x.emitter(j.inSlots)
	pass := func(last bool) error {
		defer j.table.reset()
		at := 0
		return reader.replay(input)(func(b *batch) error {
			at += b.n
			if at > len(matched) {
				matched = append(matched, make([]bool, at-len(matched))...)
			}
			return j.probe(b, matched[at-b.n:at], last, out)
		})
	}
	err := part.Each(func(encoded []byte) error {
		row = readIDs(row, encoded)
		if j.table.add(row, j.keys) {
			return nil
		}
		return pass(false)
	})
	if err != nil {
		return err
	}
	return pass(true)
}

// probe joins b with the table. If that is the last of it, it also passes on the rows that never matched.
func (j *hashJoin) probe(b *batch, matched []bool, last bool, out sink) error {
	width := len(j.slots)
	j.merged = slices.Grow(j.merged[:0], width)[:width]
	j.emitter.start(b, out)
	if j.keys == 1 {
		j.table.keys.prefetch(b.col(j.slots[0]))
	}
	for i := range b.n {
		var key int
		if j.keys == 1 {
			key, _ = j.table.keys.findID(b.col(j.slots[0])[i], false)
		} else {
			j.key = b.row(j.key, j.slots[:j.keys], i)
			key, _ = j.table.keys.find(j.key, false)
		}
		if key < 0 {
			continue
		}
		if err := j.joinRow(b, i, key, matched); err != nil {
			return err
		}
		if j.keys == 0 && j.x.check() != nil {
			break // a row can cost a whole table, and flush reports why
		}
	}
	if err := j.emitter.flush(); err != nil || j.mode == innerJoin || !last {
		return err
	}
	return j.passed.keep(b, out, func(i int) bool { return !matched[i] })
}

// joinRow joins row i of b with the rows of the table that have its key, and notes in matched if one is a partner.
func (j *hashJoin) joinRow(b *batch, i, key int, matched []bool) error {
	if j.mode == minusJoin && matched[i] {
		return nil // an earlier piece of the table has dropped it
	}
	t := &j.table
	width := len(j.slots)
	for k := t.latest[key]; k >= 0; k = t.earlier[k] {
		values := t.ids[int(k)*width:][:width]
		if !joinValues(j.merged[j.keys:], b, i, j.slots[j.keys:], values[j.keys:]) || !j.accepts(b, i, values) {
			continue
		}
		matched[i] = true
		if j.mode == minusJoin {
			return nil // one partner is enough to drop the row
		}
		if err := j.emitter.add(i, j.merged[j.keys:]); err != nil {
			return err
		}
	}
	return nil
}

// accepts reports whether row i of b and a row of the table, which agree, count as partners.
func (j *hashJoin) accepts(b *batch, i int, values []ID) bool {
	if j.mode == minusJoin {
		return slices.ContainsFunc(j.overlap, func(k int) bool { return values[k] != 0 && b.col(j.slots[k])[i] != 0 })
	}
	if len(j.conditions) == 0 {
		return true
	}
	j.pair.alias(b)
	j.pair.n = 1
	for _, slot := range j.inSlots {
		j.pair.cols[slot] = b.col(slot)[i : i+1]
	}
	for k := j.keys; k < len(j.slots); k++ {
		j.pair.cols[j.slots[k]] = j.merged[k : k+1]
	}
	for _, condition := range j.conditions {
		if !condition.holds(&j.pair, 0) {
			return false
		}
	}
	return true
}
