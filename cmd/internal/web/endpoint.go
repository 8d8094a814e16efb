package web

import (
	"bufio"
	"cmp"
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"fmt"
	"io"
	"iter"
	"net/http"
	"strings"
	"sync"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/provenance"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/results"
)

var (
	solutionOffers = []offer{
		{output.JSON, []string{"application/sparql-results+json", "application/json"}},
		{string(results.XML), []string{"application/sparql-results+xml", "application/xml", "text/xml"}},
		{output.CSV, []string{"text/csv"}},
		{output.TSV, []string{"text/tab-separated-values"}},
		{output.XLSX, []string{"application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"}},
	}
	graphOffers = []offer{
		{"turtle", []string{"text/turtle", "application/turtle", "application/x-turtle", "text/n3"}},
		{"ntriples", []string{"application/n-triples", "text/plain"}},
		{"nquads", []string{"application/n-quads"}},
		{"xml", []string{"application/rdf+xml", "application/xml"}},
		{"jsonld", []string{"application/ld+json", "application/json"}},
	}
)

func baseOf(r *http.Request) string { return "http://" + r.Host + "/sparql" }

func (s *server) sparql(w http.ResponseWriter, r *http.Request) error {
	w.Header().Set("Vary", "Accept")
	switch texts, updates := r.Form["query"], r.Form["update"]; {
	case len(texts)+len(updates) > 1:
		return refuse(http.StatusBadRequest, "a request has one query or one update")
	case r.Form.Has("lang") && r.Form.Get("lang") != "sparql":
		return refuse(http.StatusForbidden, "only SPARQL is served")
	case updates != nil:
		return s.update(w, r)
	case texts != nil:
	case r.Method == http.MethodPost:
		return refuse(http.StatusBadRequest, "the request has neither a query nor an update")
	case strings.Contains(r.Header.Get("Accept"), "text/html"):
		http.Redirect(w, r, "/query", http.StatusSeeOther)
		return nil
	default:
		return send(w, r, graphOffers, func(out io.Writer, format string) error {
			return writeGraph(out, format, s.description(baseOf(r)))
		})
	}
	source, q, err := s.question(r)
	if err != nil {
		return err
	}
	if q.Form() == queries.Construct || q.Form() == queries.Describe {
		return send(w, r, graphOffers, func(out io.Writer, format string) error {
			return writeGraph(out, format, source.Triples(r.Context(), q))
		})
	}
	return send(w, r, solutionOffers, func(out io.Writer, format string) error {
		if q.Form() == queries.Select {
			return output.WriteSolutions(out, format, q.Vars(), source.Select(r.Context(), q))
		}
		yes, err := source.Ask(r.Context(), q)
		if err != nil {
			return err
		}
		return output.WriteBoolean(out, format, yes)
	})
}

// question returns the query of a request, and the data as of the time that it names.
func (s *server) question(r *http.Request) (queries.Source, *queries.Query, error) {
	q, err := queries.Parse(r.Form.Get("query"), baseOf(r))
	if err != nil {
		return nil, nil, err
	}
	d, err := dataset(r.Form, "default-graph-uri", "named-graph-uri")
	if d != nil {
		q = q.From(*d)
	}
	if err != nil || r.Form.Get("at") == "" {
		return s.engine, q, err
	}
	// An unescaped plus before the zone arrives as a space.
	text := strings.TrimSpace(r.Form.Get("at"))
	if date := len("2006-01-02T"); len(text) > date {
		text = text[:date] + strings.ReplaceAll(text[date:], " ", "+")
	}
	at, err := provenance.ParseTime(text, nil)
	if err != nil {
		return nil, nil, refuse(http.StatusBadRequest, "at: %w", err)
	}
	archive := s.archive()
	return archive.At(at), q, archive.Require(r.Context())
}

// heldBytes is how much of an answer is held back, so that an early fault still gets its status.
const heldBytes = 256 << 10

// body starts the response at its first byte.
type body struct {
	http.ResponseWriter
	start   func()
	started bool
}

func (b *body) Write(p []byte) (int, error) {
	if !b.started {
		b.started = true
		b.start()
	}
	return b.ResponseWriter.Write(p)
}

var heldBuffers = sync.Pool{New: func() any { return bufio.NewWriterSize(nil, heldBytes) }}

// send streams an answer. One that fails half-way ends in text that no format allows, and its connection is broken.
func send(w http.ResponseWriter, r *http.Request, offers []offer, write func(w io.Writer, format string) error) error {
	chosen, err := negotiate(r, offers)
	if err != nil {
		return err
	}
	b := &body{ResponseWriter: w, start: func() {
		w.Header().Set("Content-Type", chosen.mediaTypes[0])
		if chosen.format != output.XLSX {
			w.Header().Set("Content-Type", chosen.mediaTypes[0]+"; charset=utf-8")
		}
		if r.Form.Has("download") {
			ending := cmp.Or(map[string]string{"turtle": "ttl", "ntriples": "nt", "nquads": "nq"}[chosen.format],
				chosen.format)
			w.Header().Set("Content-Disposition", `attachment; filename="answer.`+ending+`"`)
		}
	}}
	out, _ := heldBuffers.Get().(*bufio.Writer)
	out.Reset(b)
	defer heldBuffers.Put(out)
	// The writers flush what they are given if it is a bufio.Writer.
	if err = write(struct{ io.Writer }{out}, chosen.format); err == nil {
		if !b.started {
			w.Header().Set("Content-Length", fmt.Sprint(out.Buffered()))
		}
		if err = out.Flush(); err == nil {
			_, err = b.Write(nil)
		}
	}
	if err != nil && b.started {
		_, _ = fmt.Fprintf(w, "\n\x00\"The answer is incomplete: %v\n",
			cmp.Or(context.Cause(r.Context()), err)) // the client may be gone
		_ = http.NewResponseController(w).Flush()
		panic(http.ErrAbortHandler)
	}
	return err
}

func (s *server) authorise(w http.ResponseWriter, r *http.Request) error {
	given, ok := strings.CutPrefix(r.Header.Get("Authorization"), "Bearer ")
	if !ok {
		_, given, _ = r.BasicAuth()
	}
	switch want, got := sha256.Sum256([]byte(s.Token)), sha256.Sum256([]byte(given)); {
	case r.Method != http.MethodPost:
		w.Header().Set("Allow", "POST")
		return refuse(http.StatusMethodNotAllowed, "an update must be sent by POST")
	case s.Token == "":
		return refuse(http.StatusForbidden, "this endpoint is read-only; the operator can start it with --allow-update")
	case subtle.ConstantTimeCompare(want[:], got[:]) != 1:
		// Not Basic, which a browser would ask for, remember, and send for any page.
		w.Header().Set("WWW-Authenticate", "Bearer")
		return refuse(http.StatusUnauthorized, "an update needs the token, as Authorization: Bearer TOKEN")
	}
	return nil
}

func (s *server) update(w http.ResponseWriter, r *http.Request) error {
	if err := s.authorise(w, r); err != nil {
		return err
	}
	u, err := queries.ParseUpdate(r.Form.Get("update"), baseOf(r))
	d, malformed := dataset(r.Form, "using-graph-uri", "using-named-graph-uri")
	err = cmp.Or(err, malformed)
	switch {
	case err != nil:
		return err
	case u.Loads():
		return refuse(http.StatusForbidden, "LOAD is not served; use stemma load")
	case r.Form.Get("at") != "":
		return refuse(http.StatusBadRequest, "the past cannot be updated")
	case d != nil:
		if u, err = u.Using(*d); err != nil {
			return refusal{http.StatusBadRequest, err}
		}
	}
	changes, err := s.engine.Update(r.Context(), u)
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", "application/json")
	return output.WriteJSON(w, output.JSONL, changes)
}

// description returns the service description.
func (s *server) description(endpoint string) iter.Seq2[graph.Quad, error] {
	const sd, formats = "http://www.w3.org/ns/sparql-service-description#", "http://www.w3.org/ns/formats/"
	var triples []graph.Quad
	say := func(when bool, predicate string, objects ...string) {
		for i := 0; i < len(objects) && when; i++ {
			triples = append(triples,
				graph.Quad{S: graph.IRI(endpoint + "#service"), P: graph.IRI(predicate), O: graph.IRI(objects[i])})
		}
	}
	say(true, vocab.RDFType, sd+"Service")
	say(true, sd+"endpoint", endpoint)
	say(true, sd+"supportedLanguage", sd+"SPARQL10Query", sd+"SPARQL11Query")
	say(s.Token != "", sd+"supportedLanguage", sd+"SPARQL11Update")
	say(!s.engine.StrictDefaultGraph, sd+"feature", sd+"UnionDefaultGraph")
	say(s.ServiceHosts != nil, sd+"feature", sd+"BasicFederatedQuery")
	for name := range strings.FieldsSeq("SPARQL_Results_JSON SPARQL_Results_XML SPARQL_Results_CSV SPARQL_Results_TSV Turtle N-Triples N-Quads RDF_XML JSON-LD") {
		say(true, sd+"resultFormat", formats+name)
	}
	return output.Each(triples...)
}
