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

	known      *known // with NeededOnly
	unneeded   int64
	buf        []byte
	statements statements
	openaire   openaireSink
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
	d.count(w, 1)
	return d.load.sinks[w.N].writer.Add(q)
}

func (d *document) count(w *input.Worker, quads int64) {
	s := d.load.sinks[w.N]
	s.read[d.format] += quads
	s.count += quads
	if s.count >= 1024 {
		d.load.quads.Add(s.count)
		s.count = 0
	}
}

// bad reports a record that is skipped.
func (d *document) bad(line int, cause, detail string) error {
	l := d.load
	if l.opts.Strict {
		return d.Place.At(line).Wrap(fmt.Errorf("%s: %s; without --strict the record is skipped", cause, detail))
	}
	d.tell(&l.totals.Skipped, l.totals.SkippedBy, line, cause, detail)
	return nil
}

// warn reports an oddity in a record that is kept.
func (d *document) warn(line int, cause, detail string) {
	d.tell(&d.load.totals.Warnings, d.load.totals.WarningsBy, line, cause, detail)
}

func (d *document) tell(total *int64, byCause map[string]int64, line int, cause, detail string) {
	l := d.load
	l.mu.Lock()
	defer l.mu.Unlock()
	*total++
	byCause[cause]++
	if l.opts.Warn != nil {
		l.opts.Warn(Problem{File: d.Place.File, Members: d.Place.Members, Line: line, Cause: cause, Detail: detail})
	}
}

// statements collects the quads of one record, all in one graph.
type statements struct {
	in    graph.Term
	quads []graph.Quad
}

// say adds a statement, unless its object has no text.
func (s *statements) say(subject graph.Term, predicate string, object graph.Term) {
	if object.Value() != "" {
		s.quads = append(s.quads, graph.Quad{S: subject, P: graph.IRI(predicate), O: object, G: s.in})
	}
}

func (d *document) addAll(w *input.Worker, s *statements) error {
	for _, q := range s.quads {
		if err := d.add(w, q); err != nil {
			return err
		}
	}
	return nil
}

// statements starts a record. It is valid until the worker starts the next.
func (d *document) statements(w *input.Worker, in graph.Term) *statements {
	s := &d.load.sinks[w.N].statements
	s.in = in
	s.quads = s.quads[:0]
	return s
}
