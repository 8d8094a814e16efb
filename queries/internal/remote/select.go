package remote

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/spill"
	"github.com/stemma-graph/stemma/loaders/rdf/token"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

const acceptResults = "application/sparql-results+json, application/sparql-results+xml;q=0.8"

// reply is what one response said besides its rows.
type reply struct {
	rows    int64
	boolean *bool
	capped  bool // the server says that it stopped at its limit
}

// query sends a query and visits its rows, which are valid until the next.
func (c *Client) query(ctx context.Context, q *syntax.Query, visit func([]graph.Term) error) (r reply, err error) {
	vars := q.Select.Vars()
	row := make([]graph.Term, len(vars))
	err = c.do(
		ctx,
		request{url.Values{"query": {q.String()}}, acceptResults, true},
		func(response *http.Response) (err error) {
			virtuoso := strings.HasPrefix(response.Header.Get("Server"), "Virtuoso")
			r.boolean, err = ReadResults(response.Body, func(s Solution) error {
				if answer, ok := s["__ASK_RETVAL"]; ok && (answer.Value() == "0" || answer.Value() == "false") {
					return nil
				}
				for i, name := range vars {
					row[i] = s[name]
					if virtuoso {
						row[i] = respell(row[i])
					}
				}
				r.rows++
				return visit(row)
			})
			r.capped = response.Header.Get("X-SPARQL-MaxRows") != ""
			return err
		},
	)
	return r, err
}

func ignore([]graph.Term) error { return nil }

// Ask answers an ASK. Virtuoso gives a row for yes and none for no.
func (c *Client) Ask(ctx context.Context, q *syntax.Query) (bool, error) {
	q, err := c.prepare(ctx, q)
	if err != nil {
		return false, c.wrap(err)
	}
	r, err := c.query(ctx, q, ignore)
	if r.boolean != nil {
		return *r.boolean, c.wrap(err)
	}
	return r.rows > 0, c.wrap(err)
}

// answer keeps rows until it is known that they are all there.
type answer struct {
	file  *spill.File
	width int
	buf   []byte
}

func (a *answer) add(row []graph.Term) (err error) {
	for i := 0; i < max(1, len(row)) && err == nil; i++ {
		a.buf = a.buf[:0]
		if i < len(row) {
			a.buf, _ = row[i].AppendBinary(a.buf) // never fails
		}
		err = a.file.Write(a.buf)
	}
	return err
}

var errEnough = errors.New("enough")

func (a *answer) each(yield func([]graph.Term, error) bool) error {
	row, n := make([]graph.Term, a.width), 0
	return a.file.Each(func(record []byte) error {
		if a.width > 0 {
			if err := row[n%a.width].UnmarshalBinary(record); err != nil {
				return err
			}
		}
		n++
		if n%max(1, a.width) == 0 && !yield(row, nil) {
			return errEnough
		}
		return nil
	})
}

// Select returns the solutions of a query of any form: all of them, or an error and none.
func (c *Client) Select(ctx context.Context, q *syntax.Query) iter.Seq2[[]graph.Term, error] {
	return func(yield func([]graph.Term, error) bool) {
		a := &answer{file: new(spill.Budget).NewFile(), width: len(q.Select.Items)}
		defer a.file.Close()
		err := c.fetch(ctx, &syntax.Query{Base: q.Base, Dataset: q.Dataset, Select: q.Select}, a)
		if err == nil {
			err = a.each(yield)
		}
		if err != nil && !errors.Is(err, errEnough) {
			yield(nil, c.wrap(err))
		}
	}
}

func (c *Client) fetch(ctx context.Context, q *syntax.Query, a *answer) error {
	q, err := c.prepare(ctx, q)
	if err != nil {
		return err
	}
	r, err := c.query(ctx, q, a.add)
	refusal, _ := errors.AsType[*StatusError](err)
	switch {
	case refusal != nil && strings.Contains(refusal.Text, "SR353"):
		// Virtuoso will not sort past a limit of its own, except in a subquery.
		r.rows = 10_000
	case err != nil:
		return err
	case r.boolean != nil:
		return errors.New("the server answered a SELECT with a boolean")
	case r.rows == q.Select.Limit || !r.capped && !looksCapped(r.rows):
		return nil
	}
	total, err := c.count(ctx, q)
	if err != nil {
		return fmt.Errorf("the answer may have been cut at %d rows, and counting them failed: %w", r.rows, err)
	}
	if refusal == nil && total <= r.rows {
		return nil
	}
	a.file.Close()
	if err := c.page(ctx, q, total, r.rows, a); err != nil {
		return fmt.Errorf("the server cuts answers at %d rows and this one has %d, but paging failed: %w",
			r.rows, total, err)
	}
	return nil
}

// looksCapped reports whether a number of rows is one that an administrator
// would choose. Old servers and proxies cut answers without saying so.
func looksCapped(rows int64) bool {
	return rows >= 100 && rows%100 == 0 || rows >= 1024 && rows&(rows-1) == 0
}

// around returns a query with the same dataset around a subquery.
func around(q *syntax.Query, vars []string, inner *syntax.Select) *syntax.Query {
	return &syntax.Query{Base: q.Base, Dataset: q.Dataset, Select: syntax.SelectOf(vars, inner)}
}

func unsliced(s *syntax.Select) *syntax.Select {
	whole := *s
	whole.Offset, whole.Limit = 0, -1
	return &whole
}

// count returns the number of rows that q should have.
func (c *Client) count(ctx context.Context, q *syntax.Query) (total int64, err error) {
	inner := unsliced(q.Select)
	inner.OrderBy = nil
	counting := around(q, nil, inner)
	counting.Select.Items = []syntax.Item{{Var: syntax.FreshVar(inner, "rows"), Expr: syntax.Apply("COUNT")}}
	r, err := c.query(ctx, counting, func(row []graph.Term) (err error) {
		total, err = strconv.ParseInt(row[0].Value(), 10, 64)
		return err
	})
	if _, malformed := errors.AsType[*strconv.NumError](err); malformed || err == nil && r.rows != 1 {
		return 0, errors.New("the server did not answer with a number")
	}
	total = max(0, total-q.Select.Offset)
	if q.Select.Limit >= 0 {
		total = min(total, q.Select.Limit)
	}
	return total, err
}

// prepare checks that q can be sent, and makes it find both spellings of its strings.
func (c *Client) prepare(ctx context.Context, q *syntax.Query) (*syntax.Query, error) {
	var err error
	check := func(terms ...graph.Term) {
		// Servers undo \u escapes before they parse, so an escaped ">" would end the IRI.
		if i := slices.IndexFunc(terms, unsendable); i >= 0 {
			err = fmt.Errorf("%v cannot be written in a SPARQL query", terms[i])
		}
	}
	syntax.Walk(q.Select, func(p syntax.Pattern) {
		switch p := p.(type) {
		case *syntax.Triple:
			check(p.S.Term, p.P.Term, p.O.Term)
		case *syntax.Graph:
			check(p.Name.Term)
		case *syntax.Values:
			for _, row := range p.Rows {
				check(row...)
			}
		}
	}, func(e *syntax.Expr) { check(e.Node.Term) })
	if err != nil {
		return nil, err
	}
	out := *q
	out.Select = bothSpellings(q.Select, func() bool { return c.splitsStrings(ctx) })
	return &out, nil
}

func unsendable(t graph.Term) bool {
	return t.IsIRI() && !token.IsLegal(t.Value()) || !token.IsLegal(t.Datatype()) ||
		token.LangTagLen(t.Lang()) != len(t.Lang())
}
