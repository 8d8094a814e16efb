package openalex

import (
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
	"github.com/stemma-graph/stemma/loaders/internal/source"
)

// allRecords lets the store count the records that change under --replace, when none of its copies is read here.
var allRecords = &source.RecordKind{
	Source: source.OpenAlex,
	Name:   "records",
	Scope:  graph.RecordScope{Groups: []graph.Group{source.OpenAlexGroup}, Marker: graph.IRI(vocab.RDFType)},
}

// replacer combines the copies that a load has of a record with that of the store, and writes the result.
type replacer struct {
	sink        *sink.Sink
	replacesAll bool
	before      *graph.Snapshot
	cursor      *graph.Cursor
	graph       graph.ID // 0 if the store has no OpenAlex records that count

	// These belong to the record at hand.
	latest        header
	record, other recordCopy
	stored, quads []graph.Quad

	superseded, replaced int64
	changes              [entityCount]entityChanges
}

// entityChanges says what a load does to the records of an entity.
type entityChanges struct {
	// earlier counts those that the store had. Of these, cameAgain have a copy in the load, and dropped go.
	earlier, cameAgain, dropped int64
	// markedNow counts the earlier ones that the load says are merged or deleted.
	markedNow int64
	added     int64
	// keptOut counts those of the load that an earlier load has marked as merged or deleted.
	keptOut int64
}

// missing returns how many of the earlier records the load says nothing of.
func (c entityChanges) missing() int64 { return c.earlier - c.cameAgain - c.markedNow }

// total returns how many records the store has after the load.
func (c entityChanges) total() int64 { return c.earlier - c.markedNow - c.dropped + c.added }

// begin starts a record with its latest copy.
func (r *replacer) begin(e entry) error {
	r.latest = e.header()
	return e.decode(&r.record)
}

// addOlder takes a further copy of the record, from which only the fields count that all later ones lack.
func (r *replacer) addOlder(e entry) error {
	if err := e.decode(&r.other); err != nil {
		return err
	}
	h := e.header()
	if !r.record.combine(&r.other) && h.need == needed && h.version != removed {
		r.superseded++
	}
	return nil
}

// end writes the record.
func (r *replacer) end() error {
	if err := r.readStored(r.latest.id); err != nil {
		return err
	}
	if len(r.stored) > 0 {
		return r.replaceStored()
	}
	if !r.isNeeded() {
		return nil
	}
	r.quads = r.record.appendQuads(r.quads[:0])
	if !r.record.isRemoved() {
		r.changes[r.record.id.entity()].added++
	}
	if r.replacesAll {
		if err := r.sink.Replace(0, allRecords, r.quads[0].S); err != nil {
			return err
		}
	}
	return r.write()
}

func (r *replacer) replaceStored() error {
	stored := &r.other
	stored.setStored(r.stored)
	r.countSuperseded(stored.version())
	changes := &r.changes[stored.id.entity()]
	switch {
	case r.record.isRemoved() && !stored.isRemoved():
		changes.markedNow++
	case r.record.isRemoved():
	case stored.isRemoved():
		changes.keptOut++
		return nil
	default:
		changes.cameAgain++
	}
	r.record.combine(stored)
	r.quads = r.record.appendQuads(r.quads[:0])
	if containsAll(r.quads, r.stored) && containsAll(r.stored, r.quads) {
		return nil
	}
	if !r.isNeeded() && r.losesItsPIDs() {
		// The store's copy is outdated, and the one that would take its place is not needed.
		r.quads = r.quads[:0]
		changes.dropped++
	} else if !r.record.isRemoved() {
		r.replaced++
	}
	return r.write()
}

func containsAll(all, some []graph.Quad) bool {
	return !slices.ContainsFunc(some, func(q graph.Quad) bool { return !slices.Contains(all, q) })
}

// countSuperseded counts the older of the store's copy and the load's latest.
func (r *replacer) countSuperseded(stored version) {
	isStoredOlder := stored < r.latest.version && r.latest.version != current
	if isStoredOlder || stored > r.latest.version && r.latest.need == needed {
		r.superseded++
	}
}

// isNeeded reports whether the latest copy is needed, or one that has given the record PIDs.
func (r *replacer) isNeeded() bool {
	return r.latest.need == needed || slices.ContainsFunc(r.pidValues(), func(v fieldValue) bool {
		return !v.isStored && v.need == needed && len(v.statements) > 0
	})
}

// losesItsPIDs reports whether copies of the load have taken the place of all PIDs that the store had for the record.
func (r *replacer) losesItsPIDs() bool {
	var keepsSome, getsSome bool
	for _, v := range r.pidValues() {
		keepsSome = keepsSome || v.isStored && len(v.statements) > 0
		getsSome = getsSome || !v.isStored && v.version != unknown
	}
	return getsSome && !keepsSome
}

func (r *replacer) pidValues() []fieldValue { return r.record.fields[doiField : wikidataField+1] }

// write puts r.quads in the place of r.stored.
func (r *replacer) write() error {
	writer := r.sink.Writer(0)
	for _, q := range r.stored {
		if slices.Contains(r.quads, q) {
			continue
		}
		if err := writer.Delete(q); err != nil {
			return err
		}
	}
	for _, q := range r.quads {
		if err := writer.Add(q); err != nil {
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
	if id.entity() == works {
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
