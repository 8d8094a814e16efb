package remote

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/rdf/token"
)

// IsWritable reports whether all terms of q can be written in SPARQL. An IRI such as a DOI with "<" cannot.
func IsWritable(q graph.Quad) bool {
	return isWritable(q.S) && isWritable(q.P) && isWritable(q.O) && isWritable(q.G)
}

func isWritable(t graph.Term) bool {
	if t.IsIRI() {
		return token.IsLegal(t.Value())
	}
	return token.IsLegal(t.Datatype())
}

// Insert adds quads without blank nodes by SPARQL Update.
//
// A term that cannot be written is made by a function. Where that function fails, the standard has the server leave
// the quad out and report success, so only Has tells whether such a quad arrived.
func (c *Client) Insert(ctx context.Context, quads []graph.Quad) error {
	var w insertWriter
	for _, q := range quads {
		w.enterGraph(q.G)
		w.term(q.S)
		w.term(q.P)
		w.term(q.O)
		w.data.WriteString(".\n")
	}
	w.enterGraph(graph.Term{})
	text := "INSERT DATA {\n" + w.data.String() + "}"
	if w.binds.Len() > 0 {
		text = "INSERT {\n" + w.data.String() + "} WHERE { " + w.binds.String() + "}"
	}
	return c.Update(ctx, text, true)
}

// InsertNothing sends an insertion that changes nothing. A server that refuses it would refuse any quad.
func (c *Client) InsertNothing(ctx context.Context) error {
	const text = `INSERT { GRAPH <urn:stemma:probe> { <urn:stemma:probe> <urn:stemma:probe> ?o } }
		WHERE { GRAPH <urn:stemma:probe> { <urn:stemma:probe> <urn:stemma:probe> ?o } }`
	return c.Update(ctx, text, true)
}

// insertWriter writes the template of an INSERT, and a BIND for each term that cannot stand in it.
type insertWriter struct {
	data, binds strings.Builder
	graph       graph.Term // whose block is open
}

// enterGraph closes the open block and opens that of another graph. The zero Term has no block.
func (w *insertWriter) enterGraph(name graph.Term) {
	if name == w.graph {
		return
	}
	if !w.graph.IsZero() {
		w.data.WriteString("}\n")
	}
	if !name.IsZero() {
		w.data.WriteString("GRAPH ")
		w.term(name)
		w.data.WriteString("{\n")
	}
	w.graph = name
}

func (w *insertWriter) term(t graph.Term) {
	text := t.String()
	switch {
	case isWritable(t):
	case t.IsIRI():
		text = w.bind(fmt.Sprintf("IRI(%v)", graph.String(t.Value())))
	default:
		text = w.bind(fmt.Sprintf("STRDT(%v, IRI(%v))", graph.String(t.Value()), graph.String(t.Datatype())))
	}
	w.data.WriteString(text + " ")
}

// bind returns a new variable that has the value of an expression.
func (w *insertWriter) bind(expression string) (variable string) {
	variable = fmt.Sprint("?v", w.binds.Len())
	fmt.Fprintf(&w.binds, "BIND(%s AS %s) ", expression, variable)
	return variable
}

// statusOf returns the status of a refusal, and 0 for any other error.
func statusOf(err error) int {
	refusal, ok := errors.AsType[*StatusError](err)
	if !ok {
		return 0
	}
	return refusal.Status
}

// MayBlameContent reports whether a refusal may be due to some quad in the request, or to their number. Virtuoso and
// Blazegraph give status 500 for that too.
func MayBlameContent(err error) bool {
	switch statusOf(err) {
	case http.StatusBadRequest, http.StatusRequestEntityTooLarge, http.StatusUnprocessableEntity,
		http.StatusInternalServerError:
		return true
	}
	return false
}

// IsMalformed reports whether a server could not parse a request.
func IsMalformed(err error) bool { return statusOf(err) == http.StatusBadRequest }

// MayBeAnotherService reports whether an update was refused as a service of another protocol would refuse it.
func MayBeAnotherService(err error) bool {
	return IsMalformed(err) || statusOf(err) == http.StatusUnsupportedMediaType
}

// IsTooLarge reports whether a request was refused for its size.
func IsTooLarge(err error) bool { return statusOf(err) == http.StatusRequestEntityTooLarge }

// LacksDefaultGraph reports whether a server refused to write to its default graph, as Virtuoso does.
func LacksDefaultGraph(err error) bool {
	refusal, ok := errors.AsType[*StatusError](err)
	return ok && strings.Contains(refusal.Text, "default graph")
}

// MayHaveArrived reports whether a request that failed may still have been carried out.
func MayHaveArrived(ctx context.Context, err error) bool {
	if failure, ok := errors.AsType[*net.OpError](err); ok {
		return failure.Op != "dial"
	}
	status := statusOf(err)
	gatewayGaveUp := status == http.StatusBadGateway || status == http.StatusGatewayTimeout
	wasCut := errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)
	return gatewayGaveUp || wasCut || status == 0 && ctx.Err() != nil
}
