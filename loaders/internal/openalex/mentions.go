package openalex

import (
	"cmp"
	"strings"

	"github.com/stemma-graph/stemma/graph"
)

// maxHeldBytes bounds the mentions that are held back, and heldOverhead is what each takes beside its text.
const (
	maxHeldBytes = 4 << 20
	heldOverhead = 64
)

// mentionWriter passes what records say of others on to the round in which those are written. It belongs to one
// goroutine.
//
// Millions of Works say the same of a few topics and institutions. So it holds each distinct mention back for a while,
// and passes it on once, with the latest of its dates.
type mentionWriter struct {
	copies    *latestCopies
	held      map[string]*version
	heldBytes int
	entry     entry
}

// addAll takes the mentions of a record.
func (m *mentionWriter) addAll(c *recordCopy) error {
	for f := range c.fields {
		value := &c.fields[f]
		for _, mention := range value.mentions {
			if err := m.add(mention, cmp.Or(value.namedAt, value.version).wholeSeconds()); err != nil {
				return err
			}
		}
	}
	return nil
}

func (m *mentionWriter) add(mention string, v version) error {
	// The same author seldom comes again soon.
	if mention[0] == 'A' {
		return m.pass(mention, v)
	}
	if latest := m.held[mention]; latest != nil {
		*latest = max(*latest, v)
		return nil
	}
	if m.held == nil {
		m.held = map[string]*version{}
	}
	// The text is part of its record's, which it must not keep alive.
	m.held[strings.Clone(mention)] = new(v)
	m.heldBytes += len(mention) + heldOverhead
	if m.heldBytes < maxHeldBytes {
		return nil
	}
	return m.flush()
}

// flush passes on all that is held back.
func (m *mentionWriter) flush() error {
	for mention, latest := range m.held {
		if err := m.pass(mention, *latest); err != nil {
			return err
		}
	}
	clear(m.held)
	m.heldBytes = 0
	return nil
}

func (m *mentionWriter) pass(mention string, v version) error {
	h := header{id: keyID([]byte(mention[:keyBytes])), version: v, has: anyField, need: mentioned}
	m.entry = append(appendHeader(m.entry[:0], h), mention[keyBytes:]...)
	return m.copies.sort(m.entry)
}

// unlink is told of each quad that is deleted from a record. If that mentions another, it tells the other's round.
func (m *mentionWriter) unlink(record ID, q graph.Quad) error {
	p := cmp.Or(propertyOf(q.P.Value(), false), propertyOf(q.P.Value(), true))
	if p == nil || !p.mentions {
		return nil
	}
	id, ok := idOfIRI(q.O.Value())
	if !ok || id.entity() == entityCount || roundOf(id) <= roundOf(record) {
		return nil
	}
	m.entry = appendHeader(m.entry[:0], header{id: id, need: unmentioned})
	return m.copies.sort(m.entry)
}
