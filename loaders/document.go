package loaders

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"regexp"
	"sync"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/internal/input"
)

// sink is a worker's way into the store.
type sink struct {
	writer *graph.Writer
	read   []int64 // quads, by index in formats
	count  int64
}

// document is one document of a load. Several workers may read parts of it.
type document struct {
	*input.Document
	load   *load
	format int
	graph  graph.Term
	scope  func() string
}

// scopedLabel matches the labels that blank writes.
var scopedLabel = regexp.MustCompile(`^s[0-9a-f]{16}_`)

func newDocument(l *load, in *input.Document, format int) *document {
	d := &document{Document: in, load: l, format: format}
	if l.opts.Graph != "" {
		d.graph = graph.IRI(l.opts.Graph)
	}
	d.scope = sync.OnceValue(func() string {
		sum := sha256.Sum256([]byte(in.Head))
		return "s" + hex.EncodeToString(sum[:8]) + "_"
	})
	return d
}

// blank makes the label of a blank node unique to its document. The scope comes
// from the document's content, so loading it again adds nothing, and a label
// that has a scope keeps it, so an export loads as the same quads.
func (d *document) blank(t *graph.Term) {
	if t.IsBlank() && !scopedLabel.MatchString(t.Value()) {
		*t = graph.Blank(d.scope() + t.Value())
	}
}

func (d *document) add(w *input.Worker, q graph.Quad) error {
	if q.G.IsZero() {
		q.G = d.graph
	}
	d.blank(&q.S)
	d.blank(&q.O)
	d.blank(&q.G)
	s := d.load.sinks[w.N]
	s.read[d.format]++
	const reportEvery = 1024
	if s.count++; s.count%reportEvery == 0 {
		d.load.quads.Add(reportEvery)
	}
	return s.writer.Add(q)
}

// bad reports a record that is skipped.
func (d *document) bad(line int, cause, detail string) error {
	l := d.load
	if l.opts.Strict {
		return d.Place.At(line).Wrap(fmt.Errorf("%s: %s; without --strict the record is skipped", cause, detail))
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.totals.Skipped++
	l.totals.SkippedBy[cause]++
	if l.opts.Warn != nil {
		l.opts.Warn(Problem{File: d.Place.File, Members: d.Place.Members, Line: line, Cause: cause, Detail: detail})
	}
	return nil
}
