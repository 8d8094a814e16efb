package openalex

import (
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/pidjoin"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
	"github.com/stemma-graph/stemma/loaders/internal/source"
)

// allRecords lets the store count the records that change under --replace, when none of its copies is read here.
var allRecords = &source.RecordKind{
	Source: source.OpenAlex,
	Name:   "records",
	Scope:  graph.RecordScope{Groups: []graph.Group{source.OpenAlexGroup}, Marker: graph.IRI(vocab.RDFType)},
}

// replacer combines the copies that a load has of a record with that of the store, and writes the result. It belongs
// to one goroutine.
type replacer struct {
	sink *sink.Sink
	// worker is the one whose writer it uses.
	worker      int
	replacesAll bool
	// keepsRemovals says of which entities the undecided merged and deleted ids are kept.
	keepsRemovals [entityCount]bool
	store         storeReader
	mentions      mentionWriter
	// join, if set, takes the PIDs of Works and Sources. The store gets only the first of each entity, by which an
	// analysis sees that they were loaded.
	join *pidjoin.Writer

	// These belong to the record at hand.
	id            ID
	copies        int
	latest        header
	first         entry // the latest copy, as long as it is not decoded
	record, other recordCopy
	named         namedRecord
	stored        storedRecord
	quads         []graph.Quad
	// undecided counts the copies of that need, but for removals.
	undecided int64

	outcome outcome
}

// outcome is what became of the copies that a replacer got.
type outcome struct {
	superseded, replaced int64
	changes              [entityCount]entityChanges
	// These count the undecided copies and removals that were kept and left out.
	keptCopies, leftCopies, keptRemovals, leftRemovals [entityCount]int64
	// lateQuads counts those that could not be counted as their files were read: of the undecided copies that were
	// kept, and of what is known only from mentions.
	lateQuads int64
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

func (c *entityChanges) add(more entityChanges) {
	c.cameAgain += more.cameAgain
	c.dropped += more.dropped
	c.markedNow += more.markedNow
	c.added += more.added
	c.keptOut += more.keptOut
}

// begin starts a record.
func (r *replacer) begin(id ID) {
	r.id = id
	r.copies = 0
	r.first = r.first[:0]
	r.undecided = 0
	if !id.entity().isMapped() {
		r.named.reset(id)
	}
}

// add takes an entry of the record. Of any copy but the first, only the fields count that all later ones lack.
func (r *replacer) add(e entry) {
	h := e.header()
	switch {
	case h.need == mentioned:
		e.decode(&r.other)
		r.named.addMention(&r.other)
		return
	case h.need == unmentioned:
		r.named.lostLinks++
		return
	case h.need == undecided && h.version != removed:
		r.undecided++
	case h.need == undecided && r.keepsRemovals[h.id.entity()]:
		r.outcome.keptRemovals[h.id.entity()]++
	case h.need == undecided:
		r.outcome.leftRemovals[h.id.entity()]++
		return
	}
	r.copies++
	if r.copies == 1 {
		r.latest = h
		r.first = append(r.first[:0], e...)
		return
	}
	r.decodeFirst()
	e.decode(&r.other)
	if !r.record.combine(&r.other) && h.need == needed && h.version != removed {
		r.outcome.superseded++
	}
}

// decodeFirst sets r.record to the latest copy, unless that has been done.
func (r *replacer) decodeFirst() {
	if len(r.first) > 0 {
		r.first.decode(&r.record)
		r.first = r.first[:0]
	}
}

// end writes the record.
func (r *replacer) end() error {
	if err := r.store.read(r.id, &r.stored); err != nil {
		return err
	}
	if r.isPlain() {
		return r.endPlain()
	}
	r.decodeFirst()
	switch {
	case !r.id.entity().isMapped():
		return r.endNamed()
	case len(r.stored.quads) > 0:
		return r.replaceStored()
	case !r.isNeeded():
		return nil
	}
	r.setQuads(r.record.otherVersions())
	if err := r.countAdded(); err != nil {
		return err
	}
	if r.join != nil {
		return r.giveToJoin()
	}
	return r.change(nil, r.quads)
}

// setQuads sets r.quads to those of r.record, with the items of its value of partial.
func (r *replacer) setQuads(versions []string) {
	r.quads = r.record.appendQuads(r.quads[:0])
	if len(versions) > 0 {
		r.sayOfRecord(partial, graph.String(strings.Join(versions, " ")))
	}
}

// sayOfRecord adds to r.quads, of which the first is about the record.
func (r *replacer) sayOfRecord(predicate string, object graph.Term) {
	r.quads = append(r.quads, graph.Quad{S: r.quads[0].S, P: graph.IRI(predicate), O: object, G: ownGraph})
}

// countAdded counts a record of which the store has no copy that counts.
func (r *replacer) countAdded() error {
	if !r.record.isRemoved() {
		r.outcome.changes[r.id.entity()].added++
	}
	if !r.replacesAll {
		return nil
	}
	return r.sink.Replace(r.worker, allRecords, r.record.id.term())
}

// combineWithStored joins the store's copy, which is in r.other, to those of the load. It reports false if the store
// keeps the record out.
func (r *replacer) combineWithStored() bool {
	stored := &r.other
	r.countSuperseded(stored.version())
	changes := &r.outcome.changes[r.id.entity()]
	switch {
	case r.record.isRemoved() && !stored.isRemoved():
		changes.markedNow++
	case r.record.isRemoved():
	case stored.isRemoved():
		changes.keptOut++
		return false
	default:
		changes.cameAgain++
	}
	r.record.combine(stored)
	return true
}

func (r *replacer) replaceStored() error {
	r.other.setStored(&r.stored)
	if !r.combineWithStored() {
		return nil
	}
	r.setQuads(r.record.otherVersions())
	gone, come := r.compare()
	isOutdated := slices.ContainsFunc(gone, isBasic) || slices.ContainsFunc(come, isBasic)
	if isOutdated && !r.isNeeded() && r.losesItsPIDs() {
		// The copy that would take the place of the store's is not needed.
		r.outcome.changes[r.id.entity()].dropped++
		return r.delete(r.stored.quads)
	}
	if !r.record.isRemoved() && (isOutdated || len(gone) > 0) {
		r.outcome.replaced++
	}
	return r.change(gone, come)
}

// isBasic reports whether a statement about a Work or a Source belongs to one of its basic fields.
func isBasic(q graph.Quad) bool {
	p := propertyOf(q.P.Value(), false)
	return p != nil && p.field <= updatedField
}

// countSuperseded counts the older of the store's copy and the load's latest.
func (r *replacer) countSuperseded(stored version) {
	isStoredOlder := stored < r.latest.version && r.latest.version != current
	if isStoredOlder || stored > r.latest.version && r.latest.need == needed {
		r.outcome.superseded++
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

// compare returns the stored quads that r.quads lacks, and the other way round.
func (r *replacer) compare() (gone, come []graph.Quad) {
	if len(r.stored.quads) == 0 {
		return nil, r.quads
	}
	return without(r.stored.quads, r.quads), without(r.quads, r.stored.quads)
}

// without returns the quads that are not among some others.
func without(quads, others []graph.Quad) (rest []graph.Quad) {
	// A search is faster for a plain record, but a Work with 10,000 authors has 50,000 quads.
	const few = 32
	isAmongOthers := func(q graph.Quad) bool { return slices.Contains(others, q) }
	if len(others) > few {
		isPresent := make(map[graph.Quad]bool, len(others))
		for _, q := range others {
			isPresent[q] = true
		}
		isAmongOthers = func(q graph.Quad) bool { return isPresent[q] }
	}
	for _, q := range quads {
		if !isAmongOthers(q) {
			rest = append(rest, q)
		}
	}
	return rest
}

// change deletes and adds quads of the record, and passes on what the load's copies say of other records.
func (r *replacer) change(gone, come []graph.Quad) error {
	if err := r.delete(gone); err != nil {
		return err
	}
	writer := r.sink.Writer(r.worker)
	for _, q := range come {
		if err := writer.Add(q); err != nil {
			return err
		}
	}
	return r.mentions.addAll(&r.record)
}

func (r *replacer) delete(quads []graph.Quad) error {
	writer := r.sink.Writer(r.worker)
	for _, q := range quads {
		if err := writer.Delete(q); err != nil {
			return err
		}
		if err := r.mentions.unlink(r.id, q); err != nil {
			return err
		}
	}
	return nil
}
