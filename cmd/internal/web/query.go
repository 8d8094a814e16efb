package web

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/stemma-graph/stemma/cmd/internal/web/protocol"
	"github.com/stemma-graph/stemma/queries"
)

const (
	pageRows = 100
	lastPage = 10_000_000
)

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
	Grid         Grid
	// First and Last number the rows shown.
	First, Last    int64
	Previous, Next string
	Downloads      []download
}

type download struct{ Format, Link string }

func (b *workbench) query(w http.ResponseWriter, r *protocol.Request) error {
	// A browser sends line breaks as CRLF, but counts them as one character.
	r.Form.Set("query", strings.ReplaceAll(r.Form.Get("query"), "\r\n", "\n"))
	p := queryPage{Examples: b.site.Examples, Text: r.Form.Get("query"), At: r.Form.Get("at")}
	if strings.TrimSpace(p.Text) != "" {
		start := time.Now()
		err := b.answer(r, &p)
		p.Took = time.Since(start).Round(100 * time.Microsecond)
		p.Ran = err == nil
		if err != nil {
			p.Error = cmp.Or(context.Cause(r.Context()), err).Error()
		}
		if fault, ok := errors.AsType[*queries.SyntaxError](err); ok {
			p.Line, p.Column = fault.Line, fault.Column
		}
	}
	p.frame = b.frame(r, "Query")
	// The page itself is sound, whatever became of the query.
	return render(w, http.StatusOK, "query", p)
}

// answer fills in the plan, the verdict, or one page of rows.
func (b *workbench) answer(r *protocol.Request, p *queryPage) error {
	source, q, err := b.endpoint.Question(r)
	switch {
	case err != nil:
		return err
	case r.Form.Has("plan"):
		p.Plan, err = b.engine.Explain(r.Context(), q)
		return err
	case q.Form() == queries.Ask:
		yes, err := source.Ask(r.Context(), q)
		p.Verdict = strconv.FormatBool(yes)
		return err
	}
	page, _ := strconv.Atoi(r.Form.Get("page")) // anything else is the first
	page = min(max(page, 1), lastPage)
	skipped := (page - 1) * pageRows
	if p.Grid, err = collect(r.Context(), source, q, skipped, pageRows); err != nil {
		return err
	}
	p.First = int64(skipped + 1)
	p.Last = int64(skipped + len(p.Grid.Rows))
	if page > 1 {
		p.Previous = p.pageLink(page - 1)
	}
	if p.Grid.More {
		p.Next = p.pageLink(page + 1)
	}
	for _, format := range protocol.Formats(q) {
		address := link(protocol.Path, "query", p.Text, "at", p.At, "format", format.Name, "download", "1")
		p.Downloads = append(p.Downloads, download{Format: format.Name, Link: address})
	}
	return nil
}

func (p *queryPage) pageLink(page int) string {
	return link("/query", "query", p.Text, "at", p.At, "page", strconv.Itoa(page))
}
