package remote

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/eval"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

var errShifted = errors.New(
	"the rows moved between two pages; the data is changing, or the server does not keep their order",
)

// page fetches total rows of q in pages. It sorts by every column in a
// subquery, and has each page repeat the last row of the one before, which
// shows that no row was lost or doubled between them.
func (c *Client) page(ctx context.Context, q *syntax.Query, total, size int64, a *answer) error {
	if err := repeatable(q.Select); err != nil {
		return err
	}
	sorted := unsliced(q.Select)
	sorted.OrderBy = slices.Clone(sorted.OrderBy)
	for _, v := range sorted.Vars() {
		if !slices.ContainsFunc(sorted.OrderBy, func(o syntax.Order) bool { return o.Expr.Node.Var == v }) {
			sorted.OrderBy = append(sorted.OrderBy, syntax.Order{Expr: syntax.VarExpr(v)})
		}
	}
	paged := around(q, sorted.Vars(), sorted)
	var last []graph.Term
	for got := int64(0); got < total; {
		before, overlap := got, min(got, 1)
		paged.Select.Offset = q.Select.Offset + got - overlap
		paged.Select.Limit = min(max(size, 2), total-got+overlap)
		_, err := c.query(ctx, paged, func(row []graph.Term) error {
			switch {
			case slices.ContainsFunc(row, func(t graph.Term) bool { return t.IsBlank() && !strings.HasPrefix(t.Value(), stableLabel) }):
				return errors.New("it has blank nodes, whose labels differ from page to page")
			case overlap == 1 && !slices.Equal(row, last):
				return errShifted
			case overlap == 1:
				overlap = 0
				return nil
			}
			got++
			last = append(last[:0], row...)
			return a.add(row)
		})
		if err != nil {
			return err
		}
		if got == before || got > total {
			return errShifted
		}
	}
	return nil
}

// repeatable returns why s might give other rows when it is run again, or nil.
func repeatable(s *syntax.Select) (err error) {
	syntax.Walk(s, func(p syntax.Pattern) {
		inner, ok := p.(*syntax.Select)
		if ok && inner != s && len(inner.OrderBy) == 0 && (inner.Limit >= 0 || inner.Offset > 0) {
			err = errors.New("a subquery has LIMIT or OFFSET without ORDER BY, so each page could see other rows")
		}
	}, func(e *syntax.Expr) {
		if eval.IsVolatile(e) || e.Op == "NOW" {
			err = errors.New(e.Op + "() would give each page other values")
		}
	})
	return err
}
