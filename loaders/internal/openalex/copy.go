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
	// need is that of the copy which gave the field, unless isStored says that the store did.
	need     need
	isStored bool
	// statements have only a predicate and an object.
	statements []graph.Quad
}

// reset empties the copy, and keeps its memory.
func (c *recordCopy) reset(id ID) {
	c.id = id
	for f := range c.fields {
		c.fields[f] = fieldValue{statements: c.fields[f].statements[:0]}
	}
}

func (c *recordCopy) add(p property, object graph.Term) {
	value := &c.fields[p.field]
	value.statements = append(value.statements, graph.Quad{P: graph.IRI(p.iri), O: object})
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
		fillsGap := own.version == unknown && len(own.statements) == 0 && len(offered.statements) > 0
		if offered.version <= own.version && !fillsGap {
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

// appendQuads appends the quads with which a store holds the copy.
func (c *recordCopy) appendQuads(quads []graph.Quad) []graph.Quad {
	subject := graph.IRI(c.id.IRI())
	say := func(predicate, object graph.Term) {
		quads = append(quads, graph.Quad{S: subject, P: predicate, O: object, G: ownGraph})
	}
	if !c.isRemoved() {
		say(graph.IRI(vocab.RDFType), c.id.entity().class())
	}
	for f := range c.fields {
		for _, statement := range c.fields[f].statements {
			say(statement.P, statement.O)
		}
	}
	if list := c.otherVersions(); list != "" {
		say(graph.IRI(partial), graph.String(list))
	}
	return quads
}

// otherVersions lists, as name=version, the fields whose version is not that of the record.
func (c *recordCopy) otherVersions() string {
	if c.isRemoved() {
		return ""
	}
	var list []string
	for f := range updatedField {
		v := min(c.fields[f].version, c.version())
		if c.fields[f].need == discarded {
			v = unknown
		}
		if v != c.version() && fieldsOf[c.id.entity()].has(f) {
			list = append(list, fieldNames[f]+"="+v.String())
		}
	}
	return strings.Join(list, " ")
}

// setStored is the reverse of appendQuads.
func (c *recordCopy) setStored(quads []graph.Quad) {
	id, _ := ParseID(quads[0].S.Value()) // the quads were found by it
	c.reset(id)
	latest := undated
	var otherVersions string
	for _, q := range quads {
		switch q.P.Value() {
		case modified:
			latest = max(latest, versionOf(q.O.Value()))
		case replacedBy, deletedOn:
			latest = removed
		case partial:
			otherVersions = q.O.Value()
		}
		if index := propertyIndex(q.P.Value()); index >= 0 {
			c.add(properties[index], q.O)
		}
	}
	for f := range fieldCount {
		c.fields[f].isStored = true
		if fieldsOf[id.entity()].has(f) {
			c.fields[f].version = latest
		}
	}
	for item := range strings.FieldsSeq(otherVersions) {
		name, text, _ := strings.Cut(item, "=")
		if f := slices.Index(fieldNames[:], name); f >= 0 {
			c.fields[f].version = parseVersion(text)
		}
	}
}
