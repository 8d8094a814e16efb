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
// Partners are always in parts of the same number, so each pair of parts is joined alone. That changes the order of the
// rows, and reads the whole table in each run. Where either would matter, the table is looked up on disk instead.
type hashJoin struct {
	x     *execution
	mode  joinMode
	build pipeline
	// seed holds the slots that the pipeline must be given after all, under
	// EXISTS or GRAPH. It then runs once for each of their values.
	seed       []int
	inSlots    []int         // those that the input may bind
	slots      []int         // of the pipeline: the keys, the loose keys, and the others
	keys       int           // how many of them match only if they are bound on both sides
	overlap    []int         // for MINUS: indexes in slots of which one must be bound on both sides
	conditions []*expression // for OPTIONAL
	staysWhole bool          // the table is never cut into parts
	// expectsOneBatch has the table first built for the keys of the first batch alone, in case no other follows.
	expectsOneBatch bool
	test            *subpattern // if set, one solution of it for each of its rows will do
	emitter         emitter
	passed          emitter // rows without a partner

	built    bool
	builtFor []ID // the values of seed
	table    joinTable
	parts    []*spill.File // the table, if it was cut
	compared int64         // pairs of rows
	pair     batch         // one joined row, for the conditions
	key      []ID
	merged   []ID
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
			if err := single.pass(allRows[i : i+1]); err != nil {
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
		if err := j.buildFor(b); err != nil {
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

// buildFor runs the pipeline into the table, or into parts. It waits for the first input, since there may be none.
func (j *hashJoin) buildFor(input *batch) error {
	if j.built {
		return nil
	}
	j.reset() // an earlier run may have been stopped half-way
	start := j.x.emptySolution()
	for i, slot := range j.seed {
		start.cols[slot] = j.builtFor[i : i+1]
	}
	wanted := j.wantedKeys(input)
	var row []ID
	err := j.build.run(streamOf(start), func(b *batch) error {
		for i := range b.n {
			row = b.row(row, j.slots, i)
			key := row[:j.keys]
			if !slices.Contains(key, 0) && (wanted == nil || wanted.has(key)) {
				j.add(row)
			}
		}
		return j.x.check()
	})
	j.built = err == nil && wanted == nil
	return err
}

// wantedKeys returns the keys of a batch if the table is to hold only those, and else nil.
func (j *hashJoin) wantedKeys(b *batch) *keySet {
	if !j.expectsOneBatch {
		return nil
	}
	j.expectsOneBatch = false
	wanted := new(keySet)
	for i := range b.n {
		j.key = b.row(j.key, j.slots[:j.keys], i)
		wanted.find(j.key, true)
	}
	return wanted
}

type keySet struct{ rowSet }

func (s *keySet) has(key []ID) bool {
	number, _ := s.find(key, false)
	return number >= 0
}

// add enters a row of the pipeline.
func (j *hashJoin) add(row []ID) {
	switch {
	case j.parts != nil:
		j.table.buf = appendIDs(j.table.buf[:0], row)
		j.x.fail(j.parts[partOf(row[:j.keys])].Write(j.table.buf))
	case j.table.add(row):
	case j.staysWhole:
		j.table.moveToDisk()
	default:
		j.parts = j.newParts()
		for i := range j.table.rows {
			j.add(j.table.row(i))
		}
		j.table.reset()
	}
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
		if j.table.add(row) {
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
	j.merged = slices.Grow(j.merged[:0], len(j.slots))[:len(j.slots)]
	j.emitter.start(b, out)
	if j.keys == 1 && j.table.loose == 0 {
		j.table.indexFor(0).keys.prefetch(b.col(j.slots[0]))
	}
	search := j.searchPartners
	if j.keyDecides(b) {
		search = j.joinByKey
	}
	if err := search(b, matched); err != nil {
		return err
	}
	if err := j.emitter.flush(); err != nil || j.mode == innerJoin || !last {
		return err
	}
	return j.passed.keep(b, out, func(i int) bool { return !matched[i] })
}

// keyDecides reports whether there is one key, and all rows in memory that share it with a row of b are its partners.
func (j *hashJoin) keyDecides(b *batch) bool {
	hasOneIndex := j.keys == 1 && j.table.loose == 0 && j.table.file == nil
	takesAll := j.mode != minusJoin && j.test == nil && len(j.conditions) == 0
	isBound := func(slot int) bool { return b.cols[slot] != nil }
	return hasOneIndex && takesAll && !slices.ContainsFunc(j.slots[1:], isBound)
}

// joinByKey is searchPartners where the key decides, as it does in most joins. It gives the same batches.
func (j *hashJoin) joinByKey(b *batch, matched []bool) error {
	index := j.table.indexFor(0)
	for i, id := range b.col(j.slots[0])[:b.n] {
		number := index.keys.findID(id, false)
		if number < 0 {
			continue
		}
		matched[i] = true
		for row := index.first[number]; row >= 0; row = index.next[row] {
			j.compared++
			if err := j.emitter.add(i, j.table.row(int(row))[1:]); err != nil {
				return err
			}
		}
	}
	return nil
}

// searchPartners joins each row of b with its partners, and notes in matched which rows have some.
func (j *hashJoin) searchPartners(b *batch, matched []bool) error {
	s := &partnerSearch{hashJoin: j, b: b, matched: matched}
	s.visit = s.meet
	for s.i = 0; s.i < b.n && s.err == nil; s.i++ {
		s.lookUp()
	}
	return s.err
}

// partnerSearch is the work of a hash join on row i of a batch.
type partnerSearch struct {
	*hashJoin
	b       *batch
	matched []bool
	visit   func(row []ID) bool // meet, made once
	err     error

	i        int
	partners int
	own      []ID        // the keys of the row
	tried    []boundKeys // the loose keys by which it was looked up
}

// lookUp meets all rows of the table whose keys agree with those of the row.
func (s *partnerSearch) lookUp() {
	t := &s.table
	s.partners = 0
	s.tried = s.tried[:0]
	s.own = s.b.row(s.own, s.slots[:t.keys+t.loose], s.i)
	bound := boundKeysOf(s.own[t.keys:])
	for _, shape := range t.shapes {
		if s.err != nil || s.isSettled() {
			return
		}
		if s.mode == minusJoin && !s.mayOverlap(shape&bound) {
			continue
		}
		index := t.indexFor(bound)
		if shared := shape & index.loose; !slices.Contains(s.tried, shared) {
			s.tried = append(s.tried, shared)
			s.key = t.keyOf(s.key, s.own, shared)
			t.each(index, s.key, s.visit)
		}
	}
}

// isSettled reports whether further partners of the row would make no difference.
func (s *partnerSearch) isSettled() bool {
	return s.mode == minusJoin && s.matched[s.i] || s.test != nil && s.test.hasSolution(s.b, s.i)
}

// mayOverlap reports whether two rows that both bind just some loose keys can share a variable, as MINUS requires.
func (j *hashJoin) mayOverlap(shared boundKeys) bool {
	return slices.ContainsFunc(j.overlap, func(k int) bool {
		isLoose := k >= j.keys && k < j.keys+j.table.loose
		return !isLoose || shared&(1<<(k-j.keys)) != 0
	})
}

// meet joins the row with one of the table, and notes in matched if that is a partner.
func (s *partnerSearch) meet(values []ID) (more bool) {
	s.compared++
	if s.compared%batchRows == 0 {
		s.err = s.x.check()
	}
	others := s.merged[s.keys:]
	agrees := joinValues(others, s.b, s.i, s.slots[s.keys:], values[s.keys:])
	if s.err != nil || !agrees || !s.accepts(s.b, s.i, values) {
		return s.err == nil
	}
	s.matched[s.i] = true
	if s.mode == minusJoin {
		return false // one partner is enough to drop the row
	}
	s.err = s.emitter.add(s.i, others)
	s.partners++
	if s.err == nil && s.test != nil && s.partners >= 4 && s.partners&(s.partners-1) == 0 {
		s.err = s.emitter.flush() // at each power of two, to learn whether one of them was enough
	}
	return s.err == nil && !s.isSettled()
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
