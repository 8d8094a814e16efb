package remote

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"math/bits"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/spill"
	"github.com/stemma-graph/stemma/loaders/rdf/token"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
	"github.com/stemma-graph/stemma/queries/sequence"
)

const acceptResults = "application/sparql-results+json, application/sparql-results+xml;q=0.8"

// reply is what one response said besides its rows.
type reply struct {
	rows    int64
	boolean *bool
	capped  bool // the server says that it stopped at its limit
}

// asker sends queries that have the same prologue.
type asker struct {
	*Client
	// prologue stands before each query.
	prologue string
}

// query sends a query and visits its rows, which are valid until the next.
func (c asker) query(ctx context.Context, q *syntax.Query, visit func([]graph.Term) error) (r reply, err error) {
	lacksGraphs := c.traits.lacksGraphs.Load()
	if lacksGraphs {
		q = withoutGraphs(q)
	}
	asked := request{form: url.Values{"query": {c.prologue + q.String()}}, accept: acceptResults, repeatable: true}
	err = c.do(ctx, asked, func(response *http.Response) (err error) {
		r, err = readReply(response, q.Select.Vars(), visit)
		return err
	})
	if !lacksGraphs && refusedWith(err, noQuadsMode) {
		c.traits.lacksGraphs.Store(true)
		return c.query(ctx, q, visit)
	}
	return r, err
}

func readReply(response *http.Response, vars []string, visit func([]graph.Term) error) (r reply, err error) {
	r.capped = response.Header.Get("X-SPARQL-MaxRows") != ""
	isVirtuoso := productOf(response.Header) == virtuoso
	row := make([]graph.Term, len(vars))
	r.boolean, err = ReadResults(response.Body, func(s Solution) error {
		if saysNo(s) {
			return nil
		}
		for i, name := range vars {
			row[i] = s[name]
			if isVirtuoso {
				row[i] = respell(row[i])
			}
		}
		r.rows++
		return visit(row)
	})
	return r, err
}

// saysNo reports whether a row is one with which Virtuoso may deny an ASK.
func saysNo(s Solution) bool {
	answer := s["__ASK_RETVAL"].Value()
	return answer == "0" || answer == "false"
}

func ignore([]graph.Term) error { return nil }

// Scope is the part of a server's data that a query sees.
type Scope int

// The scopes.
const (
	// Everything is all that the server shows.
	Everything Scope = iota
	// LoadedData leaves out the graphs in which the server describes itself.
	LoadedData
)

func (c *Client) askerOf(ctx context.Context, scope Scope, q *syntax.Query) (a asker, err error) {
	a.Client = c
	if scope == LoadedData {
		a.prologue, err = c.withoutOwnGraphs(ctx, q)
	}
	return a, err
}

// Ask answers an ASK. Virtuoso gives a row for yes and none for no.
func (c *Client) Ask(ctx context.Context, scope Scope, q *syntax.Query) (bool, error) {
	q, err := c.prepare(ctx, q)
	if err != nil {
		return false, c.wrap(err)
	}
	a, err := c.askerOf(ctx, scope, q)
	if err != nil {
		return false, c.wrap(err)
	}
	r, err := a.query(ctx, q, ignore)
	if r.boolean != nil {
		return *r.boolean, c.wrap(err)
	}
	return r.rows > 0, c.wrap(err)
}

// rowBuffer keeps rows until it is known that they are all there. Its file has an entry for each term, and an empty one
// for a row without any.
type rowBuffer struct {
	file  *spill.File
	width int
	buf   []byte
}

func (a *rowBuffer) add(row []graph.Term) error {
	if len(row) == 0 {
		return a.file.Write(nil)
	}
	for _, term := range row {
		a.buf, _ = term.AppendBinary(a.buf[:0]) // never fails
		if err := a.file.Write(a.buf); err != nil {
			return err
		}
	}
	return nil
}

func (a *rowBuffer) each(visit func([]graph.Term) error) error {
	row := make([]graph.Term, a.width)
	filled := 0
	return a.file.Each(func(encoded []byte) error {
		if a.width > 0 {
			if err := row[filled].UnmarshalBinary(encoded); err != nil {
				return err
			}
			filled++
		}
		if filled < a.width {
			return nil
		}
		filled = 0
		return visit(row)
	})
}

// Select returns the solutions of a query of any form: all of them, or an error and none.
func (c *Client) Select(ctx context.Context, q *syntax.Query) iter.Seq2[[]graph.Term, error] {
	return c.selectIn(ctx, Everything, q)
}

// SelectLoaded is Select in the scope LoadedData.
func (c *Client) SelectLoaded(ctx context.Context, q *syntax.Query) iter.Seq2[[]graph.Term, error] {
	return c.selectIn(ctx, LoadedData, q)
}

func (c *Client) selectIn(ctx context.Context, scope Scope, q *syntax.Query) iter.Seq2[[]graph.Term, error] {
	return sequence.Pushed(func(emit func([]graph.Term) error) error {
		sender, err := c.askerOf(ctx, scope, q)
		if err != nil {
			return c.wrap(err)
		}
		a := &rowBuffer{file: new(spill.Budget).NewFile(), width: len(q.Select.Items)}
		defer a.file.Close()
		asSelect := &syntax.Query{Base: q.Base, Dataset: q.Dataset, Select: q.Select}
		if err := sender.fetch(ctx, asSelect, a); err != nil {
			return c.wrap(err)
		}
		return c.wrap(a.each(emit))
	})
}

// virtuosoSortLimit is the number of rows past which Virtuoso, as it is shipped, refuses to sort.
const virtuosoSortLimit = 10_000

// fetch puts all rows of q into a. Most answers take one request. One that may have been cut is checked against a
// count, and only if rows are missing is it fetched again in pages.
func (c asker) fetch(ctx context.Context, q *syntax.Query, a *rowBuffer) error {
	q, err := c.prepare(ctx, q)
	if err != nil {
		return err
	}
	r, err := c.query(ctx, q, a.add)
	refusal, _ := errors.AsType[*StatusError](err)
	switch {
	case refusal != nil && strings.Contains(refusal.Text, "SR353"):
		// Virtuoso will not sort past a limit of its own, except in a subquery.
		r.rows = virtuosoSortLimit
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
	a.file.Close() // which empties it
	if err := c.fetchPages(ctx, q, total, r.rows, a); err != nil {
		return fmt.Errorf("the server cuts answers at %d rows and this one has %d, but paging failed: %w",
			r.rows, total, err)
	}
	return nil
}

// looksCapped reports whether a number of rows is one that an administrator
// would choose. Old servers and proxies cut answers without saying so.
func looksCapped(rows int64) bool {
	isRound := rows >= 100 && rows%100 == 0
	isPowerOfTwo := rows >= 1024 && bits.OnesCount64(uint64(rows)) == 1
	return isRound || isPowerOfTwo
}

// wrapSubquery returns a query with the same dataset around a subquery.
func wrapSubquery(q *syntax.Query, vars []string, inner *syntax.Select) *syntax.Query {
	return &syntax.Query{Base: q.Base, Dataset: q.Dataset, Select: syntax.SelectOf(vars, inner)}
}

// unsliced returns s without OFFSET and LIMIT.
func unsliced(s *syntax.Select) *syntax.Select {
	whole := *s
	whole.Offset = 0
	whole.Limit = -1
	return &whole
}

// count returns the number of rows that q should have.
func (c asker) count(ctx context.Context, q *syntax.Query) (total int64, err error) {
	inner := unsliced(q.Select)
	inner.OrderBy = nil
	counting := wrapSubquery(q, nil, inner)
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

// prepare checks that q can be sent, and makes it find both spellings of its strings if the server tells them apart.
// Any other server must not get both, because Jena would then give each row twice.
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
	respelt, changed := bothSpellings(q.Select)
	if nameEndsOfPaths(respelt) {
		changed = true
	}
	if !changed {
		return q, nil
	}
	splits, err := c.splitsStrings(ctx)
	if err != nil || !splits {
		return q, err
	}
	out := *q
	out.Select = respelt
	return &out, nil
}

// nameEndsOfPaths changes s so that no path ends in a blank node, which Virtuoso refuses, and reports whether any did.
func nameEndsOfPaths(s *syntax.Select) (changed bool) {
	var ends []*syntax.Node
	names := map[syntax.Node]string{}
	syntax.Walk(s, func(p syntax.Pattern) {
		t, ok := p.(*syntax.Triple)
		if !ok {
			return
		}
		for _, end := range []*syntax.Node{&t.S, &t.O} {
			ends = append(ends, end)
			if t.Path != nil && end.Term.IsBlank() {
				names[*end] = syntax.FreshVar(s, fmt.Sprint("end", len(ends)))
			}
		}
	}, nil)
	for _, end := range ends {
		if name, ok := names[*end]; ok {
			*end = syntax.Node{Var: name}
		}
	}
	return len(names) > 0
}

func unsendable(t graph.Term) bool {
	hasIllegalIRI := t.IsIRI() && !token.IsLegal(t.Value()) || !token.IsLegal(t.Datatype())
	hasIllegalTag := token.LangTagLen(t.Lang()) != len(t.Lang())
	return hasIllegalIRI || hasIllegalTag
}
