package openalex

import (
	"encoding/binary"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/pidjoin"
)

// Nearly every Work comes once, whole, and is new to the store. Such a plain record has nothing to be combined with,
// so its statements are written as its entry has them.

// isPlain reports whether the record at hand is a plain Work or Source.
func (r *replacer) isPlain() bool {
	e, h := r.id.entity(), r.latest
	if r.copies != 1 || !e.isMapped() || len(r.stored.quads) > 0 {
		return false
	}
	if h.need != needed {
		return true
	}
	if basicFields[e]&^h.has != 0 || h.version >= current {
		return false
	}
	for at := headerBytes; at < len(r.first); {
		if r.first[at] == mentionMark {
			return false
		}
		p := &properties[r.first[at]]
		if p.hasNode || !h.has.has(p.field) {
			return false
		}
		_, at = r.first.object(at + 1)
	}
	return true
}

// object returns the bytes of the object at an offset, and the offset behind it.
func (e entry) object(at int) (text []byte, next int) {
	if e[at] == objectID {
		_, width := binary.Uvarint(e[at+2:])
		return e[at+1 : at+2+width], at + 2 + width
	}
	length, width := binary.Uvarint(e[at+1:])
	start := at + 1 + width
	return e[start : start+int(length)], start + int(length)
}

// endPlain writes a plain record, if it is needed.
func (r *replacer) endPlain() error {
	if r.latest.need != needed {
		return nil
	}
	changes := &r.outcome.changes[r.id.entity()]
	changes.added++
	if r.join != nil {
		if err := r.givePlainToJoin(); err != nil || changes.added > 1 {
			return err
		}
	}
	id := r.latest.id
	q := graph.Quad{S: id.term(), P: graph.IRI(vocab.RDFType), O: id.class(), G: ownGraph}
	if r.replacesAll {
		if err := r.sink.Replace(r.worker, allRecords, q.S); err != nil {
			return err
		}
	}
	writer, text := r.sink.Writer(r.worker), string(r.first)
	for at := headerBytes; ; {
		if err := writer.Add(q); err != nil || at == len(text) {
			return err
		}
		q.P = graph.IRI(properties[text[at]].iri)
		q.O, at = r.first.decodeObject(text, at+1)
	}
}

func (r *replacer) givePlainToJoin() error {
	id := r.latest.id.appendTo(make([]byte, 0, 32))
	for at := headerBytes; at < len(r.first); {
		value, next := r.first.object(at + 1)
		if scheme, isJoined := pidjoin.SchemeOf(properties[r.first[at]].iri); isJoined {
			if err := r.join.AddRecordPID(id, scheme, value); err != nil {
				return err
			}
		}
		at = next
	}
	return nil
}

// giveToJoin is givePlainToJoin for any record, whose quads are in r.quads.
func (r *replacer) giveToJoin() error {
	id := r.record.id.appendTo(nil)
	for _, q := range r.quads {
		if scheme, isJoined := pidjoin.SchemeOf(q.P.Value()); isJoined {
			if err := r.join.AddRecordPID(id, scheme, []byte(q.O.Value())); err != nil {
				return err
			}
		}
	}
	if r.outcome.changes[r.id.entity()].added > 1 {
		return nil
	}
	return r.change(nil, r.quads)
}
