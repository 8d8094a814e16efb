// Package jsonld reads JSON-LD. The expanded form, which Meta's dumps have, is
// read directly. Anything with a context is first expanded by json-gold, with
// contexts from local files only.
package jsonld

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/internal/input"
)

// Sink takes what is read. An error from it ends the reading.
type Sink interface {
	Quad(graph.Quad) error
	// Bad reports a record or value that is skipped.
	Bad(line int, cause, detail string) error
}

// Reader reads one document.
type Reader struct {
	// Sink returns the sink of a worker.
	Sink func(*input.Worker) Sink
	// Context returns the content of the context with a URL.
	Context func(url string) ([]byte, error)
	// Scratch is a folder for objects of more than InMemory bytes. They are read
	// twice, because the name of a graph may follow its nodes.
	Scratch  string
	InMemory int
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
	return strings.Contains(head, `"@id"`) || strings.Contains(head, `"@graph"`) || strings.Contains(head, `"@context"`)
}

// scope is what a record inherits from the object around it.
type scope struct {
	graph    graph.Term
	contexts []string // as JSON, outermost first
}

// batchBytes is the size of the records that make one task.
const batchBytes = 256 << 10

// record is a JSON value that describes nodes.
type record struct {
	text   string
	line   int
	serial int // tells its unlabelled blank nodes from those of other records
	scope  scope
}

// splitter gathers the records of a document into tasks.
type splitter struct {
	*Reader
	worker  *input.Worker
	place   input.Place
	buf     bytes.Buffer
	batch   []record
	size    int
	records int
}

// Read reads a document: one JSON value or, as in JSON Lines, several.
func (r *Reader) Read(w *input.Worker, d *input.Document) error {
	s := &splitter{Reader: r, worker: w, place: d.Place}
	rest, line := d.Reader, 1
	if len(d.Whole) <= r.InMemory {
		end, err := s.readPlainList(d.Whole)
		if err != nil || end > 0 && end == len(d.Whole) {
			return err
		}
		if end > 0 {
			// The records that are left make an array of their own.
			rest = strings.NewReader("[" + d.Whole[end:])
			line = 1 + strings.Count(d.Whole[:end], "\n")
		}
	}
	in := input.NewJSONSplitter(rest, line)
	for {
		if _, err := in.Peek(); errors.Is(err, io.EOF) {
			return s.flush()
		}
		if err := s.value(in, scope{}, 0); err != nil {
			return d.Place.At(in.Line).Wrap(err)
		}
	}
}

func (s *splitter) value(in *input.JSONSplitter, outer scope, depth int) (err error) {
	if depth > maxNesting {
		return fmt.Errorf("the JSON is nested more than %d deep", maxNesting)
	}
	if in.Accept('[') {
		return in.Each(']', func() error { return s.value(in, outer, depth+1) })
	}
	s.buf.Reset()
	line := in.Line
	out := &overflow{buf: &s.buf, limit: s.InMemory, dir: s.Scratch}
	defer func() { err = errors.Join(err, out.close()) }()
	if err := in.CopyUpTo(out, 0); err != nil {
		return err
	}
	if out.file != nil {
		return s.largeObject(out.file, line, outer, depth)
	}
	return s.add(s.buf.String(), line, outer)
}

func (s *splitter) add(text string, line int, outer scope) error {
	s.records++
	s.batch = append(s.batch, record{text, line, s.records, outer})
	s.size += len(text)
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

// largeObject reads an object from a file: first all but its @graph, then that.
func (s *splitter) largeObject(f *os.File, line int, outer scope, depth int) error {
	from := func(offset int64, line int) *input.JSONSplitter {
		return input.NewJSONSplitter(io.NewSectionReader(f, offset, 1<<62), line)
	}
	var (
		in    = from(0, line)
		nodes *input.JSONSplitter
		rest  = &overflow{buf: bytes.NewBufferString("{"), limit: input.MaxRecord}
	)
	if !in.Accept('{') {
		return errors.New("expected a JSON object")
	}
	err := in.Each('}', func() error {
		start := rest.buf.Len()
		if err := in.Copy(rest); err != nil {
			return err
		}
		if !in.Accept(':') {
			return errors.New("invalid JSON: expected a colon")
		}
		if string(rest.buf.Bytes()[start:]) == `"@graph"` {
			rest.buf.Truncate(start)
			nodes = from(in.Offset, in.Line)
			return in.CopyUpTo(io.Discard, 0)
		}
		rest.buf.WriteByte(':')
		defer rest.buf.WriteByte(',')
		return in.Copy(rest)
	})
	if err != nil {
		return s.place.At(in.Line).Wrap(err)
	}
	header := strings.TrimSuffix(rest.buf.String(), ",") + "}"
	if nodes == nil {
		return s.add(header, line, outer)
	}
	s.records++
	inner, err := s.readGraphHeader(s.Sink(s.worker), record{header, line, s.records, outer})
	if err == nil {
		err = s.value(nodes, inner, depth+1)
	}
	return s.place.At(nodes.Line).Wrap(err)
}

// readGraphHeader reads an object whose @graph was taken out, and returns the scope of that graph.
func (r *Reader) readGraphHeader(sink Sink, rec record) (scope, error) {
	if _, cause := input.CheckJSON(rec.text); cause != "" {
		return scope{}, errors.New("invalid JSON: " + cause)
	}
	inner := rec.scope
	if context := gjson.Get(rec.text, `\@context`); context.Exists() {
		inner.contexts = append(slices.Clip(inner.contexts), context.Raw)
	}
	if rec.text != "{}" {
		rec.text = `{"@graph":[],` + rec.text[1:]
	}
	c := &converter{Reader: r, sink: sink, record: rec}
	c.convert()
	if !c.lastGraph.IsZero() {
		inner.graph = c.lastGraph
	} else if c.skipped {
		return scope{}, errors.Join(c.err, errors.New("the name of a large graph is not valid"))
	}
	return inner, c.err
}

func (r *Reader) read(sink Sink, rec record) error {
	c := &converter{Reader: r, sink: sink, record: rec}
	if offset, cause := input.CheckSplitJSON(rec.text); cause != "" {
		c.bad(offset, "invalid JSON", cause)
	} else {
		c.convert()
	}
	return c.err
}

// overflow writes to a buffer up to a limit, and past that to a file in dir, if there is one.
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
		if o.dir == "" {
			return 0, fmt.Errorf("a node is larger than %d MiB", o.limit>>20)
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
