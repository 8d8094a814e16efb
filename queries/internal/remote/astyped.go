package remote

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/spill"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/loaders/rdf"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
	"github.com/stemma-graph/stemma/queries/sequence"
)

// roughToken matches a comment, an IRI, a string or a word: enough to find keywords in a text that may not be SPARQL.
var roughToken = regexp.MustCompile(`#.*|<[^<>\s]*>|"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|[\w:?$-]+`)

var formKeywords = map[string]syntax.Form{
	"SELECT":    syntax.SelectForm,
	"ASK":       syntax.AskForm,
	"CONSTRUCT": syntax.ConstructForm,
	"DESCRIBE":  syntax.DescribeForm,
}

// FormOf returns the form of a query in any server's dialect. It is an error if the text is an update.
func FormOf(text string) (syntax.Form, error) {
	for _, token := range roughToken.FindAllString(text, -1) {
		word := strings.ToUpper(token)
		if form, ok := formKeywords[word]; ok {
			return form, nil
		}
		// Virtuoso would carry out an update that came as a query.
		if slices.Contains([]string{"INSERT", "DELETE", "LOAD", "CLEAR", "DROP", "MODIFY"}, word) {
			break
		}
	}
	return 0, errors.New("the text is no SELECT, ASK, CONSTRUCT or DESCRIBE")
}

// Answer is the whole answer to a query that was sent as it was typed. It waits in a temporary file.
type Answer struct {
	Form syntax.Form
	// Vars are those of a SELECT, and Yes is the answer to an ASK.
	Vars []string
	Yes  bool

	// file has an entry for each binding, with the variable, a space and the term, and an empty one after each row.
	file *spill.File
	rows int64
}

// Close removes the file.
func (a *Answer) Close() { a.file.Close() }

func (a *Answer) add(s Solution) error {
	a.rows++
	for name, term := range s {
		entry, _ := term.AppendBinary([]byte(name + " ")) // never fails
		if err := a.file.Write(entry); err != nil {
			return err
		}
	}
	return a.file.Write(nil)
}

// Each visits the rows, with a term for each of Vars. Those of a graph have subject, predicate, object and graph.
func (a *Answer) Each(visit func(row []graph.Term) error) error {
	row := make([]graph.Term, len(a.Vars))
	return a.file.Each(func(entry []byte) error {
		if len(entry) == 0 {
			defer clear(row)
			return visit(row)
		}
		name, term, _ := bytes.Cut(entry, []byte(" "))
		column := slices.Index(a.Vars, string(name))
		if column < 0 {
			return fmt.Errorf("the answer binds ?%s, which is not among its variables", name)
		}
		return row[column].UnmarshalBinary(term)
	})
}

const acceptGraph = "application/n-triples, text/turtle;q=0.9, application/rdf+xml;q=0.5"

// AsTyped sends a query untouched, and nothing else. So it cannot count or page an answer that may have been cut: that
// is an error if the server says so, and else a warning.
func (c *Client) AsTyped(ctx context.Context, text string) (*Answer, error) {
	form, err := FormOf(text)
	if err != nil {
		return nil, err
	}
	a := &Answer{Form: form, file: new(spill.Budget).NewFile()}
	asked := request{form: url.Values{"query": {text}}, accept: acceptResults, repeatable: true}
	read := a.readResults
	if form == syntax.ConstructForm || form == syntax.DescribeForm {
		asked.accept = acceptGraph
		read = a.readGraph
	}
	err = c.do(ctx, asked, func(response *http.Response) error {
		if err := read(response); err != nil {
			return err
		}
		return c.checkUncut(ctx, text, a, response)
	})
	if err != nil {
		a.Close()
		return nil, c.wrap(err)
	}
	return a, nil
}

func (a *Answer) readResults(response *http.Response) error {
	bound := map[string]bool{}
	h, err := readDocument(response.Body, func(s Solution) error {
		if saysNo(s) {
			return nil
		}
		for name, term := range s {
			bound[name] = true
			if productOf(response.Header) == virtuoso {
				s[name] = respell(term)
			}
		}
		return a.add(s)
	})
	a.Vars = h.vars
	if a.Vars == nil {
		a.Vars = slices.Sorted(maps.Keys(bound))
	}
	a.Yes = a.rows > 0 || h.boolean != nil && *h.boolean
	if err == nil && h.boolean != nil && a.Form != syntax.AskForm {
		return errors.New("the server answered a SELECT with a boolean")
	}
	return err
}

func (a *Answer) readGraph(response *http.Response) error {
	a.Vars = []string{"s", "p", "o", "g"}
	if isWebPage(response) {
		return errors.New("the answer is a web page; is this the URL of an endpoint?")
	}
	written := rdf.TriG // which includes Turtle and N-Triples
	if strings.Contains(response.Header.Get("Content-Type"), "xml") {
		written = rdf.RDFXML
	}
	body := &lateFailure{body: response.Body}
	err := sequence.Drain(rdf.Read(body, written, ""), func(q graph.Quad) error {
		return a.add(Solution{"s": q.S, "p": q.P, "o": q.O, "g": q.G})
	})
	if err != nil {
		return body.explain(fmt.Errorf("the answer broke off or is malformed, so it is incomplete: %w", err))
	}
	return nil
}

// hasOwnLimit reports whether a text ends with a LIMIT of so many rows.
func hasOwnLimit(text string, rows int64) bool {
	limit := fmt.Sprintf(`(?i)\bLIMIT\s+%d\b[^}]*$`, rows)
	return regexp.MustCompile(limit).MatchString(text)
}

func (c *Client) checkUncut(ctx context.Context, text string, a *Answer, response *http.Response) error {
	const advice = "ask for it in parts, with ORDER BY, LIMIT and OFFSET"
	// Virtuoso cuts a graph without a header, at a number of triples that need not be round.
	isLongGraph := a.Form != syntax.SelectForm && productOf(response.Header) == virtuoso && a.rows >= virtuosoSortLimit
	switch {
	case a.Form == syntax.SelectForm && hasOwnLimit(text, a.rows):
	case response.Header.Get("X-SPARQL-MaxRows") != "":
		return fmt.Errorf("the server cut the answer at %d rows; %s", a.rows, advice)
	case looksCapped(a.rows) || isLongGraph:
		warning.Report(ctx, "answer may be cut", "%v may have cut the answer at %d rows; if so, %s", c, a.rows, advice)
	}
	return nil
}
