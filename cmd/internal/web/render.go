package web

import (
	"bytes"
	"encoding/json"
	"html/template"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/web/protocol"
	"github.com/stemma-graph/stemma/cmd/internal/works"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/notation"
	"github.com/stemma-graph/stemma/provenance"
)

var templates = sync.OnceValue(func() *template.Template {
	functions := template.FuncMap{
		"link":     link,
		"short":    ids.Plain,
		"entity":   entityLink,
		"why":      whyLink,
		"param":    asParameter,
		"datatype": datatype,
		"count":    func(n int64) string { return output.Count(n, "") },
		"bytes":    output.Bytes,
		"iri":      graph.IRI,
		"named":    withName,
		"caption":  captionOf,
		"source":   sourceName,
		"time":     readableTime,
	}
	return template.Must(template.New("").Funcs(functions).ParseFS(files, "pages/*.html"))
})

// link returns a path with parameters, which come in pairs. Those without a value are left out.
func link(path string, pairs ...string) string {
	parameters := url.Values{}
	for pair := range slices.Chunk(pairs, 2) {
		if pair[1] != "" {
			parameters.Add(pair[0], pair[1])
		}
	}
	return strings.TrimSuffix(path+"?"+parameters.Encode(), "?")
}

func queryLink(query string) string { return link("/query", "query", query) }

// entityLink is the only place that an IRI in the data ever leads to.
func entityLink(t graph.Term) string { return link("/entity", "iri", asParameter(t)) }

// asParameter returns an IRI in a form that the parameter iri reads back.
func asParameter(t graph.Term) string {
	if !isWholeIRI(t.Value()) {
		return t.String()
	}
	return t.Value()
}

func whyLink(fact graph.Quad) string {
	return link("/why", "s", fact.S.String(), "p", fact.P.String(), "o", fact.O.String())
}

// datatype returns the language or the datatype of a literal that has one.
func datatype(t graph.Term) string {
	switch {
	case t.Lang() != "":
		return "@" + t.Lang()
	case t.IsLiteral() && !t.IsString():
		return ids.Plain(graph.IRI(t.Datatype()))
	}
	return ""
}

// sourceName returns where an entity is from: a source, or the scheme of a class.
func sourceName(entity graph.Term) string {
	class, isClass := notation.FromIRI(entity.Value())
	if isClass {
		return string(class.Scheme)
	}
	return works.SourceName(entity)
}

func readableTime(t provenance.Time) string { return t.UTC().Format(time.DateTime) + " UTC" }

func clipped(text string, most int) string {
	runes := []rune(text)
	if len(runes) > most {
		return string(runes[:most-1]) + "…"
	}
	return text
}

// frame is what every page has around its own content.
type frame struct {
	Title string
	// Path is that of the request, by which the navigation marks its entry.
	Path  string
	Pages []Page
	// Search is the text in the search box.
	Search   string
	Warnings []string
}

// frame returns that of a page. Call it after the work, so that it has all the warnings.
func (b *workbench) frame(r *protocol.Request, title string) frame {
	return frame{Title: title, Path: r.URL.Path, Pages: b.site.Pages, Warnings: r.Warnings()}
}

// render sends a page, or nothing if its template fails.
func render[T any](w http.ResponseWriter, status int, name string, data T) error {
	var page bytes.Buffer
	if err := templates().ExecuteTemplate(&page, name+".html", data); err != nil {
		return err
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.WriteHeader(status)
	_, _ = page.WriteTo(w) // it fails only if the client has gone
	return nil
}

// sendJSON answers a page's script.
func sendJSON[T any](w http.ResponseWriter, value T) error {
	body, err := json.Marshal(value)
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", "application/json")
	_, _ = w.Write(body) // it fails only if the client has gone
	return nil
}

func (b *workbench) showError(w http.ResponseWriter, r *protocol.Request, cause error) {
	status := protocol.StatusOf(cause)
	page := struct {
		frame
		Message string
	}{b.frame(r, http.StatusText(status)), cause.Error()}
	if render(w, status, "error", page) != nil {
		protocol.PlainError(w, r, cause)
	}
}
