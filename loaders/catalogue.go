package loaders

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"net/url"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/input"
)

const (
	fileGraphs = vocab.Stemma + "file:"
	fileName   = vocab.Stemma + "fileName"
	position   = vocab.Stemma + "position"
	// pathsPerLoad spaces the positions of the files of successive loads.
	pathsPerLoad = 1_000_000
)

// catalogueFile is a document of records, classes or mappings, which has a graph of its own.
type catalogueFile struct {
	*document
	in graph.Term
}

func wholeNumber(n int) graph.Term { return graph.Typed(strconv.Itoa(n), vocab.XSDInteger) }

// shortDigest names a text by its content.
func shortDigest(text string) string {
	sum := sha256.Sum256([]byte(text))
	return fmt.Sprintf("%x", sum[:10])
}

// before reads the store as it was when the load began.
func (d *document) before(read func(*graph.Snapshot) error) error {
	snapshot, err := d.load.tx.Before()
	if err != nil {
		return err
	}
	return errors.Join(read(snapshot), snapshot.Close())
}

// openCatalogueFile names the document's graph after its place, and states its
// name and its position among the files, which it keeps when it is loaded again.
func (d *document) openCatalogueFile(w *input.Worker) (catalogueFile, error) {
	name, place := d.Name, d.Head
	if d.Dir != "" {
		path, err := filepath.Abs(d.Place.File)
		if err != nil {
			return catalogueFile{}, err
		}
		place = input.Place{File: path, Members: d.Place.Members}.String()
	} else if name == "" {
		name = "-"
	}
	f := catalogueFile{d, graph.IRI(fileGraphs + url.PathEscape(name) + ":" + shortDigest(place))}
	var order graph.Term
	err := d.before(func(store *graph.Snapshot) error {
		for q, err := range store.Quads(context.Background(), graph.Quad{S: f.in, P: graph.IRI(position)}) {
			order = q.O.Clone()
			return err
		}
		stats, err := store.Stats()
		order = wholeNumber(len(stats.Loads)*pathsPerLoad + d.Root)
		return err
	})
	if err != nil {
		return f, err
	}
	s := d.statements(w, f.in)
	s.say(f.in, fileName, graph.String(strings.ToValidUTF8(name, "?")))
	s.say(f.in, position, order)
	return f, d.addAll(w, s)
}

// replacing makes a file replace what it gave when it was loaded before, so that a withdrawn mapping goes.
func replacing(read func(catalogueFile, *input.Worker) error) func(*document, *input.Worker) error {
	return func(d *document, w *input.Worker) error {
		f, err := d.openCatalogueFile(w)
		if err == nil {
			err = d.before(func(store *graph.Snapshot) error { return f.forget(w, store, graph.Quad{G: f.in}) })
		}
		if err != nil {
			return err
		}
		return read(f, w)
	}
}

// forget deletes the quads of catalogue files that fit a pattern. What the load adds again stays.
func (f catalogueFile) forget(w *input.Worker, store *graph.Snapshot, pattern graph.Quad) error {
	for q, err := range store.Quads(context.Background(), pattern) {
		if err == nil && strings.HasPrefix(q.G.Value(), fileGraphs) {
			err = f.load.sinks[w.N].writer.Delete(q)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// skip reports a bad entry and notes it in the graph, because a revision must not run on a part of its mappings.
func (f catalogueFile) skip(w *input.Worker, line int, cause, detail string) error {
	if err := f.bad(line, cause, detail); err != nil {
		return err
	}
	return f.add(w, graph.Quad{S: f.in, P: graph.IRI(vocab.Stemma + "skippedLine"), O: wholeNumber(line), G: f.in})
}
