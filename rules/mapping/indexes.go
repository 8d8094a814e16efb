package mapping

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"math"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/spill"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/pid"
	"github.com/stemma-graph/stemma/rules/internal/derive"
)

// On a local store with Meta's CSV dump, a survey reads the indexes in the place of the queries map-rows and map-links.
// A test holds both ways to the same answer.
//
// No join is needed to find the links: in the index by predicate and object, the rows and the records with one PID are
// neighbours. All cores scan, and what they find of each resource is brought together by one sort. A sorted record is
// the resource's key, keyEnd, one of these marks, and what the mark says.
const (
	typeMark       = iota + 1 // the type of its row, valueEnd, and the resource's id
	idsMark                   // its external PIDs, and valueEnd
	linkMark                  // an index in linkSchemes, and the record's short id
	expressionMark            // the resource's id; it is a fabio:Expression outside the CSV dump
)

// These order keys and values as derive.Gather does.
const (
	keyEnd   = 0x00
	valueEnd = 0xff
)

// taskSize is the number of objects or quads that a core takes at once.
const taskSize = 8192

var linkSchemes = []string{"issn", "doi", "pmid", "pmcid", "wikidata"}

// resourcePrefix is what the IRIs of Meta's resources start with.
const resourcePrefix = vocab.Meta + "br/"

// A key is one of these and the IRI, or the rest of one that has resourcePrefix. So keys sort as their IRIs do.
const (
	beforeResources = iota + 1
	amongResources
	afterResources
)

func appendKey(b []byte, iri string) []byte {
	rest, isResource := strings.CutPrefix(iri, resourcePrefix)
	switch {
	case isResource:
		b = append(b, amongResources)
	case iri < resourcePrefix:
		b = append(b, beforeResources)
	default:
		b = append(b, afterResources)
	}
	return append(append(b, strings.ReplaceAll(rest, "\x00", "")...), keyEnd)
}

func iriOfKey(key []byte) string {
	if key[0] == amongResources {
		return resourcePrefix + string(key[1:])
	}
	return string(key[1:])
}

// indexes is one state of a store, with the ids of the terms that a survey asks for. One that it lacks is 0.
type indexes struct {
	snapshot *graph.Snapshot

	metaCSV, openAlex, rowType, rowIDs, rdfType, expression graph.ID
	hasIdentifier, specializationOf, primarySource          graph.ID
	// pids has the predicate of each of linkSchemes.
	pids []graph.ID
}

func openIndexes(store *graph.Store) (*indexes, error) {
	snapshot, err := store.Snapshot()
	if err != nil {
		return nil, err
	}
	lookup := func(iri string) graph.ID {
		id, lookupErr := snapshot.Lookup(graph.IRI(iri))
		err = errors.Join(err, lookupErr)
		return id
	}
	x := &indexes{
		snapshot:         snapshot,
		metaCSV:          lookup(vocab.Stemma + "metaCSV"),
		openAlex:         lookup(vocab.Stemma + "openAlex"),
		rowType:          lookup(vocab.DCTerms + "type"),
		rowIDs:           lookup(vocab.Stemma + "ids"),
		rdfType:          lookup(vocab.RDFType),
		expression:       lookup(vocab.Fabio + "Expression"),
		hasIdentifier:    lookup("http://purl.org/spar/datacite/hasIdentifier"),
		specializationOf: lookup(vocab.Prov + "specializationOf"),
		primarySource:    lookup(vocab.Prov + "hadPrimarySource"),
	}
	for _, scheme := range linkSchemes {
		predicate, _ := pid.PID{Scheme: scheme}.Statement()
		x.pids = append(x.pids, lookup(predicate))
	}
	if err != nil {
		return nil, errors.Join(err, snapshot.Close())
	}
	return x, nil
}

// scan puts the rows and their links into a sorter and, if withRDF is set, the resources of the RDF.
func (x *indexes) scan(ctx context.Context, sorter *spill.SharedSorter, withRDF bool) error {
	tasks := make(chan func(*scanner) error)
	group, ctx := errgroup.WithContext(ctx)
	for range runtime.GOMAXPROCS(0) {
		snapshot, err := x.snapshot.Clone()
		if err != nil {
			close(tasks)
			return errors.Join(err, group.Wait())
		}
		s := &scanner{indexes: x, snapshot: snapshot, cursor: snapshot.Cursor(), sorted: sorter.NewAdder()}
		group.Go(func() error { return errors.Join(s.work(tasks), s.cursor.Close(), snapshot.Close()) })
	}
	group.Go(func() error {
		defer close(tasks)
		d := &dealer{ctx: ctx, cursor: x.snapshot.Cursor(), tasks: tasks}
		d.dealParts(graph.Pattern{1: x.rowType, 3: x.metaCSV}, (*scanner).scanTypes)
		// In the order of their ids, the texts are read from the dictionary front to back.
		d.dealObjects(x.rowIDs, (*scanner).scanIDs)
		for scheme, predicate := range x.pids {
			d.dealObjects(predicate, func(s *scanner, values []graph.ID) error { return s.scanLinks(scheme, values) })
		}
		if withRDF && x.rdfType != 0 && x.expression != 0 {
			d.dealParts(graph.Pattern{1: x.rdfType, 2: x.expression}, (*scanner).scanExpressions)
		}
		return errors.Join(ctx.Err(), d.cursor.Err(), d.cursor.Close())
	})
	return group.Wait()
}

// dealer cuts scans into tasks, until its context ends.
type dealer struct {
	ctx    context.Context
	cursor *graph.Cursor
	tasks  chan<- func(*scanner) error
}

func (d *dealer) deal(task func(*scanner) error) {
	select {
	case d.tasks <- task:
	case <-d.ctx.Done():
	}
}

// dealParts has the scanners read the quads of a pattern.
func (d *dealer) dealParts(pattern graph.Pattern, read func(*scanner, *graph.Run) error) {
	part, hasPart := d.cursor.FirstPart(pattern, taskSize), true
	for hasPart && d.ctx.Err() == nil {
		own := part
		d.deal(func(s *scanner) error { return s.scanPart(own, read) })
		part, hasPart = d.cursor.NextPart(part, taskSize)
	}
}

// dealObjects gives the scanners the objects of a predicate, in ascending order.
func (d *dealer) dealObjects(predicate graph.ID, read func(*scanner, []graph.ID) error) {
	rest := graph.IDRange{From: 1, To: math.MaxInt64}
	for predicate != 0 && d.ctx.Err() == nil {
		objects := d.cursor.AppendFirstObjects(make([]graph.ID, 0, taskSize), predicate, rest, taskSize)
		if len(objects) == 0 {
			return
		}
		d.deal(func(s *scanner) error { return read(s, objects) })
		rest.From = objects[len(objects)-1] + 1
	}
}

// scanner does tasks on one core.
type scanner struct {
	*indexes
	snapshot *graph.Snapshot
	cursor   *graph.Cursor
	sorted   *spill.Adder

	// The pairs of a subject and an object that wait to be decoded together, and what they stand for.
	subjects, objects []graph.ID
	mark, scheme      byte

	terms  []graph.Term
	record []byte
}

func (s *scanner) work(tasks <-chan func(*scanner) error) error {
	for task := range tasks {
		if err := errors.Join(task(s), s.cursor.Err(), s.flush()); err != nil {
			return err
		}
	}
	return s.sorted.Flush()
}

func (s *scanner) scanPart(part graph.Part, read func(*scanner, *graph.Run) error) error {
	s.cursor.SeekPart(part)
	var run graph.Run
	for s.cursor.Next(&run) {
		if err := read(s, &run); err != nil {
			return err
		}
	}
	return nil
}

func (s *scanner) scanTypes(run *graph.Run) error {
	s.mark = typeMark
	for i, subject := range run[0] {
		if err := s.add(subject, run[2][i]); err != nil {
			return err
		}
	}
	return nil
}

func (s *scanner) scanExpressions(run *graph.Run) error {
	s.mark = expressionMark
	for i, subject := range run[0] {
		if run[3][i] == s.metaCSV {
			continue
		}
		if err := s.add(subject, 0); err != nil {
			return err
		}
	}
	return nil
}

func (s *scanner) scanIDs(texts []graph.ID) error {
	s.mark = idsMark
	return s.cursor.Join(graph.Pattern{1: s.rowIDs}, true, texts, func(_ []int32, run *graph.Run) (bool, error) {
		for i, subject := range run[0] {
			if err := s.add(subject, run[2][i]); err != nil {
				return false, err
			}
		}
		return true, nil
	})
}

// scanLinks pairs the rows and the records that have one of some values of a scheme.
func (s *scanner) scanLinks(scheme int, values []graph.ID) error {
	s.mark, s.scheme = linkMark, byte(scheme)
	var (
		value         graph.ID
		rows, records []graph.ID // that have it
	)
	take := func(_ []int32, run *graph.Run) (bool, error) {
		for i, subject := range run[0] {
			if run[2][i] != value {
				if err := s.addAll(rows, records); err != nil {
					return false, err
				}
				value, rows, records = run[2][i], rows[:0], records[:0]
			}
			switch run[3][i] {
			case s.metaCSV:
				rows = append(rows, subject)
			case s.openAlex:
				records = append(records, subject)
			}
		}
		return true, nil
	}
	if err := s.cursor.Join(graph.Pattern{1: s.pids[scheme]}, true, values, take); err != nil {
		return err
	}
	return s.addAll(rows, records)
}

func (s *scanner) addAll(subjects, objects []graph.ID) error {
	for _, subject := range subjects {
		for _, object := range objects {
			if err := s.add(subject, object); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *scanner) add(subject, object graph.ID) error {
	s.subjects = append(s.subjects, subject)
	s.objects = append(s.objects, object)
	if len(s.subjects) < taskSize {
		return nil
	}
	return s.flush()
}

// flush decodes the pairs that wait, and gives them to the sorter.
func (s *scanner) flush() error {
	ids, n := s.subjects, len(s.subjects)
	s.terms = slices.Grow(s.terms[:0], 2*n)[:2*n]
	subjects, objects := s.terms[:n], s.terms[n:]
	err := errors.Join(s.snapshot.Terms(subjects, s.subjects), s.snapshot.Terms(objects, s.objects))
	s.subjects, s.objects = s.subjects[:0], s.objects[:0]
	for i := 0; i < n && err == nil; i++ {
		b := append(appendKey(s.record[:0], subjects[i].Value()), s.mark)
		value := objects[i].Value()
		switch s.mark {
		case linkMark:
			b = append(append(b, s.scheme), strings.TrimPrefix(value, vocab.OpenAlex)...)
		case idsMark:
			b = append(append(b, value...), valueEnd)
		default:
			b = append(append(b, value...), valueEnd)
			b = binary.BigEndian.AppendUint64(b, uint64(ids[i]))
		}
		s.record = b
		err = s.sorted.Add(b)
	}
	return err
}

// read finds the resources in order of IRI. It leaves what the RDF says of them to an rdfReader.
func (x *indexes) read(ctx context.Context, memory int64, withRDF bool, found *batcher) error {
	sorter := derive.SortingBudget(ctx, memory).NewSharedSorter()
	defer sorter.Close()
	if err := x.scan(ctx, sorter, withRDF); err != nil {
		return err
	}
	return sorter.Each((&assembler{found: found}).take)
}

// assembler makes resources of the sorted records.
type assembler struct {
	found *batcher
	// key and previousIDs belong to the resource at hand.
	resource         *resource
	key, previousIDs []byte
	// kind is the type of the last row, which the next is likely to share.
	kind string
}

func (a *assembler) take(record []byte) (err error) {
	end := bytes.IndexByte(record, keyEnd)
	key, mark, rest := record[:end], record[end+1], record[end+2:]
	if !bytes.Equal(key, a.key) {
		if mark == idsMark {
			return nil // it has no row
		}
		a.key = append(a.key[:0], key...)
		a.previousIDs = a.previousIDs[:0]
		if a.resource, err = a.found.next(iriOfKey(key)); err != nil {
			return err
		}
	}
	r := a.resource
	switch mark {
	case linkMark:
		r.links = append(r.links, link{linkSchemes[rest[0]], string(rest[1:])})
	case idsMark:
		// The same text may stand in several graphs.
		if !bytes.Equal(rest, a.previousIDs) {
			r.takeIDs(string(rest[:len(rest)-1]))
		}
		a.previousIDs = append(a.previousIDs[:0], rest...)
	default:
		const idBytes = 8
		text, id := rest[:len(rest)-idBytes-1], rest[len(rest)-idBytes:]
		r.id = graph.ID(binary.BigEndian.Uint64(id))
		if mark == typeMark && !r.hasRow {
			if string(text) != a.kind {
				a.kind = string(text)
			}
			r.hasRow, r.kind = true, a.kind
		}
	}
	return nil
}
