package openalex

import (
	"cmp"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
)

// An author, an organisation or a topic may be described by a record of its own and by any number of Works. It gets
// one value for each field, whatever the order of the loads:
//
//   - The value of its own record counts.
//   - Where that has none, or there is no such record, the value of the latest mention that has one counts. A mention
//     from before the own record does not, because the value was then taken away on purpose.
//   - Without a record of its own, it goes when the last statement that mentions it does.
//
// The store tells such values by namedAt, which has the date of the latest of their mentions. Items of partial say
// the rest, where there is any.
const (
	// namedFields starts the last item if there is a record too, and names the fields, as in named=code,country.
	namedFields = "named="
	// namedEarlier starts one for a field from an earlier mention, as in named.code=2024-01-01T00:00:00Z.
	namedEarlier = "named."
)

// namedRecord is what other records say of the record at hand.
type namedRecord struct {
	recordCopy
	// isMentioned says that a record of this load mentions it, and lostLinks counts the links to it that the load
	// deletes.
	isMentioned bool
	lostLinks   int
}

func (n *namedRecord) reset(id ID) {
	n.recordCopy.reset(id)
	n.isMentioned = false
	n.lostLinks = 0
}

// addMention takes the later values of a mention, which it spoils.
func (n *namedRecord) addMention(mention *recordCopy) {
	n.isMentioned = true
	for f := range fieldCount {
		n.offer(f, &mention.fields[f])
	}
}

// offer exchanges a value for that of a field, if it is later.
func (n *namedRecord) offer(f field, offered *fieldValue) {
	own := &n.fields[f]
	if !offered.isEmpty() && (own.isEmpty() || offered.version > own.version) {
		*own, *offered = *offered, *own
	}
}

// takeStored moves the values that mentions gave out of the store's copy. It reports whether that has a record too.
func (n *namedRecord) takeStored(c *recordCopy, stored *storedRecord) (hasRecord bool) {
	date := stored.valueOf(namedAt)
	if date == "" {
		return true
	}
	items, list, hasRecord := strings.Cut(stored.valueOf(partial), namedFields)
	names := strings.Split(list, ",")
	for f := range fieldCount {
		if c.fields[f].isEmpty() || hasRecord && !slices.Contains(names, fieldNames[f]) {
			continue
		}
		_, rest, _ := strings.Cut(items, namedEarlier+fieldNames[f]+"=")
		earlier, _, _ := strings.Cut(rest, " ")
		n.offer(f, &fieldValue{version: versionOf(cmp.Or(earlier, date)), statements: c.fields[f].statements})
		c.fields[f].statements = nil
	}
	return hasRecord
}

// fill gives a record the values that it lacks, and returns the names of their fields and the latest of their dates.
func (n *namedRecord) fill(c *recordCopy) (names []string, latest version) {
	for f := range fieldCount {
		own, offered := &c.fields[f], &n.fields[f]
		if offered.isEmpty() || !own.isEmpty() || c.isRemoved() || offered.version <= c.storedVersion(f) {
			continue
		}
		own.statements, offered.statements = offered.statements, own.statements
		own.mentions, offered.mentions = offered.mentions, own.mentions
		own.namedAt = offered.version
		names = append(names, fieldNames[f])
		latest = max(latest, offered.version)
	}
	return names, latest
}

// endNamed writes an author, an organisation or a topic.
func (r *replacer) endNamed() error {
	isStored := len(r.stored.quads) > 0
	hasStoredRecord := false
	if isStored {
		r.other.setStored(&r.stored)
		hasStoredRecord = r.named.takeStored(&r.other, &r.stored)
	}
	hasNewRecord := r.decide(isStored)
	switch {
	case hasNewRecord && hasStoredRecord:
		if !r.combineWithStored() {
			return nil
		}
	case hasNewRecord:
		if err := r.countAdded(); err != nil {
			return err
		}
	case hasStoredRecord:
		r.record, r.other = r.other, r.record
	case r.named.isMentioned:
		r.record.reset(r.id)
	default:
		return r.deleteIfUnlinked()
	}
	r.setNamedQuads(hasNewRecord || hasStoredRecord)
	if r.named.isMentioned && !hasNewRecord {
		r.outcome.lateQuads += int64(len(r.quads))
	}
	gone, come := r.compare()
	if hasNewRecord && hasStoredRecord && !r.record.isRemoved() && len(gone)+len(come) > 0 {
		r.outcome.replaced++
	}
	return r.change(gone, come)
}

// decide reports whether the load has a copy of the record that is kept, and counts the undecided ones.
func (r *replacer) decide(isStored bool) (isKept bool) {
	isKept = r.copies > int(r.undecided) || r.copies > 0 && (isStored || r.named.isMentioned)
	if !isKept {
		r.outcome.leftCopies[r.id.entity()] += r.undecided
	} else if r.undecided > 0 {
		r.outcome.keptCopies[r.id.entity()] += r.undecided
		r.outcome.lateQuads += int64(len(r.record.appendQuads(r.quads[:0])))
	}
	return isKept
}

func (r *replacer) setNamedQuads(hasRecord bool) {
	names, latest := r.named.fill(&r.record)
	var versions []string
	if hasRecord {
		versions = r.record.otherVersions()
	}
	for f := range fieldCount {
		if v := r.record.fields[f].namedAt; v != unknown && v != latest {
			versions = append(versions, namedEarlier+fieldNames[f]+"="+v.String())
		}
	}
	if hasRecord && names != nil {
		versions = append(versions, namedFields+strings.Join(names, ","))
	}
	r.setQuads(versions)
	switch {
	case latest > undated:
		r.sayOfRecord(namedAt, graph.Typed(latest.String(), vocab.XSDDateTime))
	case names != nil || !hasRecord:
		r.sayOfRecord(namedAt, graph.String(undated.String()))
	}
}

// deleteIfUnlinked deletes what only mentions have said of a subject, if the load deletes the last link to it.
func (r *replacer) deleteIfUnlinked() error {
	if len(r.stored.quads) == 0 {
		return nil
	}
	isLinked, err := r.store.hasMoreLinks(r.id, r.named.lostLinks)
	if isLinked || err != nil {
		return err
	}
	return r.delete(r.stored.quads)
}
