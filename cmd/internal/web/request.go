package web

import (
	"fmt"
	"io"
	"mime"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/rdf/token"
	"github.com/stemma-graph/stemma/queries"
)

// bodyTime is how long a client may take to send its request.
const bodyTime = 30 * time.Second

// parameters returns those in the URL and the body of a request.
func (s *server) parameters(w http.ResponseWriter, r *http.Request) (url.Values, error) {
	if r.Method != http.MethodGet && r.Method != http.MethodHead && r.Method != http.MethodPost {
		w.Header().Set("Allow", "GET, HEAD, POST")
		return nil, refuse(http.StatusMethodNotAllowed, "use GET or POST")
	}
	encoded := r.URL.RawQuery
	if int64(len(encoded)) > s.RequestBytes {
		return nil, refuse(http.StatusRequestURITooLong, "the URL is longer than %d bytes", s.RequestBytes)
	}
	if r.Method == http.MethodPost {
		body, err := s.body(w, r)
		if err != nil {
			return nil, err
		}
		encoded += "&" + body
	}
	// A semicolon is common in SPARQL, and some clients leave it as it is.
	p, err := url.ParseQuery(strings.ReplaceAll(encoded, ";", "%3B"))
	if err != nil {
		return nil, refusal{http.StatusBadRequest, err}
	}
	for name, values := range p {
		if slices.ContainsFunc(values, func(v string) bool { return !utf8.ValidString(v) }) {
			return nil, refuse(http.StatusBadRequest, "%.40q is not UTF-8", name)
		}
	}
	return p, nil
}

// body returns that of a POST as a form would send it.
func (s *server) body(w http.ResponseWriter, r *http.Request) (string, error) {
	mediaType, options, _ := mime.ParseMediaType(r.Header.Get("Content-Type")) // one that is malformed is none of ours
	name, known := map[string]string{"application/x-www-form-urlencoded": "", "application/sparql-query": "query", "application/sparql-update": "update"}[mediaType]
	if charset := options["charset"]; !known || charset != "" && !strings.EqualFold(charset, "utf-8") {
		return "", refuse(http.StatusUnsupportedMediaType,
			"send application/x-www-form-urlencoded, application/sparql-query or application/sparql-update, in UTF-8")
	}
	deadlines := http.NewResponseController(w)
	_ = deadlines.SetReadDeadline(time.Now().Add(bodyTime)) // only a test's recorder has none
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, s.RequestBytes))
	if err != nil {
		return "", fmt.Errorf("the request could not be read, or has more than %d bytes: %w", s.RequestBytes, err)
	}
	_ = deadlines.SetReadDeadline(time.Time{})
	if name == "" {
		return string(body), nil
	}
	return name + "=" + url.QueryEscape(string(body)), nil
}

// dataset returns the one that two parameters name, or nil.
func dataset(p url.Values, defaults, named string) (*queries.Dataset, error) {
	var lists [2][]graph.Term
	for i, name := range []string{defaults, named} {
		for _, iri := range p[name] {
			if iri == "" {
				continue // a form's empty field
			}
			if !isIRI(iri) {
				return nil, refuse(http.StatusBadRequest, "%s: %.100q is not an absolute IRI", name, iri)
			}
			lists[i] = append(lists[i], graph.IRI(iri))
		}
	}
	if lists[0] == nil && lists[1] == nil {
		return nil, nil
	}
	return &queries.Dataset{Default: lists[0], Named: lists[1]}, nil
}

func isIRI(text string) bool { return token.IsAbsolute(text) && token.IsLegal(text) }

// offer is a format that an answer can take.
type offer struct {
	format string
	// mediaTypes are its own, and then others that ask for it.
	mediaTypes []string
}

// negotiate picks by the format parameter, or else by the Accept header. Of equals the first offer wins.
func negotiate(r *http.Request, offers []offer) (offer, error) {
	var (
		best  offer
		most  float64
		names []string
	)
	asked := strings.ReplaceAll(r.Form.Get("format"), " ", "+")
	for _, o := range offers {
		if o.format == asked || slices.Contains(o.mediaTypes, asked) {
			return o, nil
		}
		if q := quality(strings.Join(r.Header.Values("Accept"), ","), o); q > most {
			best, most = o, q
		}
		names = append(names, o.mediaTypes[0])
	}
	if most == 0 {
		return best, refuse(http.StatusNotAcceptable, "this answer comes as %s", strings.Join(names, ", "))
	}
	return best, nil
}

// quality is the weight of the most specific range that fits an offer.
func quality(accept string, o offer) (q float64) {
	if strings.TrimSpace(accept) == "" {
		return 1
	}
	closest := 0
	for entry := range strings.SplitSeq(accept, ",") {
		mediaType, options, err := mime.ParseMediaType(entry)
		kind, _, _ := strings.Cut(o.mediaTypes[0], "/")
		closeness := 1 + slices.Index([]string{"*/*", kind + "/*", "", o.mediaTypes[0]}, mediaType)
		if slices.Contains(o.mediaTypes[1:], mediaType) {
			closeness = 3
		}
		if err == nil && closeness > closest {
			closest, q = closeness, 1
			if options["q"] != "" {
				q, _ = strconv.ParseFloat(options["q"], 64) // a malformed weight is 0
			}
		}
	}
	// What is named outright beats what a wildcard lets in.
	return q * (1 + float64(closest)/1e6)
}
