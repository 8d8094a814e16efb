package openalex

import "github.com/stemma-graph/stemma/graph"

// replacer puts the winning copies of a load in the place of those that the store has.
type replacer struct {
	predicates []graph.Term // by their numbers in an entry
	before     *graph.Snapshot
	cursor     *graph.Cursor
	graph      graph.ID // 0 if the store has no OpenAlex records
	writer     *graph.Writer

	stored     []graph.Quad // the store's copy of the record at hand
	superseded int64
}

// replace writes a copy, unless the store has a later one.
func (r *replacer) replace(e entry) error {
	if err := r.readStored(e.id()); err != nil {
		return err
	}
	if len(r.stored) > 0 {
		switch stored := r.storedVersion(); {
		case stored < e.version():
			r.superseded++
		case !e.hasQuads():
			// A copy that is not needed takes away only an older one.
			return nil
		case stored > e.version():
			r.superseded++
			return nil
		}
	}
	for _, q := range r.stored {
		if err := r.writer.Delete(q); err != nil {
			return err
		}
	}
	return r.add(e)
}

func (r *replacer) add(e entry) error {
	q := graph.Quad{S: graph.IRI(e.id().IRI()), G: ownGraph}
	for at := headerBytes; at < len(e); at = e.quadEnd(at) {
		q.P = r.predicates[e[at]]
		if err := q.O.UnmarshalBinary(e[at+quadHeaderBytes : e.quadEnd(at)]); err != nil {
			return err
		}
		if err := r.writer.Add(q); err != nil {
			return err
		}
	}
	return nil
}

// readStored sets r.stored. A Source may be there under either of its letters.
func (r *replacer) readStored(id ID) error {
	r.stored = r.stored[:0]
	if r.graph == 0 {
		return nil
	}
	if id.Letter == 'W' {
		return r.appendStored(id)
	}
	if err := r.appendStored(ID{Letter: 'S', Number: id.Number}); err != nil {
		return err
	}
	return r.appendStored(ID{Letter: 'V', Number: id.Number})
}

func (r *replacer) appendStored(id ID) error {
	subject := graph.IRI(id.IRI())
	subjectID, err := r.before.Lookup(subject)
	if subjectID == 0 || err != nil {
		return err
	}
	r.cursor.Seek(graph.Pattern{0: subjectID, 3: r.graph})
	var run graph.Run
	for r.cursor.Next(&run) {
		for row := range run[0] {
			q := graph.Quad{S: subject, G: ownGraph}
			if q.P, err = r.before.Term(run[1][row]); err != nil {
				return err
			}
			if q.O, err = r.before.Term(run[2][row]); err != nil {
				return err
			}
			r.stored = append(r.stored, q)
		}
	}
	return r.cursor.Err()
}

func (r *replacer) storedVersion() (v version) {
	for _, q := range r.stored {
		switch q.P.Value() {
		case modified:
			v = max(v, versionOf(q.O.Value()))
		case replacedBy, deletedOn:
			return removed
		}
	}
	return v
}
