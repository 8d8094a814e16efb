package works

import (
	"cmp"
	"errors"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
)

// storeReader fetches nodes from the indexes of one store. It gives what the query facts.rq does, in a fraction of the
// time, because it decodes no subject, predicate or graph twice. It belongs to one goroutine.
type storeReader struct {
	reader   Reader
	snapshot *graph.Snapshot
	cursor   *graph.Cursor
	// names has what nameOf says of each predicate so far, and isRead what Reader.reads says of each graph.
	names  map[graph.ID]string
	isRead map[graph.ID]bool
}

// openStore returns nil unless the Source is exactly one store.
func (r Reader) openStore() (*storeReader, error) {
	divisible, ok := r.Source.(queries.Divisible)
	if !ok {
		return nil, nil
	}
	stores, others := divisible.Parts()
	if len(stores) != 1 || len(others) > 0 {
		return nil, nil
	}
	snapshot, err := stores[0].Snapshot()
	if err != nil {
		return nil, err
	}
	return &storeReader{
		reader: r, snapshot: snapshot, cursor: snapshot.Cursor(),
		names: map[graph.ID]string{}, isRead: map[graph.ID]bool{},
	}, nil
}

func (s *storeReader) close() error { return errors.Join(s.cursor.Close(), s.snapshot.Close()) }

// subject is an entity with its id. Once it is scanned, its statements end at end.
type subject struct {
	term graph.Term
	id   graph.ID
	end  int
}

// fetch sets the nodes of some entities.
func (s *storeReader) fetch(entities []graph.Term, nodes map[graph.Term]node) error {
	subjects := make([]subject, 0, len(entities))
	for _, entity := range entities {
		id, err := s.snapshot.Lookup(entity)
		if err != nil {
			return err
		}
		if id != 0 {
			subjects = append(subjects, subject{term: entity, id: id})
		}
	}
	// In this order each block of the index is read once.
	slices.SortFunc(subjects, func(a, b subject) int { return cmp.Compare(a.id, b.id) })
	names, objects, err := s.scan(subjects)
	if err != nil {
		return err
	}
	values := make([]graph.Term, len(objects))
	if err := s.snapshot.Terms(values, objects); err != nil {
		return err
	}
	// The statements of a predicate follow each other, so all nodes can be parts of two lists.
	properties := make([]property, 0, len(values))
	start := 0
	for _, subject := range subjects {
		first := len(properties)
		for start < subject.end {
			end := start + 1
			for end < subject.end && names[end] == names[start] {
				end++
			}
			properties = append(properties, property{names[start], values[start:end:end]})
			start = end
		}
		n := node(slices.Clip(properties[first:]))
		n.sort()
		nodes[subject.term] = n
	}
	return nil
}

// scan returns the predicate and the object of each statement that counts, and sets the end of each subject.
func (s *storeReader) scan(subjects []subject) (names []string, objects []graph.ID, err error) {
	const usualStatements = 4
	names = make([]string, 0, usualStatements*len(subjects))
	objects = make([]graph.ID, 0, cap(names))
	var run graph.Run
	for i := range subjects {
		s.cursor.Seek(graph.Pattern{subjects[i].id})
		for s.cursor.Next(&run) {
			for k, object := range run[2] {
				name, err := s.nameIfRead(run[1][k], run[3][k])
				if err != nil {
					return nil, nil, err
				}
				if name != "" {
					names = append(names, name)
					objects = append(objects, object)
				}
			}
		}
		if err := s.cursor.Err(); err != nil {
			return nil, nil, err
		}
		subjects[i].end = len(objects)
	}
	return names, objects, nil
}

// nameIfRead returns the name of a statement's predicate, or "" if the statement does not count.
func (s *storeReader) nameIfRead(predicate, graphID graph.ID) (string, error) {
	isRead, isKnown := s.isRead[graphID]
	if !isKnown {
		name, err := s.snapshot.Term(graphID)
		if err != nil {
			return "", err
		}
		isRead = s.reader.reads(name)
		s.isRead[graphID] = isRead
	}
	if !isRead {
		return "", nil
	}
	name, isKnown := s.names[predicate]
	if !isKnown {
		term, err := s.snapshot.Term(predicate)
		if err != nil {
			return "", err
		}
		name = nameOf(term)
		s.names[predicate] = name
	}
	return name, nil
}
