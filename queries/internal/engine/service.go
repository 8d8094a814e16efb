package engine

import (
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/spill"
	"github.com/stemma-graph/stemma/queries/internal/algebra"
	"github.com/stemma-graph/stemma/queries/internal/eval"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
	"github.com/stemma-graph/stemma/queries/sequence"
)

// requestRows is the number of bindings that one request carries.
const requestRows = 200

// ask sends a pattern to an endpoint, joined with numbered rows of values for
// the variables sent. visit gets the number of a row and the terms of the
// variables wanted. Going by number, it does not matter if a server respells a value.
func (x *execution) ask(
	remote Remote,
	query *syntax.Query,
	sent []string,
	rows [][]graph.Term,
	visit func(row int, terms []graph.Term) error,
) error {
	if len(sent) == 0 {
		return x.askUnbound(remote, query, func(terms []graph.Term) error { return visit(0, terms) })
	}
	s := *query.Select
	number := syntax.FreshVar(&s, "row")
	values := &syntax.Values{Vars: append([]string{number}, sent...)}
	for i, row := range rows {
		values.Rows = append(values.Rows, append([]graph.Term{eval.Integer(int64(i))}, row...))
	}
	s.Where = syntax.GroupOf(append([]syntax.Pattern{values}, s.Where.Elements...)...)
	s.Items = append([]syntax.Item{{Var: number}}, s.Items...)
	return x.askUnbound(remote, &syntax.Query{Dataset: query.Dataset, Select: &s}, func(terms []graph.Term) error {
		row, err := strconv.Atoi(terms[0].Value())
		if err != nil || row < 0 || row >= len(rows) {
			return errors.New("an endpoint answered for bindings that it was not sent")
		}
		return visit(row, terms[1:])
	})
}

// askUnbound sends a pattern to an endpoint as it is, and visits the terms of each solution.
func (x *execution) askUnbound(remote Remote, query *syntax.Query, visit func(terms []graph.Term) error) error {
	s := *query.Select
	skipped := 0
	if len(s.Items) == 0 {
		// Servers refuse to select nothing, so they are asked for a constant.
		s.Items = []syntax.Item{{Var: syntax.FreshVar(&s, "row"), Expr: syntax.TermExpr(eval.Integer(0))}}
		skipped = 1
	}
	answer := remote(x.ctx, &syntax.Query{Base: x.eval.Base, Dataset: query.Dataset, Select: &s})
	return sequence.Drain(answer, func(terms []graph.Term) error { return visit(terms[skipped:]) })
}

// service joins its input with a pattern on another endpoint, to which it sends
// the bindings of the keys in batches.
type service struct {
	x        *execution
	node     *algebra.Service
	endpoint slotOrID
	keys     []int    // slots
	sent     []string // the variables of the keys
	wanted   []string // the other variables, whose slots are the emitter's
	emitter  emitter
}

func (s *service) run(in stream, out sink) error {
	return in(func(b *batch) error {
		s.emitter.start(b, out)
		for endpoint, groups := range s.groupRows(b) {
			for chunk := range slices.Chunk(groups, requestRows) {
				if err := s.request(b, s.x.terms.term(endpoint), chunk); err != nil {
					return err
				}
			}
		}
		return s.emitter.flush()
	})
}

// groupRows returns, for each endpoint, the rows of b in groups that have equal keys. Each group is asked for once.
func (s *service) groupRows(b *batch) map[ID][][]int {
	var (
		distinct  rowSet // of the keys and the endpoint
		groups    [][]int
		endpoints []ID // by group
		key       []ID
	)
	for i := range b.n {
		endpoint := s.endpoint.idAt(b, i)
		key = append(b.row(key, s.keys, i), endpoint)
		number, fresh := distinct.find(key, true)
		if fresh {
			groups = append(groups, nil)
			endpoints = append(endpoints, endpoint)
		}
		groups[number] = append(groups[number], i)
	}
	byEndpoint := map[ID][][]int{}
	for number, endpoint := range endpoints {
		byEndpoint[endpoint] = append(byEndpoint[endpoint], groups[number])
	}
	return byEndpoint
}

// request joins groups of rows, each with equal keys. The answer is kept until
// it is whole, because SILENT must be able to take it back.
func (s *service) request(b *batch, endpoint graph.Term, groups [][]int) error {
	answer := s.x.budget.NewFile()
	defer answer.Close()
	if err := s.fetch(b, endpoint, groups, answer); err != nil {
		if !s.node.Syntax.Silent || s.x.check() != nil {
			return fmt.Errorf("SERVICE: %w", err)
		}
		// Closing empties the file. Each group then gets the one solution that binds nothing.
		answer.Close()
		nothing := make([]ID, 1+len(s.wanted))
		for i := range groups {
			nothing[0] = ID(i)
			s.x.fail(answer.Write(appendIDs(nil, nothing)))
		}
	}
	var values []ID
	merged := make([]ID, len(s.wanted))
	return answer.Each(func(encoded []byte) error {
		values = readIDs(values, encoded)
		for _, i := range groups[values[0]] {
			if joinValues(merged, b, i, s.emitter.slots, values[1:]) {
				if err := s.emitter.add(i, merged); err != nil {
					return err
				}
			}
		}
		return nil
	})
}

// fetch writes each solution of the endpoint to answer, as the number of its group and the ids of the variables wanted.
func (s *service) fetch(b *batch, endpoint graph.Term, groups [][]int, answer *spill.File) error {
	switch {
	case !endpoint.IsIRI():
		return fmt.Errorf("?%s is not bound to the IRI of an endpoint", s.node.Syntax.Endpoint.Var)
	case s.x.Service == nil:
		return errors.New("other endpoints cannot be asked here")
	}
	remote, err := s.x.Service(endpoint.Value())
	if err != nil {
		return err
	}
	var (
		rows  [][]graph.Term
		asked []ID // the group of each row
		buf   []byte
	)
	for number, group := range groups {
		row := make([]graph.Term, len(s.keys))
		for k, slot := range s.keys {
			row[k] = s.x.terms.term(b.cols[slot][group[0]])
		}
		// A blank node from here is not on any other server.
		if !slices.ContainsFunc(row, graph.Term.IsBlank) {
			rows = append(rows, row)
			asked = append(asked, ID(number))
		}
	}
	if rows == nil {
		return nil
	}
	q := &syntax.Query{Select: syntax.SelectOf(s.wanted, s.node.Syntax.Group)}
	return s.x.ask(remote, q, s.sent, rows, func(row int, terms []graph.Term) error {
		buf = appendIDs(buf[:0], asked[row:row+1])
		for _, t := range terms {
			buf = appendIDs(buf, []ID{s.x.terms.id(foreignTerm(t, endpoint.Value()))})
		}
		return answer.Write(buf)
	})
}
