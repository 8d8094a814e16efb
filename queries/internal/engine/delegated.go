package engine

import (
	"encoding/binary"
	"errors"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/algebra"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// mostSentRows is the estimate of rows up to which their keys are sent to a Solver, a batch at a time. Each batch is a
// job that may read as much as the whole pattern would, so for more rows the whole pattern is fetched once.
const mostSentRows = 1e6

// mostGuessedRows bounds the estimate for a pattern of which nothing is known.
const mostGuessedRows = 1e10

// delegating returns the pattern to plan for a query.
func (x *execution) delegating(
	root *algebra.Select, slots *algebra.Slots, dataset *syntax.Dataset, with graph.Term,
) algebra.Node {
	if x.Delegate == nil {
		return root
	}
	request := algebra.Request{Root: root, Slots: slots, Dataset: dataset, With: with, Strict: x.Strict, Eval: &x.eval}
	n, keptHere, err := x.Delegate(x.ctx, request)
	if err != nil {
		x.fail(err)
		return root
	}
	x.keptHere = keptHere
	return n
}

func (p *planner) delegated(n *algebra.Delegated, plan *partialPlan) {
	keys := plan.certain.Within(n.Certain)
	if !plan.fresh && (len(keys) == 0 || plan.rows > mostSentRows) {
		p.hashJoin(n, plan, joinOptions{})
		return
	}
	d := &delegated{x: p.execution, node: n, keys: keys, emitter: p.emitter(n.Slots)}
	if n.Fallback != nil {
		b := plan.branch()
		p.join(n.Fallback(), b)
		d.fallback = b.steps
	}
	plan.rows = min(plan.rows*p.fanoutAfter(n, plan.bound()), mostGuessedRows)
	plan.sorted = algebra.NoSlot
	plan.keepsOrder = plan.keepsOrder || isSorted(n.Node)
	plan.bind(n.Vars)
	plan.add(d, func() string {
		if len(keys) > 0 {
			return "for batches of" + p.vars(keys) + ", " + n.Solver.Describe()
		}
		return n.Solver.Describe()
	})
}

// isSorted reports whether n has an ORDER BY.
func isSorted(n algebra.Node) bool {
	s, isSelect := n.(*algebra.Select)
	return isSelect && len(s.Order) > 0 || slices.ContainsFunc(algebra.Children(n), isSorted)
}

// delegated joins its input with a pattern that another engine solves, to which it sends the bindings of the keys.
type delegated struct {
	x       *execution
	node    *algebra.Delegated
	keys    []int
	emitter emitter
	// fallback does the same join if the other engine gives up, and from then on.
	fallback  pipeline
	hasFailed bool
}

func (d *delegated) run(in stream, out sink) error {
	return in(func(b *batch) error {
		if !d.hasFailed {
			d.emitter.start(b, out)
			if err := d.join(b); err != nil || !d.hasFailed {
				return err
			}
		}
		return d.fallback.run(streamOf(b), out)
	})
}

// solve visits the solutions. If the other engine gives up, it visits none and sets hasFailed. To that end the
// solutions that may be taken back wait in a file until they are complete.
func (d *delegated) solve(given *algebra.Table, visit func(row []graph.Term) error) error {
	if given == nil && !d.node.Solver.IsTentative() {
		return d.node.Solver.Solve(given, visit)
	}
	answer := d.x.budget.NewFile()
	defer answer.Close()
	var record []byte
	err := algebra.ErrTryAgain
	for errors.Is(err, algebra.ErrTryAgain) {
		answer.Close() // empties it
		err = d.node.Solver.Solve(given, func(row []graph.Term) error {
			record = appendTerms(record[:0], row)
			return answer.Write(record)
		})
	}
	if errors.Is(err, algebra.ErrUnsolved) && d.node.Fallback != nil {
		d.hasFailed = true
		return nil
	}
	if err != nil {
		return err
	}
	row := make([]graph.Term, len(d.node.Slots))
	return answer.Each(func(record []byte) error {
		if err := errors.Join(readTerms(row, record), d.x.check()); err != nil {
			return err
		}
		return visit(row)
	})
}

// appendTerms encodes a row for a scratch file: each term after its length, which for the zero Term is 0.
func appendTerms(b []byte, row []graph.Term) []byte {
	const lengthBytes = 4
	for _, term := range row {
		b = binary.BigEndian.AppendUint32(b, 0)
		start := len(b)
		if !term.IsZero() {
			b, _ = term.AppendBinary(b) // never fails
		}
		binary.BigEndian.PutUint32(b[start-lengthBytes:], uint32(len(b)-start))
	}
	return b
}

// readTerms fills row with what appendTerms encoded.
func readTerms(row []graph.Term, b []byte) error {
	const lengthBytes = 4
	for i := range row {
		end := lengthBytes + binary.BigEndian.Uint32(b)
		row[i] = graph.Term{}
		if end > lengthBytes {
			if err := row[i].UnmarshalBinary(b[lengthBytes:end]); err != nil {
				return err
			}
		}
		b = b[end:]
	}
	return nil
}

// join emits the rows of b with their solutions. The rows keep their order, and so do the solutions of each.
func (d *delegated) join(b *batch) error {
	merged := make([]ID, len(d.node.Slots))
	emit := func(i int, solution []ID) error {
		if !joinValues(merged, b, i, d.node.Slots, solution) {
			return nil
		}
		return d.emitter.add(i, merged)
	}
	var err error
	if b.n == 1 {
		err = d.eachMatch(b, emit)
	} else {
		err = d.eachMatchInOrder(b, emit)
	}
	if err != nil {
		return err
	}
	return d.emitter.flush()
}

func (d *delegated) eachMatchInOrder(b *batch, visit func(i int, solution []ID) error) error {
	matches := d.x.budget.NewSorter()
	defer matches.Close()
	var (
		record []byte
		count  ID
	)
	err := d.eachMatch(b, func(i int, solution []ID) error {
		count++
		record = appendIDs(appendIDs(record[:0], []ID{ID(i), count}), solution)
		return matches.Add(record)
	})
	if err != nil {
		return err
	}
	var ids []ID
	return matches.Each(func(record []byte) error {
		ids = readIDs(ids, record)
		return visit(int(ids[0]), ids[2:])
	})
}

// eachMatch visits each solution with each row of b that has its keys.
func (d *delegated) eachMatch(b *batch, visit func(i int, solution []ID) error) error {
	var (
		distinct rowSet
		sent     [][]graph.Term
		rowsOf   [][]int // by the number of their keys
		key      []ID
	)
	for i := range b.n {
		key = append(b.row(key, d.keys, i), 0) // a rowSet has no rows without columns
		number, isNew := distinct.find(key, true)
		if isNew {
			sent = append(sent, d.x.termsOf(key[:len(d.keys)]))
			rowsOf = append(rowsOf, nil)
		}
		rowsOf[number] = append(rowsOf[number], i)
	}
	var given *algebra.Table
	if len(d.keys) > 0 {
		given = algebra.NewTable(d.keys, sent)
	}
	solution := make([]ID, len(d.node.Slots))
	return d.solve(given, func(row []graph.Term) error {
		for k, term := range row {
			solution[k] = d.x.terms.id(term)
		}
		for k, slot := range d.keys {
			key[k] = solution[slices.Index(d.node.Slots, slot)]
		}
		number, _ := distinct.find(key, false)
		if number < 0 {
			return errors.New("the cluster answered for bindings that it was not sent")
		}
		for _, i := range rowsOf[number] {
			if err := visit(i, solution); err != nil {
				return err
			}
		}
		return nil
	})
}

func (x *execution) termsOf(ids []ID) []graph.Term {
	terms := make([]graph.Term, len(ids))
	for i, id := range ids {
		terms[i] = x.terms.term(id)
	}
	return terms
}

// passedThrough visits the solutions of a plan that is delegated whole, without giving ids to their terms. It reports
// whether it has: if not, the plan is still to be run.
func passedThrough(plan pipeline, slots []int, visit func(row []graph.Term) error) (bool, error) {
	if len(plan) != 1 {
		return false, nil
	}
	d, ok := plan[0].operator.(*delegated)
	if !ok || !slices.Equal(d.node.Slots, slots) {
		return false, nil
	}
	err := d.solve(nil, visit)
	return !d.hasFailed, err
}
