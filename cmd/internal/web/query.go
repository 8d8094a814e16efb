package web

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/stemma-graph/stemma/cmd/internal/needs"
	"github.com/stemma-graph/stemma/cmd/internal/web/protocol"
	"github.com/stemma-graph/stemma/queries"
)

// queryPage is the editor, and the answer if the address has a query.
type queryPage struct {
	frame
	Examples []example
	Text, At string
	// Form asks for the parameter of the named query that the address names.
	Form *example

	Ran          bool
	Took         time.Duration
	Error        string
	Line, Column int
	// One of these three is set if the query Ran.
	Plan    string
	Verdict string
	Results *results
}

// example is a named query. Variable is its parameter, if it has one, and Value what the reader gave it.
type example struct {
	queries.Named
	Variable, Sample, Value string
}

func (b *workbench) query(w http.ResponseWriter, r *protocol.Request) error {
	// A browser sends line breaks as CRLF, but counts them as one character.
	r.Form.Set("query", strings.ReplaceAll(r.Form.Get("query"), "\r\n", "\n"))
	p := queryPage{Examples: b.examples(), Text: r.Form.Get("query"), At: r.Form.Get("at")}
	if r.Form.Has("name") {
		err := p.takeNamedQuery(r)
		if err != nil {
			return err
		}
	}
	if strings.TrimSpace(r.Form.Get("query")) != "" {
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

func (b *workbench) examples() (examples []example) {
	for _, named := range b.site.Examples {
		variable, sample := needs.Parameter(named.Text)
		examples = append(examples, example{Named: named, Variable: variable, Sample: sample})
	}
	return examples
}

// takeNamedQuery puts the named query into the editor, and makes it the request's query. One that takes a parameter
// is not run until it has a value, for the answer would be about the sample.
func (p *queryPage) takeNamedQuery(r *protocol.Request) error {
	at := slices.IndexFunc(p.Examples, func(e example) bool { return e.Name == r.Form.Get("name") })
	if at < 0 {
		return protocol.Refuse(http.StatusNotFound, "there is no such named query")
	}
	chosen := p.Examples[at]
	chosen.Value = strings.TrimSpace(r.Form.Get("value"))
	p.Text = chosen.Text
	r.Form.Set("query", p.Text)
	if chosen.Variable == "" {
		return nil
	}
	p.Form = &chosen
	if chosen.Value == "" {
		r.Form.Del("query")
		return nil
	}
	p.Text = needs.Filled(chosen.Named, chosen.Value)
	r.Form.Set("query", p.Text)
	return nil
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
	p.Results, err = b.resultsOf(r, source, q)
	return err
}
