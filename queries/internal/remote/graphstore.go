package remote

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net/http"

	"github.com/klauspost/compress/gzip"

	"github.com/stemma-graph/stemma/graph"
)

// GraphStore is a service of the Graph Store Protocol that takes N-Quads for a whole dataset, as those of Fuseki and
// Oxigraph do. One that takes a graph at a time is of no use here, because Meta has a graph for each entity.
type GraphStore struct {
	client *Client
	// compresses says that the service understands gzip.
	compresses bool
}

// String returns the URL of the service.
func (s *GraphStore) String() string { return s.client.String() }

// FindGraphStore returns the GraphStore at the URL of c or beside it, or nil. written is a graph that has been written
// through c, or the zero Term. A service that does not know that graph belongs to another dataset.
//
// The probes hold no statement. One that fails counts as a no, since Insert gives the same result, only more slowly.
func (c *Client) FindGraphStore(ctx context.Context, written graph.Term) *GraphStore {
	for _, candidate := range append([]*Client{c}, c.siblings("data", "store", "")...) {
		s := candidate.AsGraphStore(ctx)
		if s != nil && (written.IsZero() || !s.lacks(ctx, written)) {
			return s
		}
	}
	return nil
}

// AsGraphStore is FindGraphStore for the URL of c alone.
func (c *Client) AsGraphStore(ctx context.Context) *GraphStore {
	s := &GraphStore{client: c.at(c.url.Path)}
	// Many services say yes to anything, so it must first say no to what is not N-Quads.
	if !IsMalformed(s.probe(ctx, "stemma asks whether N-Quads are read here\n")) {
		return nil
	}
	for _, compresses := range []bool{true, false} {
		s.compresses = compresses
		if s.probe(ctx, "# stemma\n") == nil {
			return s
		}
	}
	return nil
}

func (s *GraphStore) probe(ctx context.Context, text string) error {
	r, err := s.request(func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	})
	if err != nil {
		return err
	}
	return s.client.do(ctx, r, refuseWebPage)
}

// lacks reports whether the service says that it has no such graph.
func (s *GraphStore) lacks(ctx context.Context, name graph.Term) bool {
	asking := s.client.at(s.client.url.Path)
	parameters := asking.url.Query()
	parameters.Set("graph", name.Value())
	asking.url.RawQuery = parameters.Encode()
	err := asking.do(ctx, request{method: http.MethodHead, accept: "*/*"}, ignoreResponse)
	return statusOf(err) == http.StatusNotFound
}

// Insert adds quads without blank nodes.
func (s *GraphStore) Insert(ctx context.Context, quads []graph.Quad) error {
	defer updatesSent.Add(1)
	r, err := s.request(func(w io.Writer) error { return writeNQuads(w, quads) })
	if err != nil {
		return err
	}
	r.repeatable = true
	err = s.client.do(ctx, r, func(response *http.Response) error {
		if err := refuseWebPage(response); err != nil {
			return err
		}
		_, err := io.Copy(io.Discard, response.Body)
		return err
	})
	return s.client.wrap(err)
}

// request returns a POST of the N-Quads that write gives.
func (s *GraphStore) request(write func(io.Writer) error) (request, error) {
	r := request{
		header: http.Header{"Content-Type": {"application/n-quads"}},
		method: http.MethodPost,
		accept: "application/json, */*;q=0.1",
	}
	var body bytes.Buffer
	if !s.compresses {
		err := write(&body)
		r.body = body.Bytes()
		return r, err
	}
	compressor, _ := gzip.NewWriterLevel(&body, gzip.BestSpeed) // the level is valid
	err := errors.Join(write(compressor), compressor.Close())
	r.header.Set("Content-Encoding", "gzip")
	r.body = body.Bytes()
	return r, err
}

func writeNQuads(w io.Writer, quads []graph.Quad) error {
	const bufferSize = 64 << 10
	var lines []byte
	for i, q := range quads {
		lines = append(q.Append(lines), " .\n"...)
		if len(lines) < bufferSize && i < len(quads)-1 {
			continue
		}
		if _, err := w.Write(lines); err != nil {
			return err
		}
		lines = lines[:0]
	}
	return nil
}
