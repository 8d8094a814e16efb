package engine

import (
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// describe sends the concise bounded description of each resource: the triples
// that have it as their subject, and those of the blank nodes that they lead to.
// The blank nodes of an endpoint cannot be asked about, and are left as they are.
func (x *exec) describe(q *syntax.Query, send func([]ID) error) error {
	seen := visited{x: x, account: x.account()}
	queue := x.budget.NewFile()
	defer func() { seen.close(); queue.Close() }()
	enqueue := func(id ID) {
		if id != 0 && !isForeign(x.terms.term(id)) && seen.add([]ID{id}) {
			x.fail(queue.Write(appendIDs(nil, []ID{id})))
		}
	}
	for _, n := range q.Describe {
		enqueue(x.terms.id(n.Term))
	}
	t := template{x: x, vars: q.Select.Vars()}
	x.Whole = x.Whole && len(q.Select.Where.Elements) > 0
	err := x.solutions(q.Select, q.Dataset, graph.Term{}, func(row []ID) error {
		t.start(row)
		for _, n := range q.Describe {
			enqueue(t.bound(n))
		}
		return nil
	})

	// The slots are the positions of a triple.
	x.width = 3
	outgoing := &scan{
		x:       x,
		reads:   [4]int{subject, -1, -1, -1},
		writes:  []int{predicate, object},
		merged:  true,
		emitter: x.emitter([]int{predicate, object}),
	}
	outgoing.scope, _ = x.scopes(q.Dataset, graph.Term{})
	if len(outgoing.scope.ids) == 1 {
		outgoing.constants[inGraph] = outgoing.scope.ids[0]
	}
	outgoing.matcher = x.matcher(outgoing.scope.named)
	subjects := x.emitter([]int{subject})
	var triple []ID
	for err == nil && queue.Size() > 0 {
		current := queue
		queue = x.budget.NewFile()
		err = outgoing.run(subjects.replay(current), func(b *batch) error {
			for i := range b.n {
				triple = b.row(triple, []int{subject, predicate, object}, i)
				if x.terms.term(triple[object]).IsBlank() {
					enqueue(triple[object])
				}
				if err := send(triple); err != nil {
					return err
				}
			}
			return nil
		})
		current.Close()
	}
	return err
}
