package remote

import (
	"context"
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// product is a kind of server that names itself in its headers. Blazegraph and QLever do not, and a proxy may hide any.
type product int32

const (
	unnamed product = iota
	virtuoso
	fuseki
	oxigraph
)

func productOf(header http.Header) product {
	switch server := header.Get("Server"); {
	case strings.HasPrefix(server, "Virtuoso"):
		return virtuoso
	case strings.HasPrefix(server, "Oxigraph"):
		return oxigraph
	case header.Get("Fuseki-Request-Id") != "":
		return fuseki
	}
	return unnamed
}

// traits is what a client has learnt about its server. Each is asked when a query first depends on it.
type traits struct {
	product atomic.Int32
	// lacksGraphs says that the server has refused GRAPH, as Blazegraph does in its triples mode.
	lacksGraphs atomic.Bool

	splitsStrings, hidesNamedGraphs, ignoresFrom, isLarge learnt[bool]
	textIndexes                                           learntByKey[textIndex] // by the name that was given
	hasStrings                                            learntByKey[bool]      // by predicate
}

func (c *Client) product() product { return product(c.traits.product.Load()) }

func (c *Client) noteProduct(header http.Header) {
	if named := productOf(header); named != unnamed {
		c.traits.product.Store(int32(named))
	}
}

// updatesSent counts the updates of all clients. One server is often read through one client and written through
// another.
var updatesSent atomic.Int64

// provisionalTime is how long an answer is kept that other data on the server would change.
const provisionalTime = time.Minute

// learnt is the answer of a probe. A failure is not kept, so the next query asks again.
type learnt[T any] struct {
	mu    sync.Mutex
	value T
	known bool
	// A provisional value is asked for again after an update, or when it expires.
	provisional bool
	expires     time.Time
	updates     int64
}

// get returns the value, and calls find unless it is known.
func (l *learnt[T]) get(find func() (value T, provisional bool, err error)) (T, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	isOutdated := l.provisional && (l.updates != updatesSent.Load() || time.Now().After(l.expires))
	if l.known && !isOutdated {
		return l.value, nil
	}
	var err error
	l.updates = updatesSent.Load()
	l.value, l.provisional, err = find()
	l.known = err == nil
	l.expires = time.Now().Add(provisionalTime)
	return l.value, err
}

// learntByKey holds the answers of a probe that has a parameter.
type learntByKey[T any] struct{ answers sync.Map }

func (l *learntByKey[T]) of(key string) *learnt[T] {
	known, _ := l.answers.LoadOrStore(key, new(learnt[T]))
	answer, _ := known.(*learnt[T]) // nothing else is stored
	return answer
}

// withoutWarnings returns the context for a probe, whose warnings would not be about the user's query.
func withoutWarnings(ctx context.Context) context.Context {
	return warning.WithHandler(ctx, func(warning.Warning) {})
}

// probe returns the first column of the answer to a small query, which is sent as it is.
func (c *Client) probe(ctx context.Context, text string) (column []graph.Term, err error) {
	q, err := syntax.ParseQuery(text, syntax.Options{})
	if err != nil {
		return nil, err
	}
	_, err = asker{Client: c}.query(withoutWarnings(ctx), q, func(row []graph.Term) error {
		column = append(column, row[0])
		return nil
	})
	return column, err
}

// splitsStrings reports whether the server tells "x" from "x"^^xsd:string.
func (c *Client) splitsStrings(ctx context.Context) (bool, error) {
	const countSpellings = `SELECT (COUNT(DISTINCT ?v) AS ?n) { VALUES ?v { "x" "x"^^<` + syntax.TypedString + `> } }`
	return c.traits.splitsStrings.get(func() (splits, provisional bool, err error) {
		count, err := c.probe(ctx, countSpellings)
		if err != nil {
			return false, false, fmt.Errorf("asking how it compares strings: %w", err)
		}
		return len(count) == 1 && count[0].Value() == "2", false, nil
	})
}

// HidesNamedGraphs reports whether the server keeps its named graphs out of its default graph.
func (c *Client) HidesNamedGraphs(ctx context.Context) (bool, error) {
	hides, err := c.hidesNamedGraphs(ctx)
	return hides, c.wrap(err)
}

func (c *Client) hidesNamedGraphs(ctx context.Context) (bool, error) {
	// Several statements are tried, because the default graph may have copies of some.
	const findHidden = `SELECT ?s {
		{ SELECT ?s ?p ?o { GRAPH ?g { ?s ?p ?o } } LIMIT 50 }
		FILTER NOT EXISTS { ?s ?p ?o }
	} LIMIT 1`
	return c.traits.hidesNamedGraphs.get(func() (hides, provisional bool, err error) {
		hidden, err := c.probe(ctx, findHidden)
		if err != nil {
			return false, false, fmt.Errorf("asking whether its default graph shows its named graphs: %w", err)
		}
		if c.product() == virtuoso {
			return false, false, nil // it never does, but may fail to find a value of its own again
		}
		// A server that has no named graph yet hides none.
		return hidden != nil, hidden == nil, nil
	})
}

// IgnoresFrom reports whether the server answers from all its graphs whatever FROM says, as Oxigraph does if its
// default graph is their union.
func (c *Client) IgnoresFrom(ctx context.Context) (bool, error) {
	ignores, err := c.traits.ignoresFrom.get(func() (ignores, provisional bool, err error) {
		// Other servers are not asked, because some try to fetch what a FROM names.
		if _, err := c.splitsStrings(ctx); err != nil || c.product() != oxigraph {
			return false, false, err
		}
		found, err := c.probe(ctx, "SELECT ?s FROM <urn:stemma:absent> { ?s ?p ?o } LIMIT 1")
		if err != nil {
			return false, false, fmt.Errorf("asking whether it heeds FROM: %w", err)
		}
		return found != nil, found == nil, nil
	})
	return ignores, c.wrap(err)
}

var noQuadsMode = regexp.MustCompile(`QuadsOperationInTriplesMode|requires quads mode`)

// withoutGraphs returns q for a server that has no named graphs, and refuses to be asked for any.
func withoutGraphs(q *syntax.Query) *syntax.Query {
	out := *q
	out.Select = syntax.Rewrite(q.Select, func(p syntax.Pattern) syntax.Pattern {
		g, ok := p.(*syntax.Graph)
		if !ok {
			return p
		}
		// No statement has this predicate. Blazegraph mistakes FILTER(false) and an empty VALUES in a UNION.
		absent := syntax.Node{Term: graph.IRI("urn:stemma:absent")}
		return syntax.GroupOf(&syntax.Triple{S: absent, P: absent, O: g.Name})
	})
	return &out
}

// RewritesZones reports whether the server gives every time back in UTC, also one that was loaded without a zone.
// Blazegraph does, and is known by being the other server beside Virtuoso that splits strings.
func (c *Client) RewritesZones(ctx context.Context, sample graph.Term) (bool, error) {
	if !inlinedTime.MatchString(sample.Value()) {
		return false, nil
	}
	isBlazegraph, err := c.mayBeBlazegraph(ctx)
	return isBlazegraph, c.wrap(err)
}

var inlinedTime = regexp.MustCompile(`\.\d{3}Z$`)

func (c *Client) mayBeBlazegraph(ctx context.Context) (bool, error) {
	splits, err := c.splitsStrings(ctx)
	return splits && c.product() == unnamed, err
}
