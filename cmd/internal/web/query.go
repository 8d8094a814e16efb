package web

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/stemma-graph/stemma/queries"
)

const pageRows = 100

type queryPage struct {
	frame
	Examples []queries.Named
	Text, At string

	Ran          bool
	Took         time.Duration
	Error        string
	Line, Column int
	Plan         string
	Verdict      string
	Grid         grid
	// First and Last number the rows shown.
	First, Last    int64
	Previous, Next string
	Downloads      []download
}

type download struct{ Format, Link string }

func (s *server) query(w http.ResponseWriter, r *http.Request) error {
	// A browser sends line breaks as CRLF, but counts them as one character.
	r.Form.Set("query", strings.ReplaceAll(r.Form.Get("query"), "\r\n", "\n"))
	p := queryPage{
		frame:    frame{Title: "Query", Path: "/query"},
		Examples: s.Examples,
		Text:     r.Form.Get("query"),
		At:       r.Form.Get("at"),
	}
	if strings.TrimSpace(p.Text) == "" {
		return render(w, http.StatusOK, "query", p)
	}
	start := time.Now()
	err := s.run(r, &p)
	p.Ran, p.Took = err == nil, time.Since(start).Round(100*time.Microsecond)
	if err != nil {
		p.Error = cmp.Or(context.Cause(r.Context()), err).Error()
	}
	if fault, ok := errors.AsType[*queries.SyntaxError](err); ok {
		p.Line, p.Column = fault.Line, fault.Column
	}
	// The page itself is sound, whatever became of the query.
	return render(w, http.StatusOK, "query", p)
}

func (s *server) run(r *http.Request, p *queryPage) error {
	source, q, err := s.question(r)
	switch {
	case err != nil:
		return err
	case r.Form.Has("plan"):
		p.Plan, err = s.engine.Explain(r.Context(), q)
		return err
	case q.Form() == queries.Ask:
		yes, err := source.Ask(r.Context(), q)
		p.Verdict = strconv.FormatBool(yes)
		return err
	}
	page, _ := strconv.Atoi(r.Form.Get("page")) // anything else is the first
	page = min(max(page, 1), 1e7)
	if p.Grid, err = collect(r.Context(), source, q, (page-1)*pageRows, pageRows); err != nil {
		return err
	}
	p.First = int64(page-1)*pageRows + 1
	p.Last = int64((page-1)*pageRows + len(p.Grid.Rows))
	if page > 1 {
		p.Previous = link("/query", "query", p.Text, "at", p.At, "page", strconv.Itoa(page-1))
	}
	if p.Grid.More {
		p.Next = link("/query", "query", p.Text, "at", p.At, "page", strconv.Itoa(page+1))
	}
	offers := solutionOffers
	if q.Form() != queries.Select {
		offers = graphOffers
	}
	for _, o := range offers {
		p.Downloads = append(p.Downloads,
			download{o.format, link("/sparql", "query", p.Text, "at", p.At, "format", o.format, "download", "1")})
	}
	return nil
}
