package catalogue

import (
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
	"github.com/stemma-graph/stemma/loaders/internal/source"
)

// The store can replace records by itself, but takes one that has only moved to another file's graph for changed. So
// the copies are compared here. A quad that one load both deletes and adds stays, so all of a copy may be deleted.

// earlier is the store as it was when the load began, for one worker.
type earlier struct {
	*graph.Snapshot
	predicates map[string]bool
}

// earlier opens a worker's view when it is first needed.
func (c *Family) earlier(w *input.Worker) (*earlier, error) {
	if c.views[w.N] == nil {
		snapshot, err := c.load.Sink.OpenBefore()
		if err != nil {
			return nil, err
		}
		c.views[w.N] = &earlier{Snapshot: snapshot, predicates: map[string]bool{}}
	}
	return c.views[w.N], nil
}

// Close closes the workers' views.
func (c *Family) Close() (err error) {
	for _, view := range c.views {
		if view != nil {
			err = errors.Join(err, view.Close())
		}
	}
	c.views = nil
	return err
}

// has reports whether the store knows a predicate.
func (e *earlier) has(predicate string) (bool, error) {
	isKnown, wasAsked := e.predicates[predicate]
	if wasAsked {
		return isKnown, nil
	}
	id, err := e.Lookup(graph.IRI(predicate))
	e.predicates[predicate] = id != 0
	return id != 0, err
}

// earlierQuads returns the quads of earlier loads that fit a pattern, in its graph or else in those of files. marker
// is a predicate of the record that is sought: a store without it spares a first load a look-up for each record.
func (c *Family) earlierQuads(w *input.Worker, marker string, pattern graph.Quad) ([]graph.Quad, error) {
	view, err := c.earlier(w)
	if err != nil {
		return nil, err
	}
	isKnown, err := view.has(marker)
	if !isKnown {
		return nil, err
	}
	var quads []graph.Quad
	for q, err := range view.Quads(context.Background(), pattern) {
		if err != nil {
			return nil, err
		}
		if !pattern.G.IsZero() || isFileGraph(q.G) {
			quads = append(quads, graph.Quad{S: q.S.Clone(), P: q.P.Clone(), O: q.O.Clone(), G: q.G.Clone()})
		}
	}
	return quads, nil
}

func (c *Family) delete(w *input.Worker, quads []graph.Quad) error {
	writer := c.load.Sink.Writer(w.N)
	for _, q := range quads {
		if err := writer.Delete(q); err != nil {
			return err
		}
	}
	return nil
}

func (c *Family) countReplaced() { c.load.Sink.Count(sink.Replaced, string(source.Catalogue), 1) }

// content returns what the quads of a record in one graph say, apart from where it stands in its file.
func content(quads []graph.Quad, in graph.Term) map[graph.Quad]bool {
	said := map[graph.Quad]bool{}
	for _, q := range quads {
		if q.G == in && q.P.Value() != lineNumber && q.P.Value() != recordNumber {
			said[graph.Quad{S: q.S, P: q.P, O: q.O}] = true
		}
	}
	return said
}

// replaceCopies deletes the earlier copies of a title or a mapping, which is now what s says.
func (f file) replaceCopies(w *input.Worker, kind movingKind, copies []graph.Quad, s *sink.Statements) error {
	if len(copies) == 0 {
		return nil
	}
	said := content(s.Quads, f.ownGraph)
	var files []graph.Term
	isKnown := false
	for _, q := range copies {
		if slices.Contains(files, q.G) {
			continue
		}
		files = append(files, q.G)
		isKnown = isKnown || maps.Equal(said, content(copies, q.G))
		if q.G != f.ownGraph {
			f.family.load.Sink.Count(movedRecords, kind.key(q.G), 1)
		}
	}
	if !isKnown {
		f.family.countReplaced()
	}
	return f.family.delete(w, copies)
}

// replaceTitle deletes the earlier copies of a title record.
func (f file) replaceTitle(w *input.Worker, title graph.Term, s *sink.Statements) error {
	copies, err := f.family.earlierQuads(w, recordNumber, graph.Quad{S: title})
	if err != nil {
		return err
	}
	return f.replaceCopies(w, movingTitles, copies, s)
}

// earlierMapping returns the earlier copies of a mapping, each with the annotations on it that came in its file.
func (f file) earlierMapping(w *input.Worker, mapping graph.Term) ([]graph.Quad, error) {
	copies, err := f.family.earlierQuads(w, mappingType, graph.Quad{S: mapping})
	if len(copies) == 0 {
		return nil, err
	}
	targets, err := f.family.earlierQuads(w, hasTarget, graph.Quad{P: graph.IRI(hasTarget), O: mapping})
	if err != nil {
		return nil, err
	}
	for _, target := range targets {
		if !slices.ContainsFunc(copies, func(q graph.Quad) bool { return q.G == target.G }) {
			continue
		}
		annotation, err := f.family.earlierQuads(w, hasTarget, graph.Quad{S: target.S, G: target.G})
		if err != nil {
			return nil, err
		}
		copies = append(copies, annotation...)
	}
	return copies, nil
}

// replaceNamed deletes the earlier copies of a record whose node is named by its content, and which is known by a key:
// a pattern for the quad with its id. It reports whether there were only other copies than this one.
func (c *Family) replaceNamed(w *input.Worker, marker string, node graph.Term, key graph.Quad) (bool, error) {
	keys, err := c.earlierQuads(w, marker, key)
	if err != nil {
		return false, err
	}
	isKnown, hasOther := false, false
	for _, found := range keys {
		if found.S == node {
			isKnown = true
			continue
		}
		other, err := c.earlierQuads(w, marker, graph.Quad{S: found.S, G: found.G})
		if err != nil {
			return false, err
		}
		if !slices.ContainsFunc(other, func(q graph.Quad) bool { return q.P.Value() == marker }) {
			continue // is of another kind
		}
		hasOther = true
		if err := c.delete(w, other); err != nil {
			return false, err
		}
	}
	return hasOther && !isKnown, nil
}

// replaceAnnotation deletes the other copies of an annotation with an id. It reports whether this one is a change.
func (f file) replaceAnnotation(w *input.Worker, node graph.Term, id string) (bool, error) {
	if id == "" {
		return false, nil
	}
	key := graph.Quad{P: graph.IRI(vocab.DCTerms + "identifier"), O: graph.String(id)}
	return f.family.replaceNamed(w, hasTarget, node, key)
}

// addValues adds the statements of a class, a concordance or a PPN, in place of the other values that earlier loads
// gave the same properties. Files often describe a class only in part, so what this one does not state stays.
func (f file) addValues(w *input.Worker, marker string, s *sink.Statements) error {
	isChange := false
	var subject graph.Term
	for _, q := range s.Quads {
		if q.S == subject {
			continue
		}
		subject = q.S
		values, err := f.family.earlierQuads(w, marker, graph.Quad{S: q.S})
		if err != nil {
			return err
		}
		outdated := outdatedValues(values, s.Quads)
		isChange = isChange || hasNewValue(values, outdated, s.Quads)
		if err := f.family.delete(w, outdated); err != nil {
			return err
		}
	}
	if isChange {
		f.family.countReplaced()
	}
	return f.AddAll(w, s)
}

// isSameProperty reports whether two quads give the same property of one subject. Each language counts as one.
func isSameProperty(a, b graph.Quad) bool {
	return a.S == b.S && a.P == b.P && a.O.Lang() == b.O.Lang()
}

func hasStatement(quads []graph.Quad, wanted graph.Quad) bool {
	return slices.ContainsFunc(quads, func(q graph.Quad) bool { return isSameProperty(q, wanted) && q.O == wanted.O })
}

func hasProperty(quads []graph.Quad, wanted graph.Quad) bool {
	return slices.ContainsFunc(quads, func(q graph.Quad) bool { return isSameProperty(q, wanted) })
}

// outdatedValues returns those of some earlier quads whose properties are stated with other values.
func outdatedValues(values, stated []graph.Quad) (outdated []graph.Quad) {
	for _, q := range values {
		if hasProperty(stated, q) && !hasStatement(stated, q) {
			outdated = append(outdated, q)
		}
	}
	return outdated
}

// hasNewValue reports whether an outdated value gives way to one that the store did not have.
func hasNewValue(values, outdated, stated []graph.Quad) bool {
	return slices.ContainsFunc(stated, func(q graph.Quad) bool {
		return hasProperty(outdated, q) && !hasStatement(values, q)
	})
}

// replaceNamesakes deletes the earlier files of this name in other folders that have a quad which fits a pattern. It
// is for a concordance whose rows have no ids, so that only its name tells a new edition.
func (f file) replaceNamesakes(w *input.Worker, sign graph.Quad) error {
	namesakes, err := f.family.earlierQuads(w, mappingType, graph.Quad{P: graph.IRI(fileName), O: graph.String(f.Name)})
	if err != nil {
		return err
	}
	for _, namesake := range namesakes {
		if namesake.G == f.ownGraph {
			continue
		}
		sign.G = namesake.G
		signs, err := f.family.earlierQuads(w, mappingType, sign)
		if err != nil {
			return err
		}
		if len(signs) == 0 {
			continue
		}
		f.family.load.Sink.Count(replacedFiles, namesake.G.Value(), 1)
		if err := f.deleteFile(w, namesake.G); err != nil {
			return err
		}
	}
	return nil
}

// deleteFile deletes all that a file gave to earlier loads.
func (f file) deleteFile(w *input.Worker, fileGraph graph.Term) error {
	return f.Before(func(before *graph.Snapshot) error {
		return f.DeleteEarlier(w, before, graph.Quad{G: fileGraph}, isFileGraph)
	})
}
