package lookup

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/spill"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries/sequence"
)

// Inventory reads all the entities of one state of a store, on several goroutines. One scan of the store finds the
// snapshots of every entity, which costs far less than a look-up for each.
type Inventory struct {
	// main belongs to the Reader that made the inventory, and each of workers to one goroutine.
	main    *storePart
	workers []*storePart
	readers []*Reader
}

// Listing is an entity of an Inventory.
type Listing struct {
	IRI string
	// HasData says that it has a quad for which IsTracked holds.
	HasData bool
	// Candidates are the subjects that are named as its snapshots are, or that name it as their entity.
	Candidates []graph.ID
}

// NewInventory returns an inventory of the state that r reads, or nil unless the source is a single store. Close it
// before r.
func (r *Reader) NewInventory(workers int) (*Inventory, error) {
	if len(r.parts) != 1 {
		return nil, nil
	}
	main, isStore := r.parts[0].(*storePart)
	if !isStore {
		return nil, nil
	}
	if !main.open() {
		return nil, main.err
	}
	inv := &Inventory{main: main}
	for range workers {
		state, err := main.state.Clone()
		if err != nil {
			return nil, errors.Join(err, inv.Close())
		}
		worker := &storePart{opts: main.opts, state: state}
		worker.entityCursor = state.Cursor()
		worker.snapshotCursor = state.Cursor()
		inv.workers = append(inv.workers, worker)
		inv.readers = append(inv.readers, &Reader{source: r.source, parts: []part{worker}})
	}
	return inv, nil
}

// Close releases the workers' views of the store.
func (inv *Inventory) Close() (err error) {
	for _, worker := range inv.workers {
		err = errors.Join(err, worker.close())
	}
	return err
}

// Reader returns the reader of a worker. The inventory closes it.
func (inv *Inventory) Reader(worker int) *Reader { return inv.readers[worker] }

// A clue says that an entity has data, or may have some snapshot. It is the entity's key, a zero byte, and the id of
// that snapshot or else 0. Sorting the clues brings those of an entity together.
const clueTailBytes = 1 + 8

// A key is one of these and the IRI, or the rest of one in Meta's namespace. So keys sort as their IRIs do, and most
// are a third as long.
const (
	beforeMeta = iota + 1
	inMeta
	afterMeta
)

func appendKey(b []byte, iri string) []byte {
	rest, isInMeta := strings.CutPrefix(iri, vocab.Meta)
	switch {
	case isInMeta:
		b = append(b, inMeta)
	case iri < vocab.Meta:
		b = append(b, beforeMeta)
	default:
		b = append(b, afterMeta)
	}
	return append(b, rest...)
}

func iriOfKey(key []byte) string {
	if key[0] == inMeta {
		return vocab.Meta + string(key[1:])
	}
	return string(key[1:])
}

// clues are those of one part of the scan.
type clues struct {
	bytes []byte
	ends  []int
}

func (c *clues) add(entity string, snapshot graph.ID) {
	c.bytes = appendKey(c.bytes, entity)
	c.bytes = append(c.bytes, 0)
	c.bytes = binary.BigEndian.AppendUint64(c.bytes, uint64(snapshot))
	c.ends = append(c.ends, len(c.bytes))
}

// Each visits the entities that have data or may have snapshots, in order of IRI. It has finished with the workers by
// the time of the first visit. What outgrows the budget is sorted on disk.
func (inv *Inventory) Each(ctx context.Context, budget *spill.Budget, visit func(Listing) error) error {
	sorter := budget.NewSorter()
	defer sorter.Close()
	if err := inv.collectClues(ctx, sorter); err != nil {
		return err
	}
	var (
		current    Listing
		currentKey []byte // nil before the first clue
	)
	err := sorter.Each(func(clue []byte) error {
		end := len(clue) - clueTailBytes
		if !bytes.Equal(clue[:end], currentKey) {
			if currentKey != nil {
				if err := visit(current); err != nil {
					return err
				}
			}
			currentKey = append(currentKey[:0], clue[:end]...)
			current = Listing{IRI: iriOfKey(currentKey)}
		}
		id := graph.ID(binary.BigEndian.Uint64(clue[end+1:]))
		last := len(current.Candidates) - 1
		if id == 0 {
			current.HasData = true
		} else if last < 0 || current.Candidates[last] != id {
			current.Candidates = append(current.Candidates, id)
		}
		return nil
	})
	if err != nil || currentKey == nil {
		return err
	}
	return visit(current)
}

// quadsPerPart is the size of a worker's job in the scan.
const quadsPerPart = 1 << 14

func (inv *Inventory) collectClues(ctx context.Context, sorter *spill.Sorter) error {
	eachPart := func(emit func(graph.Part) error) error {
		cursor := inv.main.entityCursor
		part := cursor.FirstPart(graph.Pattern{}, quadsPerPart)
		for more := true; more; part, more = cursor.NextPart(part, quadsPerPart) {
			if err := emit(part); err != nil {
				return err
			}
		}
		return cursor.Err()
	}
	scanners := make([]clueScanner, len(inv.workers))
	for i, worker := range inv.workers {
		scanners[i] = clueScanner{storePart: worker, specializationOf: worker.id(SpecializationOf)}
	}
	scan := func(worker int, part graph.Part) (clues, error) { return scanners[worker].scanPart(part) }
	return sequence.InParallel(len(inv.workers), eachPart, scan, func(found clues) error {
		start := 0
		for _, end := range found.ends {
			if err := sorter.Add(found.bytes[start:end]); err != nil {
				return err
			}
			start = end
		}
		return ctx.Err()
	})
}

// clueScanner finds the clues in parts of the scan of all quads, in which those of a subject come together.
type clueScanner struct {
	*storePart
	specializationOf graph.ID
	found            clues
	// tracked has the verdicts of IsTracked, by predicate and graph.
	tracked map[[2]graph.ID]bool
}

func (s *clueScanner) scanPart(part graph.Part) (clues, error) {
	s.found = clues{bytes: make([]byte, 0, len(s.found.bytes)), ends: make([]int, 0, len(s.found.ends))}
	s.tracked = map[[2]graph.ID]bool{}
	s.entityCursor.SeekPart(part)
	for s.err == nil && s.entityCursor.Next(&s.run) {
		subjects := s.run[subject]
		start := 0
		for i, id := range subjects {
			if i+1 == len(subjects) || subjects[i+1] != id {
				s.takeSubject(start, i+1)
				start = i + 1
			}
		}
	}
	s.fail(s.entityCursor.Err())
	return s.found, s.err
}

// takeSubject takes the rows of the run that have one subject.
func (s *clueScanner) takeSubject(start, end int) {
	id := s.run[subject][start]
	name := s.sharedTerm(id)
	if !name.IsIRI() {
		return
	}
	owner, _ := SplitSnapshotIRI(name.Value())
	if owner != "" {
		s.found.add(owner, id)
	} else if s.hasTracked(start, end) {
		s.found.add(name.Value(), 0)
	}
	for i := start; i < end; i++ {
		if s.run[predicate][i] != s.specializationOf {
			continue
		}
		named := s.sharedTerm(s.run[object][i])
		if !named.IsIRI() || named.Value() == owner {
			continue
		}
		// What is named as a snapshot is no entity.
		if _, number := SplitSnapshotIRI(named.Value()); number == 0 {
			s.found.add(named.Value(), id)
		}
	}
}

func (s *clueScanner) hasTracked(start, end int) bool {
	for i := start; i < end; i++ {
		key := [2]graph.ID{s.run[predicate][i], s.run[inGraph][i]}
		isTracked, isKnown := s.tracked[key]
		if !isKnown {
			isTracked = IsTracked(graph.Quad{P: s.term(key[0]), G: s.term(key[1])})
			s.tracked[key] = isTracked
		}
		if isTracked {
			return true
		}
	}
	return false
}

// sharedTerm is term without an allocation: the text lies in a buffer that it shares with other terms.
func (s *storePart) sharedTerm(id graph.ID) graph.Term {
	var terms [1]graph.Term
	s.fail(s.state.Terms(terms[:], []graph.ID{id}))
	return terms[0]
}

// SplitSnapshotIRI returns the entity and the number in the IRI of a snapshot, or "" and 0 if it is named otherwise.
func SplitSnapshotIRI(iri string) (entity string, number int) {
	at := strings.LastIndexByte(iri, '/') + 1
	entity, isNumbered := strings.CutSuffix(iri[:at], Infix)
	if !isNumbered {
		return "", 0
	}
	number, err := strconv.Atoi(iri[at:])
	if err != nil || number <= 0 {
		return "", 0
	}
	return entity, number
}

// Facts has a worker visit all that is said about some candidates. Each fact comes with the index of its candidate.
func (inv *Inventory) Facts(worker int, candidates []graph.ID, visit func(index int, fact Fact)) error {
	s := inv.workers[worker]
	// In the order of the ids, each block of the index is read once.
	order := make([]int, len(candidates))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(candidates[a], candidates[b]) })
	var (
		predicates recentTexts
		objects    []graph.Term
	)
	for _, index := range order {
		iri := s.sharedTerm(candidates[index]).Value()
		s.snapshotCursor.Seek(graph.Pattern{subject: candidates[index]})
		for s.err == nil && s.snapshotCursor.Next(&s.run) {
			objects = s.terms(objects, s.run[object])
			for i, id := range s.run[predicate] {
				visit(index, Fact{Snapshot: iri, Predicate: predicates.textOf(s, id), Object: objects[i]})
			}
		}
	}
	s.fail(s.snapshotCursor.Err())
	return s.err
}

// recentTexts has the texts of the ids that were asked for last, one in each slot. Snapshots have few predicates.
type recentTexts [64]struct {
	id   graph.ID
	text string
}

func (r *recentTexts) textOf(s *storePart, id graph.ID) string {
	slot := &r[id%graph.ID(len(r))]
	if slot.id != id {
		slot.id = id
		slot.text = s.sharedTerm(id).Value()
	}
	return slot.text
}

// terms returns the terms of some ids, in buffer if that has room.
func (s *storePart) terms(buffer []graph.Term, ids []graph.ID) []graph.Term {
	buffer = slices.Grow(buffer[:0], len(ids))[:len(ids)]
	s.fail(s.state.Terms(buffer, ids))
	return buffer
}
