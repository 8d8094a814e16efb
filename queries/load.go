package queries

import (
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/rdf"
	"github.com/stemma-graph/stemma/queries/sequence"
)

const acceptRDF = "text/turtle, application/n-triples, application/trig, application/n-quads, application/rdf+xml;q=0.9"

// documentReader consumes a document. A file has no media type.
type documentReader func(mediaType string, content io.Reader) error

// load returns the quads of the document that a LOAD names.
func (e *Engine) load(ctx context.Context, iri string) iter.Seq2[graph.Quad, error] {
	return sequence.Pushed(func(emit func(graph.Quad) error) error {
		return e.fetch(ctx, iri, func(mediaType string, content io.Reader) error {
			return sequence.Drain(rdf.Read(content, syntaxOf(mediaType, iri), iri), emit)
		})
	})
}

// syntaxOf knows a document by its media type or the ending of its name. TriG includes Turtle and N-Triples.
func syntaxOf(mediaType, name string) rdf.Syntax {
	ending := strings.ToLower(path.Ext(name))
	switch {
	case mediaType == "text/turtle":
		return rdf.TriG
	case mediaType == "application/n-quads" || ending == ".nq":
		return rdf.NQuads
	case strings.HasSuffix(mediaType, "xml") || ending == ".rdf" || ending == ".owl" || ending == ".xml":
		return rdf.RDFXML
	}
	return rdf.TriG
}

// fetch opens a document, if the engine is allowed to.
func (e *Engine) fetch(ctx context.Context, iri string, read documentReader) error {
	name, isFile := fileName(iri)
	if isFile && e.LoadFiles {
		return readFile(name, read)
	}
	if isFile || e.Service == nil {
		return errors.New("documents cannot be loaded here")
	}
	if !strings.HasPrefix(strings.ToLower(iri), "http") {
		return errors.New("a document needs a whole URL, such as <file:///data/a.ttl> or <https://example.org/a.ttl>")
	}
	endpoint, err := e.Service(iri)
	if err != nil {
		return err
	}
	if endpoint.IsSpark() {
		return errors.New("a quad table is no document")
	}
	return endpoint.client.Get(ctx, acceptRDF, read)
}

// Files returns the paths of the local files that u reads with LOAD.
func (u *Update) Files() (paths []string) {
	for _, op := range u.operations {
		if op.Verb != "LOAD" {
			continue
		}
		if name, isFile := fileName(op.From.Graph.Value()); isFile {
			paths = append(paths, name)
		}
	}
	return paths
}

// fileName returns the path that a file: URL names.
func fileName(iri string) (name string, isFile bool) {
	address, err := url.Parse(iri)
	if err != nil || address.Scheme != "file" {
		return "", false
	}
	name = filepath.FromSlash(address.Path)
	// On Windows, the path of file:///C:/data has a slash before the drive.
	if len(name) > 1 && filepath.VolumeName(name[1:]) != "" {
		name = name[1:]
	}
	return name, true
}

func readFile(name string, read documentReader) error {
	file, err := os.Open(name)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }() // only read
	if err := read("", file); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}
