package queries

import (
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"maps"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/rdf"
	"github.com/stemma-graph/stemma/queries/internal/engine"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// Update is a parsed SPARQL update. It never changes, and may be shared between goroutines.
type Update struct {
	text, base string
	operations []*syntax.Operation
	variables  *variableCheck
}

// ParseUpdate parses an update, as Parse does a query.
func ParseUpdate(text, base string) (*Update, error) {
	operations, err := syntax.ParseUpdate(text, parseOptions(base))
	if err != nil {
		return nil, asSyntaxError(err)
	}
	findUnbound := func() (unbound []syntax.Unbound) {
		for _, op := range operations {
			unbound = append(unbound, op.Unbound()...)
		}
		return unbound
	}
	return &Update{
		text:       strings.TrimPrefix(text, "\uFEFF"),
		base:       base,
		operations: operations,
		variables:  &variableCheck{find: findUnbound},
	}, nil
}

// String returns the text of u, after the declarations that it relies on.
func (u *Update) String() string {
	var b strings.Builder
	if u.base != "" {
		fmt.Fprintf(&b, "BASE %v\n", graph.IRI(u.base))
	}
	prefixes := vocab.Prefixes()
	for _, prefix := range slices.Sorted(maps.Keys(prefixes)) {
		if strings.Contains(u.text, prefix+":") {
			fmt.Fprintf(&b, "PREFIX %s: <%s>\n", prefix, prefixes[prefix])
		}
	}
	return b.String() + u.text
}

// DeletesFromDefaultGraph reports whether u deletes triples without naming their
// graph. Those go only from the graph that has no name, not from the union that queries see.
func (u *Update) DeletesFromDefaultGraph() bool {
	return slices.ContainsFunc(u.operations, func(op *syntax.Operation) bool {
		return op.With.IsZero() && slices.ContainsFunc(op.Delete, func(q syntax.Quad) bool { return q.G.IsZero() })
	})
}

// Update applies an update to the first store, whole or not at all. Its
// patterns see that store alone, and what SERVICE brings.
func (e *Engine) Update(ctx context.Context, u *Update) (_ graph.Changes, err error) {
	if len(e.Stores) == 0 {
		return graph.Changes{}, errors.New("there is no store to update")
	}
	u.variables.warn(ctx)
	tx, err := e.Stores[0].Begin(ctx)
	if err != nil {
		return graph.Changes{}, err
	}
	defer func() { err = errors.Join(err, tx.Rollback()) }()
	updater := &engine.Updater{Config: e.config(), Tx: tx, Load: e.load}
	// The transaction has the other half.
	updater.Config.Memory, updater.Config.Scratch = updater.Config.Memory/2, tx.ScratchDir()
	for i, op := range u.operations {
		if err := updater.Apply(ctx, op); err != nil && len(u.operations) > 1 {
			return graph.Changes{}, fmt.Errorf("operation %d: %w", i+1, err)
		} else if err != nil {
			return graph.Changes{}, err
		}
	}
	return tx.Commit(ctx)
}

const acceptRDF = "text/turtle, application/n-triples, application/trig, application/n-quads, application/rdf+xml;q=0.9"

// syntaxOf knows a document by its media type or the ending of its name. TriG includes Turtle and N-Triples.
func syntaxOf(mediaType, name string) rdf.Syntax {
	switch ending := strings.ToLower(path.Ext(name)); {
	case mediaType == "text/turtle":
	case mediaType == "application/n-quads" || ending == ".nq":
		return rdf.NQuads
	case strings.HasSuffix(mediaType, "xml") || ending == ".rdf" || ending == ".owl" || ending == ".xml":
		return rdf.RDFXML
	}
	return rdf.TriG
}

func (e *Engine) load(ctx context.Context, iri string) iter.Seq2[graph.Quad, error] {
	return func(yield func(graph.Quad, error) bool) {
		err := e.fetch(ctx, iri, func(mediaType string, r io.Reader) error {
			for q, err := range rdf.Read(r, syntaxOf(mediaType, iri), iri) {
				if err != nil || !yield(q, nil) {
					return err
				}
			}
			return nil
		})
		if err != nil {
			yield(graph.Quad{}, err)
		}
	}
}

func (e *Engine) fetch(ctx context.Context, iri string, read func(mediaType string, r io.Reader) error) error {
	u, err := url.Parse(iri)
	switch isFile := err == nil && u.Scheme == "file"; {
	case isFile && e.LoadFiles:
		name := filepath.FromSlash(u.Path)
		if len(name) > 1 && filepath.VolumeName(name[1:]) != "" {
			name = name[1:]
		}
		f, err := os.Open(name)
		if err != nil {
			return err
		}
		defer func() { _ = f.Close() }() // only read
		if err := read("", f); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		return nil
	case isFile || e.Service == nil:
		return errors.New("documents cannot be loaded here")
	}
	endpoint, err := e.Service(iri)
	if err != nil {
		return err
	}
	return endpoint.client.Get(ctx, acceptRDF, read)
}
