package web

import (
	"bytes"
	"context"
	"html/template"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries"
)

var templates = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("").Funcs(template.FuncMap{
		"link":     link,
		"short":    short,
		"entity":   entityLink,
		"datatype": datatype,
		"topics":   func() []topic { return topics },
		"count":    func(n int64) string { return output.Count(n, "") },
		"bytes":    output.Bytes,
		"iri":      graph.IRI,
		"why": func(t graph.Quad) string {
			return link("/why", "s", t.S.String(), "p", t.P.String(), "o", t.O.String())
		},
	}).ParseFS(files, "pages/*.html"))
})

// link returns a path with parameters, which come in pairs. Those without a value are left out.
func link(path string, pairs ...string) string {
	p := url.Values{}
	for pair := range slices.Chunk(pairs, 2) {
		if pair[1] != "" {
			p.Add(pair[0], pair[1])
		}
	}
	return strings.TrimSuffix(path+"?"+p.Encode(), "?")
}

// entityLink is the only place that an IRI in the data ever leads to.
func entityLink(t graph.Term) string { return link("/entity", "iri", t.Value()) }

// short writes an IRI with a prefix if there is one, and a literal as its text.
func short(t graph.Term) string {
	if t.IsBlank() {
		return t.String()
	}
	best, name := "", t.Value()
	for prefix, namespace := range prefixes() {
		if rest, ok := strings.CutPrefix(t.Value(), namespace); ok && t.IsIRI() && len(namespace) > len(best) {
			best = namespace
			name = prefix + ":" + rest
		}
	}
	return name
}

var prefixes = sync.OnceValue(vocab.Prefixes)

// datatype returns the language or the datatype of a literal that has one.
func datatype(t graph.Term) string {
	switch {
	case t.Lang() != "":
		return "@" + t.Lang()
	case t.IsLiteral() && !t.IsString():
		return short(graph.IRI(t.Datatype()))
	}
	return ""
}

// frame is what every page has.
type frame struct {
	Title string
	// Path is that of the entry of the navigation under which it stands.
	Path   string
	Search string
}

func render[T any](w http.ResponseWriter, status int, name string, data T) error {
	var b bytes.Buffer
	if err := templates().ExecuteTemplate(&b, name+".html", data); err != nil {
		return err
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.WriteHeader(status)
	_, _ = b.WriteTo(w) // the client has gone
	return nil
}

func pageError(w http.ResponseWriter, cause error) {
	status := statusOf(cause)
	data := struct {
		frame
		Message string
	}{frame{Title: http.StatusText(status)}, cause.Error()}
	if render(w, status, "error", data) != nil {
		plainError(w, cause)
	}
}

// grid is some solutions.
type grid struct {
	Vars []string
	Rows [][]graph.Term
	More bool
	// Plain leaves out the links, which a report could not follow.
	Plain bool
}

// collect returns up to limit rows, after passing over some.
func collect(ctx context.Context, source queries.Source, q *queries.Query, skip, limit int) (g grid, err error) {
	rows := source.Select(ctx, q)
	g.Vars = q.Vars()
	if q.Form() != queries.Select {
		g.Vars, rows = []string{"subject", "predicate", "object"}, func(yield func([]graph.Term, error) bool) {
			source.Triples(ctx,
				q)(func(t graph.Quad, err error) bool { return yield([]graph.Term{t.S, t.P, t.O}, err) })
		}
	}
	for row, err := range rows {
		g.More = len(g.Rows) == limit
		if err != nil || g.More {
			return g, err
		}
		skip--
		if skip < 0 {
			g.Rows = append(g.Rows, slices.Clone(row))
		}
	}
	return g, nil
}

// ask runs one of this package's queries for some values of its parameter.
func (s *server) ask(ctx context.Context, name, parameter string, limit int, values ...graph.Term) (grid, error) {
	q, err := library.Query(name).Bind([]string{parameter}, slices.Collect(slices.Chunk(values, 1)))
	if err != nil || values == nil {
		return grid{}, err
	}
	return collect(ctx, s.engine, q, 0, limit)
}

// labels returns a title, name or value for those IRIs that have one.
func (s *server) labels(ctx context.Context, terms []graph.Term) (map[graph.Term]string, error) {
	terms = slices.DeleteFunc(slices.Clone(terms), func(t graph.Term) bool { return !t.IsIRI() })
	found, err := s.ask(ctx, "labels", "entity", 20*len(terms), terms...)
	labels := map[graph.Term]string{}
	for _, row := range found.Rows {
		if labels[row[0]] == "" {
			labels[row[0]] = row[1].Value()
		}
	}
	return labels, err
}
