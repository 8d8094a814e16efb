package engine

import (
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/spill"
	"github.com/stemma-graph/stemma/queries/internal/algebra"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// describe sends the concise bounded description of each resource: the triples
// that have it as their subject, and those of the blank nodes that they lead to.
// The blank nodes of an endpoint cannot be asked about, and are left as they are.
func (x *execution) describe(q *syntax.Query, send func([]ID) error) error {
	d := &description{x: x, seen: visitedSet{x: x, account: x.account()}, queue: x.budget.NewFile()}
	defer d.close()
	if err := d.enqueueResources(q); err != nil {
		return err
	}
	// From here on, the slots are the positions of a triple.
	x.width = 3
	outgoing := x.scanBySubject(q.Dataset)
	for d.queue.Size() > 0 {
		if err := d.sendQueued(outgoing, send); err != nil {
			return err
		}
	}
	return nil
}

// description holds the nodes that a DESCRIBE has yet to describe.
type description struct {
	x     *execution
	seen  visitedSet
	queue *spill.File
}

func (d *description) close() {
	d.seen.close()
	d.queue.Close()
}

func (d *description) enqueue(id ID) {
	if id != 0 && !d.x.isForeign(d.x.terms.term(id)) && d.seen.add([]ID{id}) {
		d.x.fail(d.queue.Write(appendIDs(nil, []ID{id})))
	}
}

// enqueueResources enqueues the IRIs that q names, and the values of the variables that it names.
func (d *description) enqueueResources(q *syntax.Query) error {
	x := d.x
	for _, n := range q.Describe {
		d.enqueue(x.terms.id(n.Term))
	}
	if len(q.Select.Where.Elements) == 0 {
		x.Whole = false // an empty pattern is not worth a request
	}
	t := template{x: x, vars: q.Select.Vars()}
	return x.solutions(q.Select, q.Dataset, graph.Term{}, func(row []ID) error {
		t.start(row)
		for _, n := range q.Describe {
			d.enqueue(t.bound(n))
		}
		return nil
	})
}

// sendQueued sends the triples of the queued nodes, and leaves their blank objects in the queue.
func (d *description) sendQueued(outgoing *scan, send func([]ID) error) error {
	current := d.queue
	defer current.Close()
	d.queue = d.x.budget.NewFile()
	subjects := d.x.emitter([]int{subject})
	var triple []ID
	return outgoing.run(subjects.replay(current), func(b *batch) error {
		for i := range b.n {
			triple = b.row(triple, []int{subject, predicate, object}, i)
			if d.x.terms.term(triple[object]).IsBlank() {
				d.enqueue(triple[object])
			}
			if err := send(triple); err != nil {
				return err
			}
		}
		return nil
	})
}

// scanBySubject returns the scan for the triples that the default graph has about the subjects of its input.
func (x *execution) scanBySubject(dataset *syntax.Dataset) *scan {
	s := &scan{
		x:       x,
		reads:   [4]int{subject, algebra.NoSlot, algebra.NoSlot, algebra.NoSlot},
		writes:  []int{predicate, object},
		merged:  true,
		emitter: x.emitter([]int{predicate, object}),
	}
	s.scope, _ = x.scopes(dataset, graph.Term{})
	if len(s.scope.ids) == 1 {
		s.constants[inGraph] = s.scope.ids[0]
	}
	s.matcher = x.matcher(s.scope.named)
	return s
}
