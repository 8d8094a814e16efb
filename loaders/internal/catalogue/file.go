package catalogue

import (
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
	lineNumber = vocab.Stemma + "line"
)

// file is a document of records, classes or mappings, which has a graph of its own.
type file struct {
	*sink.Document
	family   *Family
	ownGraph graph.Term
}

func wholeNumber(n int) graph.Term { return graph.Typed(strconv.Itoa(n), vocab.XSDInteger) }

// shortDigest names a text by its content.
func shortDigest(text string) string {
	sum := sha256.Sum256([]byte(text))
	return fmt.Sprintf("%x", sum[:10])
}

// openFile names the document's graph after its place, and states its name. Finish states its position.
func (c *Family) openFile(d *sink.Document, w *input.Worker) (file, error) {
	d.CountsRecords()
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
	ownGraph := graph.IRI(fileGraphs + url.PathEscape(name) + ":" + shortDigest(place))
	c.load.Sink.Count(loadedFiles, loadedFile{d.Root, d.Kind(), ownGraph}.key(), 1)
	d.CountQuads(w, 1) // the position
	s := d.Statements(w, ownGraph)
	s.Say(ownGraph, fileName, graph.String(strings.ToValidUTF8(name, "?")))
	return file{Document: d, family: c, ownGraph: ownGraph}, d.AddAll(w, s)
}

// replacing makes a file replace what it gave when it was loaded before, so that a withdrawn mapping goes.
func (c *Family) replacing(read func(file, *input.Worker) error) func(*sink.Document, *input.Worker) error {
	return func(d *sink.Document, w *input.Worker) error {
		f, err := c.openFile(d, w)
		if err != nil {
			return err
		}
		if err := f.deleteFile(w, f.ownGraph); err != nil {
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
