package protocol

import (
	"fmt"
	"io"
	"mime"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/loaders/rdf/token"
	"github.com/stemma-graph/stemma/queries"
)

// Request is one whose context collects warnings. When a Handler gets it, Form has its parameters.
type Request struct {
	*http.Request
	log *warning.Log
}

// NewRequest gives a request a log of its own.
func NewRequest(r *http.Request) *Request {
	log := NewLog()
	return &Request{Request: r.WithContext(warning.WithHandler(r.Context(), AddTo(log))), log: log}
}

// base is the address of the endpoint, against which relative IRIs are resolved.
func (r *Request) base() string { return "http://" + r.Host + Path }

// readParameters puts those in the URL and in the body into Form. Each of the two may have mostBytes.
func (r *Request) readParameters(w http.ResponseWriter, mostBytes int64) error {
	if r.Method != http.MethodGet && r.Method != http.MethodHead && r.Method != http.MethodPost {
		w.Header().Set("Allow", "GET, HEAD, POST")
		return Refuse(http.StatusMethodNotAllowed, "use GET or POST")
	}
	encoded := r.URL.RawQuery
	if int64(len(encoded)) > mostBytes {
		return Refuse(http.StatusRequestURITooLong, "the URL is longer than %d bytes", mostBytes)
	}
	if r.Method == http.MethodPost {
		body, err := r.readBody(w, mostBytes)
		if err != nil {
			return err
		}
		encoded += "&" + body
	}
	// A semicolon is common in SPARQL, and some clients leave it as it is.
	parameters, err := url.ParseQuery(strings.ReplaceAll(encoded, ";", "%3B"))
	if err != nil {
		return refusal{http.StatusBadRequest, err}
	}
	for name, values := range parameters {
		if slices.ContainsFunc(values, func(value string) bool { return !utf8.ValidString(value) }) {
			return Refuse(http.StatusBadRequest, "%.40q is not UTF-8", name)
		}
	}
	r.Form = parameters
	return nil
}

// bodyTime is how long a client may take to send its request.
const bodyTime = 30 * time.Second

// bodyParameters gives the parameter that a body of each media type is the value of. A form names its own.
var bodyParameters = map[string]string{
	"application/x-www-form-urlencoded": "",
	"application/sparql-query":          "query",
	"application/sparql-update":         "update",
}

// readBody returns that of a POST as a form would send it.
func (r *Request) readBody(w http.ResponseWriter, mostBytes int64) (string, error) {
	mediaType, options, _ := mime.ParseMediaType(r.Header.Get("Content-Type")) // one that is malformed is none of ours
	parameter, known := bodyParameters[mediaType]
	isUTF8 := options["charset"] == "" || strings.EqualFold(options["charset"], "utf-8")
	if !known || !isUTF8 {
		return "", Refuse(http.StatusUnsupportedMediaType,
			"send application/x-www-form-urlencoded, application/sparql-query or application/sparql-update, in UTF-8")
	}
	deadlines := http.NewResponseController(w)
	_ = deadlines.SetReadDeadline(time.Now().Add(bodyTime)) // only a test's recorder has none
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, mostBytes))
	if err != nil {
		return "", fmt.Errorf("the request could not be read, or has more than %d bytes: %w", mostBytes, err)
	}
	_ = deadlines.SetReadDeadline(time.Time{})
	if parameter == "" {
		return string(body), nil
	}
	return parameter + "=" + url.QueryEscape(string(body)), nil
}

// dataset returns the one that two parameters name, or nil.
func (r *Request) dataset(defaultParameter, namedParameter string) (*queries.Dataset, error) {
	defaults, err := r.graphs(defaultParameter)
	if err != nil {
		return nil, err
	}
	named, err := r.graphs(namedParameter)
	if err != nil || defaults == nil && named == nil {
		return nil, err
	}
	return &queries.Dataset{Default: defaults, Named: named}, nil
}

// graphs returns the values of a parameter, which the protocol wants to be IRIs to the letter.
func (r *Request) graphs(parameter string) (graphs []graph.Term, err error) {
	for _, iri := range r.Form[parameter] {
		if iri == "" {
			continue // a form's empty field
		}
		if !token.IsAbsolute(iri) || !token.IsLegal(iri) {
			return nil, Refuse(http.StatusBadRequest, "%s: %.100q is not an absolute IRI", parameter, iri)
		}
		graphs = append(graphs, graph.IRI(iri))
	}
	return graphs, nil
}
