// Package protocol serves the SPARQL 1.1 Protocol. It also has what the workbench shares with it: the limits on
// requests, their parameters, their warnings, and errors that have a status.
//
// An answer is whole, or visibly broken. The warnings of a request go into its response, and to no other.
package protocol

import (
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/stemma-graph/stemma/cmd/internal/needs"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/provenance"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
)

// Path is where an Endpoint is served.
const Path = "/sparql"

// Endpoint answers queries and updates. Do not change it once it is in use.
type Endpoint struct {
	Engine *queries.Engine
	// Zone and TextIndex are those of the provenance, for questions about the past.
	Zone      *time.Location
	TextIndex provenance.TextIndex
	// Token, if set, lets a request that has it update the first store.
	Token string
	// Origins are those that Admit lets in. While there are any, no web page may update.
	Origins Origins
	// Federated says that SERVICE may ask some hosts.
	Federated bool
}

// Archive returns the provenance of the data.
func (e *Endpoint) Archive() *provenance.Archive {
	return &provenance.Archive{Source: e.Engine, Zone: e.Zone, TextIndex: e.TextIndex}
}

// Serve is the Handler of the endpoint.
func (e *Endpoint) Serve(w http.ResponseWriter, r *Request) error {
	w.Header().Add("Vary", "Accept")
	queryCount, updateCount := len(r.Form["query"]), len(r.Form["update"])
	switch {
	case queryCount+updateCount > 1:
		return Refuse(http.StatusBadRequest, "a request has one query or one update")
	case r.Form.Has("lang") && r.Form.Get("lang") != "sparql":
		return Refuse(http.StatusForbidden, "only SPARQL is served")
	case updateCount == 1:
		return e.update(w, r)
	case queryCount == 1:
		return e.query(w, r)
	case r.Method == http.MethodPost:
		return Refuse(http.StatusBadRequest, "the request has neither a query nor an update")
	case strings.Contains(r.Header.Get("Accept"), "text/html"):
		http.Redirect(w, r.Request, "/query", http.StatusSeeOther)
		return nil
	}
	return send(w, r, graphFormats, func(out io.Writer, format string) error {
		return output.WriteGraph(r.Context(), out, format, output.Each(e.description(r.base())...))
	})
}

func (e *Endpoint) query(w http.ResponseWriter, r *Request) error {
	ctx := r.Context()
	source, q, err := e.Question(r)
	if err != nil {
		return err
	}
	return send(w, r, Formats(q), func(out io.Writer, format string) error {
		switch q.Form() {
		case queries.Select:
			return output.WriteSolutions(out, format, q.Vars(), source.Select(ctx, q))
		case queries.Ask:
			yes, err := source.Ask(ctx, q)
			if err != nil {
				return err
			}
			return output.WriteBoolean(out, format, yes)
		default:
			return output.WriteGraph(ctx, out, format, source.Triples(ctx, q))
		}
	})
}

// Question returns the query of a request, and the data as of the time that it names.
func (e *Endpoint) Question(r *Request) (queries.Source, *queries.Query, error) {
	q, err := queries.Parse(r.Form.Get("query"), r.base())
	if err != nil {
		return nil, nil, err
	}
	dataset, err := r.dataset("default-graph-uri", "named-graph-uri")
	if err != nil {
		return nil, nil, err
	}
	if dataset != nil {
		q = q.From(*dataset)
	}
	if err := rules.WarnIfStale(r.Context(), e.Engine, q.Reads(), e.Engine.StrictDefaultGraph); err != nil {
		return nil, nil, err
	}
	source, err := e.Data(r)
	if err != nil {
		return nil, nil, err
	}
	return e.explaining(r, source), q, nil
}

// Data returns the data as of the time that a request names. No time, or the word "now", is the present.
func (e *Endpoint) Data(r *Request) (queries.Source, error) {
	text := strings.TrimSpace(r.Form.Get("at"))
	if text == "" || strings.EqualFold(text, "now") {
		return e.Engine, nil
	}
	at, err := parseTime(text)
	if err != nil {
		return nil, Refuse(http.StatusBadRequest, "at: %w", err)
	}
	archive := e.Archive()
	return archive.At(at), archive.Require(r.Context())
}

// explaining returns a source that explains its empty answers, unless stemma itself is asking. That sends many
// patterns which its user never wrote, and explains the answer to the user's own query by itself.
func (e *Endpoint) explaining(r *Request, source queries.Source) queries.Source {
	if strings.HasPrefix(r.UserAgent(), "stemma (") {
		return source
	}
	return needs.ExplainedText(r.Context(), source, e.Engine, r.Form.Get("query"))
}

// parseTime reads a time from a URL, in which an unescaped plus before the zone arrives as a space.
func parseTime(text string) (time.Time, error) {
	const dateLength = len("2006-01-02T")
	if len(text) > dateLength {
		text = text[:dateLength] + strings.ReplaceAll(text[dateLength:], " ", "+")
	}
	return provenance.ParseTime(text, nil)
}
