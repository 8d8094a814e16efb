// Package provenance reads the snapshots of the OpenCitations Data Model. It tells
// what became of merged entities, what anything was at a past time, and what is amiss.
package provenance

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries"
)

// ErrNoProvenance says that a question needs snapshots, and the source has none.
var ErrNoProvenance = errors.New("there is no provenance")

// Archive answers questions about the past of a source. It may be shared between goroutines.
type Archive struct {
	Source queries.Source
	// Zone is the zone of times that name none. The default is UTC; Meta wrote them in Europe/Rome.
	Zone *time.Location
	// TextIndex, if set, finds update queries on endpoints faster than a filter does.
	TextIndex TextIndex
	// Warn, if set, is told when an answer is uncertain or leaves something out.
	Warn func(cause, detail string)
}

func (a *Archive) warn(cause, format string, args ...any) {
	if a.Warn != nil {
		a.Warn(cause, fmt.Sprintf(format, args...))
	}
}

//go:embed sparql/*.rq
var files embed.FS

var library = queries.NewLibrary(files)

// Queries returns the queries that this package runs.
func Queries() []queries.Named { return library.Named() }

// Require returns ErrNoProvenance if the source has no snapshot at all.
func (a *Archive) Require(ctx context.Context) error {
	found, err := a.Source.Ask(ctx, library.Query("has-provenance"))
	if err == nil && !found {
		return ErrNoProvenance
	}
	return err
}

func iris(names []string) []graph.Term {
	terms := make([]graph.Term, len(names))
	for i, name := range names {
		terms[i] = graph.IRI(name)
	}
	return terms
}

var fullIRI = regexp.MustCompile(`^(?:[A-Za-z][A-Za-z0-9+.-]*://|urn:)[^\x00- <>"{}|^\x60\\]+$`)

// omid also takes the addresses that a browser shows for one.
var omid = regexp.MustCompile(
	`^(?i)(?:(?:omid|meta)\s*:\s*)?(?:(?:https?://)?(?:\w+\.)?(?:w3id\.org/oc|opencitations\.net)/meta/)?([a-z]{2})/([0-9]+)(?:/|\.html)?$`,
)

// ParseID returns the IRI of an entity that is given as omid:br/0601,
// meta:br/0601, br/0601, the address of its page, or an IRI.
func ParseID(id string) (string, error) {
	id = strings.TrimSpace(id)
	if n := len(id); n > 2 && (id[0] == '<' && id[n-1] == '>' || id[0] == '[' && id[n-1] == ']') {
		id = id[1 : n-1]
	}
	if m := omid.FindStringSubmatch(id); m != nil {
		return vocab.Meta + strings.ToLower(m[1]) + "/" + m[2], nil
	}
	if fullIRI.MatchString(id) {
		return id, nil
	}
	return "", fmt.Errorf("%.80q is not an entity's id; write omid:br/0601, meta:br/0601 or a full IRI", id)
}
