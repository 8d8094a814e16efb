// Package jsonld reads JSON-LD 1.1 as a stream of quads.
//
// A document is split into records (document.go). A record in the shape of Meta's dumps is read in one pass
// (plain.go). Any other goes through the algorithms of "JSON-LD 1.1 Processing Algorithms and API": contexts
// (context.go, term.go), expansion (expand.go, object.go) and conversion to RDF (quads.go). They are written here
// because a load must know the place of all that they drop, and must go on after a fault. Nothing is fetched.
package jsonld

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"regexp"
	"strings"
	"sync"

	"github.com/tidwall/gjson"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/internal/input"
)

// Sink takes what is read. An error from it ends the reading.
type Sink interface {
	Quad(graph.Quad) error
	// Bad reports a record or value that is skipped.
	Bad(line int, cause, detail string) error
	// Nodes counts nodes that gave statements, and Empty a valid record that gave none.
	Nodes(n int)
	Empty()
	// PassedOver counts a key that by the document's own word, or by that of JSON-LD, is no part of the RDF.
	PassedOver(key string)
}

// Reader reads one document.
type Reader struct {
	// Sink returns the sink of a worker.
	Sink func(*input.Worker) Sink
	// Context returns the document that holds the context with a URL. written is the URL before it was resolved.
	Context func(url, written string) (string, error)
	// Base is the IRI against which relative ones are resolved. If it is empty, they are reported.
	Base string
	// Scratch is a folder for objects of more than InMemory bytes. They are read
	// twice, because the name of a graph may follow its nodes.
	Scratch  string
	InMemory int

	cache       contextCache
	initial     *activeContext
	makeInitial sync.Once
}

// initialContext returns the context in which a document starts.
func (r *Reader) initialContext() *activeContext {
	r.makeInitial.Do(func() { r.initial = &activeContext{base: r.Base} })
	return r.initial
}

// Recognise reports whether a document starts like JSON-LD.
func Recognise(d *input.Document) bool {
	head := strings.TrimSpace(d.Head)
	if head == "" || head[0] != '[' && head[0] != '{' {
		return false
	}
	if d.Complete && strings.Trim(head, "[] \t\r\n") == "" {
		return true // Meta has files whose entities were all deleted
	}
	if strings.Contains(head, `"@id"`) || strings.Contains(head, `"@graph"`) || strings.Contains(head, `"@context"`) {
		return true
	}
	// The expanded form needs none of these if all of its nodes are blank.
	return keyIsIRI.MatchString(head) && (strings.Contains(head, `"@value"`) || strings.Contains(head, `"@type"`))
}

var keyIsIRI = regexp.MustCompile(`^[\[\s]*\{\s*"(?:@type"\s*:\s*\[\s*")?(?:https?|urn):`)

// shortDocument is the size below which the blank nodes of a document are numbered. See converter.fresh.
const shortDocument = 64 << 10

// batchBytes is the size of the records that make one task.
const batchBytes = 256 << 10

// splitter gathers the records of a document into tasks.
type splitter struct {
	*Reader
	worker  *input.Worker
	place   input.Place
	buf     bytes.Buffer
	batch   []record
	size    int
	records int
	// isShort says that the document is shorter than shortDocument.
	isShort bool
}

// stream is a part of a document that is being split.
type stream struct {
	*input.JSONSplitter
	start int64 // the offset in the document at which the splitter began
}

// Read reads a document: one JSON value or, as in JSON Lines, several.
func (r *Reader) Read(w *input.Worker, d *input.Document) error {
	s := &splitter{Reader: r, worker: w, place: d.Place, isShort: d.Complete && len(d.Head) < shortDocument}
	rest, line, start := d.Reader, 1, 0
	if len(d.Whole) <= r.InMemory {
		end, err := s.readPlainList(d.Whole)
		if err != nil || end > 0 && end == len(d.Whole) {
			return err
		}
		if end > 0 {
			// The records that are left make an array of their own.
			rest = strings.NewReader("[" + d.Whole[end:])
			start = end - len("[")
			line = 1 + strings.Count(d.Whole[:end], "\n")
		}
	}
	in := stream{input.NewJSONSplitter(rest, line), int64(start)}
	for {
		if _, err := in.Peek(); errors.Is(err, io.EOF) {
			return s.flush()
		}
		if err := s.value(in, scope{isTop: true}, 0); err != nil {
			return d.Place.At(in.Line).Wrap(err)
		}
	}
}

func (s *splitter) value(in stream, outer scope, depth int) (err error) {
	if depth > maxNesting {
		return fmt.Errorf("the JSON is nested more than %d deep", maxNesting)
	}
	if in.Accept('[') {
		outer.isTop = false
		return in.Each(']', func() error { return s.value(in, outer, depth+1) })
	}
	s.buf.Reset()
	s.records++
	rec := record{line: in.Line, offset: in.start + in.Offset, serial: s.records, scope: outer}
	rec.isInShortDocument = s.isShort
	out := &overflow{buf: &s.buf, limit: s.inMemory(), dir: s.Scratch}
	defer func() { err = errors.Join(err, out.close()) }()
	if err := in.CopyUpTo(out, 0); err != nil {
		return err
	}
	if out.file != nil {
		return s.largeObject(out.file, rec, depth)
	}
	rec.text = s.buf.String()
	return s.add(rec)
}

// inMemory returns the size of the largest object that is read in one piece.
func (s *splitter) inMemory() int {
	if s.isShort {
		return shortDocument // its records are counted for labels, and must be the same under any budget
	}
	return s.InMemory
}

func (s *splitter) add(rec record) error {
	s.batch = append(s.batch, rec)
	s.size += len(rec.text)
	if s.size < batchBytes {
		return nil
	}
	return s.flush()
}

func (s *splitter) flush() error {
	batch := s.batch
	s.batch, s.size = nil, 0
	if batch == nil {
		return nil
	}
	return s.worker.Go(func(w *input.Worker) error {
		fast := newPlainParser()
		defer fast.release()
		for _, rec := range batch {
			if err := s.readFast(fast, s.Sink(w), rec); err != nil {
				return s.place.At(rec.line).Wrap(err)
			}
		}
		return nil
	})
}

// largeObject reads the record in a file: first all but its @graph, then that.
func (s *splitter) largeObject(f *os.File, rec record, depth int) error {
	nodes, err := s.cutOutGraph(f, &rec)
	if err != nil {
		return err
	}
	if rec.cut.length == 0 {
		return s.add(rec)
	}
	inner, err := s.read(s.Sink(s.worker), rec)
	if err != nil {
		return s.place.At(rec.line).Wrap(err)
	}
	if inner == nil {
		return s.place.At(rec.line).Wrap(errors.New("the name or the context of a large graph is not valid"))
	}
	err = s.value(nodes, *inner, depth+1)
	return s.place.At(nodes.Line).Wrap(err)
}

// cutOutGraph sets the text of a record to the object in a file without its @graph, and returns that graph.
func (s *splitter) cutOutGraph(f *os.File, rec *record) (nodes stream, err error) {
	in := input.NewJSONSplitter(io.NewSectionReader(f, 0, math.MaxInt64), rec.line)
	if !in.Accept('{') {
		return nodes, errors.New("expected a JSON object")
	}
	var start, end int64
	err = in.Each('}', func() error {
		var key strings.Builder
		if err := in.Copy(&key); err != nil {
			return err
		}
		if !in.Accept(':') {
			return errors.New("invalid JSON: expected a colon")
		}
		first, _ := in.Peek() // an error comes again with the copy
		if end > 0 || first != '[' && first != '{' || gjson.Parse(key.String()).Str != "@graph" {
			return in.CopyUpTo(io.Discard, 0)
		}
		start = in.Offset
		nodes = stream{input.NewJSONSplitter(io.NewSectionReader(f, start, math.MaxInt64), in.Line), rec.offset + start}
		err := in.CopyUpTo(io.Discard, 0)
		end = in.Offset
		rec.cut = cut{at: int(start), length: end - start, lines: in.Line - nodes.Line}
		return err
	})
	if err != nil {
		return nodes, s.place.At(in.Line).Wrap(err)
	}
	if in.Offset-rec.cut.length > input.MaxRecord {
		return nodes, s.place.At(rec.line).Wrap(fmt.Errorf("a node is larger than %d MiB", input.MaxRecord>>20))
	}
	var text strings.Builder
	parts := []io.Reader{io.NewSectionReader(f, end, in.Offset-end)}
	if end > 0 {
		parts = []io.Reader{io.NewSectionReader(f, 0, start), strings.NewReader(cutGraph), parts[0]}
	}
	_, err = io.Copy(&text, io.MultiReader(parts...))
	rec.text = text.String()
	return nodes, err
}

// overflow writes to a buffer up to a limit, and past that to a file in dir.
type overflow struct {
	buf   *bytes.Buffer
	limit int
	dir   string
	file  *os.File
}

func (o *overflow) Write(p []byte) (n int, err error) {
	if o.file == nil {
		if o.buf.Len()+len(p) <= o.limit {
			return o.buf.Write(p)
		}
		if o.file, err = os.CreateTemp(o.dir, "json"); err != nil {
			return 0, err
		}
		if _, err := o.buf.WriteTo(o.file); err != nil {
			return 0, err
		}
	}
	return o.file.Write(p)
}

func (o *overflow) close() error {
	if o.file == nil {
		return nil
	}
	return errors.Join(o.file.Close(), os.Remove(o.file.Name()))
}
