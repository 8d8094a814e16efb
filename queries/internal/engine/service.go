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
)

// requestRows is the number of bindings that one request carries.
const requestRows = 200

// ask sends a pattern to an endpoint, joined with numbered rows of values for
// the variables sent. visit gets the number of a row and the terms of the
// variables wanted. Going by number, it does not matter if a server respells a value.
func (x *exec) ask(
	remote Remote,
	query *syntax.Query,
	sent []string,
	rows [][]graph.Term,
	visit func(row int, terms []graph.Term) error,
) error {
	q := new(*query.Select)
	number := syntax.FreshVar(q, "row")
	if len(sent) > 0 {
		values := &syntax.Values{Vars: append([]string{number}, sent...)}
		for i, row := range rows {
			values.Rows = append(values.Rows, append([]graph.Term{eval.Integer(int64(i))}, row...))
		}
		q.Where = syntax.GroupOf(append([]syntax.Pattern{values}, q.Where.Elements...)...)
		q.Items = append([]syntax.Item{{Var: number}}, q.Items...)
	} else if len(q.Items) == 0 {
		// Servers refuse to select nothing.
		q.Items = []syntax.Item{{Var: number, Expr: syntax.TermExpr(eval.Integer(0))}}
	}
	for terms, err := range remote(x.ctx, &syntax.Query{Base: x.eval.Base, Dataset: query.Dataset, Select: q}) {
		row := 0
		if err == nil && q.Items[0].Var == number {
			if len(sent) > 0 {
				if row, err = strconv.Atoi(terms[0].Value()); err != nil || row < 0 || row >= len(rows) {
					err = errors.New("an endpoint answered for bindings that it was not sent")
				}
			}
			terms = terms[1:]
		}
		if err == nil {
			err = visit(row, terms)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// service joins its input with a pattern on another endpoint, to which it sends
// the bindings of the keys in batches.
type service struct {
	x        *exec
	node     *algebra.Service
	endpoint end
	keys     []int // slots
	sent     []string
	wanted   []string // the other variables, whose slots are the emitter's
	emitter  emitter
}

func (s *service) run(in stream, out sink) error {
	return in(func(b *batch) error {
		s.emitter.start(b, out)
		var (
			distinct rowSet // of the endpoint and the keys
			rows     [][]int
			key      []ID
		)
		byEndpoint := map[ID][]int{}
		for i := range b.n {
			key = append(b.row(key, s.keys, i), s.endpoint.in(b, i))
			number, fresh := distinct.find(key, true)
			if fresh {
				rows = append(rows, nil)
				byEndpoint[key[len(s.keys)]] = append(byEndpoint[key[len(s.keys)]], number)
			}
			rows[number] = append(rows[number], i)
		}
		for endpoint, numbers := range byEndpoint {
			for chunk := range slices.Chunk(numbers, requestRows) {
				groups := make([][]int, len(chunk))
				for i, number := range chunk {
					groups[i] = rows[number]
				}
				if err := s.request(b, s.x.terms.term(endpoint), groups); err != nil {
					return err
				}
			}
		}
		return s.emitter.flush()
	})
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
		answer.Close()
		for i := range groups {
			s.x.fail(answer.Write(appendIDs(nil, append([]ID{ID(i)}, unbound[:len(s.wanted)]...))))
		}
	}
	var values []ID
	merged := make([]ID, len(s.wanted))
	return answer.Each(func(record []byte) error {
		values = readIDs(values, record)
		for _, i := range groups[values[0]] {
			if merge(merged, b, i, s.emitter.slots, values[1:]) {
				if err := s.emitter.add(i, merged); err != nil {
					return err
				}
			}
		}
		return nil
	})
}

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
			buf = appendIDs(buf, []ID{s.x.terms.id(foreign(t, endpoint.Value()))})
		}
		return answer.Write(buf)
	})
}
