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

// fetchPages fetches total rows of q in pages of a size.
//
// OFFSET means nothing without a total order, so it sorts by every column. It does so in a subquery, where Virtuoso
// sorts any number of rows. Each page repeats the last row of the one before, which shows that no row was lost or
// doubled between them.
func (c asker) fetchPages(ctx context.Context, q *syntax.Query, total, size int64, a *rowBuffer) error {
	if err := checkRepeatable(q.Select); err != nil {
		return err
	}
	sorted := totallyOrdered(q.Select)
	paged := wrapSubquery(q, sorted.Vars(), sorted)
	size = max(size, 2) // a page must have room for a new row beside the repeated one
	pages := &pageReader{answer: a}
	for pages.rows < total {
		before := pages.rows
		start := before
		pages.expectsRepeat = before > 0
		if pages.expectsRepeat {
			start--
		}
		paged.Select.Offset = q.Select.Offset + start
		paged.Select.Limit = min(size, total-start)
		if _, err := c.query(ctx, paged, pages.add); err != nil {
			return err
		}
		if pages.rows == before || pages.rows > total {
			return errShifted
		}
	}
	return nil
}

// totallyOrdered returns s without OFFSET and LIMIT, ordered as it asks and then by all its other variables.
func totallyOrdered(s *syntax.Select) *syntax.Select {
	sorted := unsliced(s)
	sorted.OrderBy = slices.Clone(sorted.OrderBy)
	for _, v := range sorted.Vars() {
		ordersByIt := func(o syntax.Order) bool { return o.Expr.Node.Var == v }
		if !slices.ContainsFunc(sorted.OrderBy, ordersByIt) {
			sorted.OrderBy = append(sorted.OrderBy, syntax.Order{Expr: syntax.VarExpr(v)})
		}
	}
	return sorted
}

// pageReader joins pages into one answer.
type pageReader struct {
	answer        *rowBuffer
	rows          int64 // so far
	last          []graph.Term
	expectsRepeat bool // the next row must be last again
}

func (p *pageReader) add(row []graph.Term) error {
	if slices.ContainsFunc(row, hasUnstableLabel) {
		return errors.New("it has blank nodes, whose labels differ from page to page")
	}
	if p.expectsRepeat {
		p.expectsRepeat = false
		if !slices.Equal(row, p.last) {
			return errShifted
		}
		return nil
	}
	p.rows++
	p.last = append(p.last[:0], row...)
	return p.answer.add(row)
}

func hasUnstableLabel(t graph.Term) bool {
	return t.IsBlank() && !strings.HasPrefix(t.Value(), stableLabel)
}

// checkRepeatable returns why s might give other rows when it is run again, or nil.
func checkRepeatable(s *syntax.Select) (err error) {
	checkSubquery := func(p syntax.Pattern) {
		inner, ok := p.(*syntax.Select)
		if ok && inner != s && len(inner.OrderBy) == 0 && (inner.Limit >= 0 || inner.Offset > 0) {
			err = errors.New("a subquery has LIMIT or OFFSET without ORDER BY, so each page could see other rows")
		}
	}
	checkFunction := func(e *syntax.Expr) {
		if eval.IsVolatile(e) || e.Op == "NOW" {
			err = errors.New(e.Op + "() would give each page other values")
		}
	}
	syntax.Walk(s, checkSubquery, checkFunction)
	return err
}
