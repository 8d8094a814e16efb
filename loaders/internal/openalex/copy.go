package openalex

import (
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
)

// recordCopy is a copy of a record, or several of them combined. Each field has a version of its own, so that partial
// and whole copies give the same record in whatever order they come.
type recordCopy struct {
	id     ID
	fields [fieldCount]fieldValue
}

type fieldValue struct {
	version version
	// need and isExport are those of the copy which gave the field, unless isStored says that the store did.
	need               need
	isExport, isStored bool
	// statements have no graph, and a subject only if that is a node of the record.
	statements []graph.Quad
	// mentions are what the field says of other records, in the form of an entry's.
	mentions []string
	// namedAt is the version of the mention that gave the value, if the record itself has none.
	namedAt version
}

func (v *fieldValue) isEmpty() bool { return len(v.statements) == 0 }

// reset empties the copy, and keeps its memory.
func (c *recordCopy) reset(id ID) {
	c.id = id
	for f := range c.fields {
		value := &c.fields[f]
		value.version, value.namedAt = unknown, unknown
		value.need = needed
		value.isExport, value.isStored = false, false
		value.statements = value.statements[:0]
		value.mentions = value.mentions[:0]
	}
}

// nodeLinks remembers the last link to a node, because what is said of a node follows that.
type nodeLinks struct {
	node  graph.Term
	field field
}

func (c *recordCopy) add(links *nodeLinks, p *property, object graph.Term) {
	statement := graph.Quad{P: graph.IRI(p.iri), O: object}
	f := p.field
	switch {
	case p.hasNode:
		*links = nodeLinks{object, f}
	case p.isOfNode:
		statement.S = links.node
		f = links.field
	case f == otherIDsField && isCode(object):
		f = codeField
	}
	c.fields[f].statements = append(c.fields[f].statements, statement)
}

// version returns that of the record as a whole.
func (c *recordCopy) version() version { return max(undated, c.fields[updatedField].version) }

func (c *recordCopy) isRemoved() bool { return c.version() == removed }

// combine takes the fields in which another copy is later, and reports whether there were any. It spoils the other.
func (c *recordCopy) combine(other *recordCopy) (tookAny bool) {
	if c.isRemoved() {
		return false
	}
	for f := range fieldCount {
		own, offered := &c.fields[f], &other.fields[f]
		if !own.givesWayTo(offered, f) {
			continue
		}
		*own, *offered = *offered, *own
		tookAny = true
		if f == updatedField {
			c.id = other.id
		}
	}
	return tookAny
}

// givesWayTo reports whether another value of the field counts instead of v.
func (v *fieldValue) givesWayTo(offered *fieldValue, f field) bool {
	switch {
	case v.version == undated && !v.isEmpty() && offered.isStored && offered.isEmpty() && groupedFields.has(f):
		// The store may lack the field only because its group was not asked for.
		return false
	case v.version != offered.version:
		return offered.version > v.version
	case v.version == unknown:
		return v.isEmpty() && !offered.isEmpty()
	}
	// An export has less to say than a record of the same date: its authors have no institutions.
	return v.isExport && !offered.isExport && v.version != undated && !offered.isEmpty()
}

// appendQuads appends the quads with which a store holds the copy, but for those that tell the versions of its fields.
func (c *recordCopy) appendQuads(quads []graph.Quad) []graph.Quad {
	subject := c.id.term()
	if !c.isRemoved() {
		quads = append(quads, graph.Quad{S: subject, P: graph.IRI(vocab.RDFType), O: c.id.class(), G: ownGraph})
	}
	for f := range c.fields {
		for _, q := range c.fields[f].statements {
			if q.S.IsZero() {
				q.S = subject
			}
			q.G = ownGraph
			quads = append(quads, q)
		}
	}
	return quads
}

// storedVersion returns the version that a store keeps for a field.
func (c *recordCopy) storedVersion(f field) version {
	if c.fields[f].need == discarded {
		return unknown
	}
	return min(c.fields[f].version, c.version())
}

// otherVersions lists, as name=version, the fields whose version does not go without saying. That of a basic field is
// the record's. That of a further field is the one of the oldest basic field, which tells when the last whole copy
// came; so a whole copy needs no list, although its year has not all keys.
func (c *recordCopy) otherVersions() (list []string) {
	if c.isRemoved() {
		return nil
	}
	e := c.id.entity()
	oldest := c.version()
	for f := range fieldCount {
		if f == updatedField || !e.fields().has(f) {
			continue
		}
		v := c.storedVersion(f)
		var isListed bool
		if basicFields[e].has(f) {
			oldest = min(oldest, v)
			isListed = v != c.version()
		} else {
			isListed = v > oldest || v < oldest && !c.fields[f].isEmpty()
		}
		if isListed {
			list = append(list, fieldNames[f]+"="+v.String())
		}
	}
	return list
}

// storedRecord is what a store has of a subject.
type storedRecord struct {
	id ID
	// quads has those of each node right after the link to it.
	quads []graph.Quad
}

// valueOf returns the text of the record's statement with a predicate, or "".
func (s *storedRecord) valueOf(predicate string) string {
	for _, q := range s.quads {
		if q.P.Value() == predicate {
			return q.O.Value()
		}
	}
	return ""
}

// setStored is the reverse of appendQuads and otherVersions.
func (c *recordCopy) setStored(stored *storedRecord) {
	c.reset(stored.id)
	latest := undated
	var links nodeLinks
	for _, q := range stored.quads {
		switch q.P.Value() {
		case modified:
			latest = max(latest, versionOf(q.O.Value()))
		case replacedBy, deletedOn:
			latest = removed
		}
		if p := propertyOf(q.P.Value(), q.S == links.node); p != nil {
			c.add(&links, p, q.O)
		}
	}
	listed := c.setListedVersions(stored.valueOf(partial))
	e := c.id.entity()
	oldest := latest
	for f := range fieldCount {
		value := &c.fields[f]
		value.isStored = true
		switch {
		case listed.has(f) && basicFields[e].has(f):
			oldest = min(oldest, value.version)
		case listed.has(f):
		case basicFields[e].has(f):
			value.version = latest
		case e.fields().has(f):
			value.version = oldest
		}
	}
}

// setListedVersions takes the versions from a value of partial, and returns their fields.
func (c *recordCopy) setListedVersions(list string) (listed fieldSet) {
	for item := range strings.FieldsSeq(list) {
		name, text, _ := strings.Cut(item, "=")
		if f := slices.Index(fieldNames[:], name); f >= 0 {
			c.fields[f].version = parseVersion(text)
			listed |= 1 << f
		}
	}
	return listed
}
