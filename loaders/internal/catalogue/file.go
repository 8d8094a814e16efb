package catalogue

import (
	"context"
	"crypto/sha256"
	"fmt"
	"net/url"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
)

const (
	fileGraphs = vocab.Stemma + "file:"
	fileName   = vocab.Stemma + "fileName"
	position   = vocab.Stemma + "position"
	// pathsPerLoad spaces the positions of the files of successive loads.
	pathsPerLoad = 1_000_000
)

// file is a document of records, classes or mappings, which has a graph of its own.
type file struct {
	*sink.Document
	ownGraph graph.Term
}

func wholeNumber(n int) graph.Term { return graph.Typed(strconv.Itoa(n), vocab.XSDInteger) }

// shortDigest names a text by its content.
func shortDigest(text string) string {
	sum := sha256.Sum256([]byte(text))
	return fmt.Sprintf("%x", sum[:10])
}

// openFile names the document's graph after its place, and states its
// name and its position among the files, which it keeps when it is loaded again.
func openFile(d *sink.Document, w *input.Worker) (file, error) {
	// Standard input has no place, so its content stands for one.
	name, place := d.Name, d.Head
	if d.Dir != "" {
		path, err := filepath.Abs(d.Place.File)
		if err != nil {
			return file{}, err
		}
		place = input.Place{File: path, Members: d.Place.Members}.String()
	} else if name == "" {
		name = "-"
	}
	f := file{Document: d, ownGraph: graph.IRI(fileGraphs + url.PathEscape(name) + ":" + shortDigest(place))}
	s := d.Statements(w, f.ownGraph)
	s.Say(f.ownGraph, fileName, graph.String(strings.ToValidUTF8(name, "?")))
	err := d.Before(func(before *graph.Snapshot) error {
		order, err := f.position(before)
		s.Say(f.ownGraph, position, order)
		return err
	})
	if err != nil {
		return file{}, err
	}
	return f, d.AddAll(w, s)
}

// position returns the one that the file has in the store, or else one behind those of all earlier loads.
func (f file) position(before *graph.Snapshot) (graph.Term, error) {
	for q, err := range before.Quads(context.Background(), graph.Quad{S: f.ownGraph, P: graph.IRI(position)}) {
		return q.O.Clone(), err
	}
	stats, err := before.Stats()
	return wholeNumber(len(stats.Loads)*pathsPerLoad + f.Root), err
}

// replacing makes a file replace what it gave when it was loaded before, so that a withdrawn mapping goes.
func replacing(read func(file, *input.Worker) error) func(*sink.Document, *input.Worker) error {
	return func(d *sink.Document, w *input.Worker) error {
		f, err := openFile(d, w)
		if err != nil {
			return err
		}
		err = d.Before(func(before *graph.Snapshot) error {
			return d.DeleteEarlier(w, before, graph.Quad{G: f.ownGraph}, isFileGraph)
		})
		if err != nil {
			return err
		}
		return read(f, w)
	}
}

func isFileGraph(name graph.Term) bool { return strings.HasPrefix(name.Value(), fileGraphs) }

// skip reports a bad entry and notes it in the graph, because a revision must not run on a part of its mappings.
func (f file) skip(w *input.Worker, line int, cause, detail string) error {
	if err := f.Bad(line, cause, detail); err != nil {
		return err
	}
	skippedLine := graph.IRI(vocab.Stemma + "skippedLine")
	return f.Add(w, graph.Quad{S: f.ownGraph, P: skippedLine, O: wholeNumber(line), G: f.ownGraph})
}
