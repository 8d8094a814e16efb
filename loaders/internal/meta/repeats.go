package meta

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
)

// repeats takes back what the earlier copies of a row have written. It is given the copies of each row in order.
type repeats struct {
	sink        *sink.Sink
	digestBytes int
	// written is the store with all copies in it. Making it ends a step of the transaction, which costs time, so that
	// waits for the first row whose copies differ.
	written *graph.Snapshot

	// The rest describes the row at hand.
	key  []byte
	name rowName
	// earlier is the place of the last copy that differs from the one after it, and latest that of the last of all.
	earlier, latest input.Place
	differs         bool
	// has says which columns any copy has, and digests has for each column those of the last copy with it.
	has     columns
	digests [idColumn + 1][]byte
}

func (r *repeats) add(ctx context.Context, c rowCopy) error {
	if !bytes.Equal(c.key, r.key) {
		if err := r.settle(ctx); err != nil {
			return err
		}
		r.key = append(r.key[:0], c.key...)
		r.name = c.name()
		r.has = 0
	} else if !bytes.Equal(c.digests, r.digests[idColumn]) {
		r.differs = true
		r.earlier = r.latest
	}
	r.latest = c.at()
	r.has |= c.has
	for column := range r.digests {
		if c.has.has(column) {
			r.digests[column] = append(r.digests[column][:0], c.digests...)
		}
	}
	return nil
}

// settle deletes those statements of the row at hand that the last copy with their column lacks.
func (r *repeats) settle(ctx context.Context) (err error) {
	if !r.differs {
		return nil
	}
	r.differs = false
	if r.written == nil {
		if r.written, err = r.sink.EndStep(ctx); err != nil {
			return err
		}
	}
	obsolete, err := r.obsolete(ctx)
	if err != nil {
		return err
	}
	hasLost := false
	for _, q := range obsolete {
		// Neither the place of a row nor the want of a type is something that it says.
		hasLost = hasLost || q.P.Value() != listedAt && (q.P.Value() != rowType || q.O.Value() != "")
		if err := r.sink.Writer(0).Delete(q); err != nil {
			return err
		}
	}
	if hasLost {
		warnOfRepeat(r.sink, r.name, r.earlier, r.latest)
	}
	return nil
}

func warnOfRepeat(s *sink.Sink, row rowName, earlier, latest input.Place) {
	omid := "omid:" + strings.TrimPrefix(row.resource.Value(), vocab.Meta)
	s.WarnAt(latest, "repeated row", fmt.Sprintf("%s has a different row in %v; this later one counts", omid, earlier))
}

// obsolete returns the statements about the resource at hand and its nodes that the last copy with their column lacks.
func (r *repeats) obsolete(ctx context.Context) (quads []graph.Quad, err error) {
	var stated [idColumn + 1]map[string]bool
	isKept := func(q graph.Quad, column int) bool {
		if stated[column] == nil {
			stated[column] = map[string]bool{}
			for digest := range slices.Chunk(r.digests[column], r.digestBytes) {
				stated[column][string(digest)] = true
			}
		}
		return stated[column][string(appendDigest(nil, &q, r.digestBytes))]
	}
	own, err := r.quadsAbout(ctx, r.name.resource)
	if err != nil {
		return nil, err
	}
	for _, q := range own {
		column, isOptional := columnOf[q.P.Value()]
		if !isOptional {
			column = idColumn
		}
		if q.P.Value() == venueIDs || !r.has.has(column) {
			continue
		}
		var ofNode []graph.Quad
		if slices.Contains(nodeLinks, q.P) {
			if ofNode, err = r.quadsAbout(ctx, q.O); err != nil {
				return nil, err
			}
		}
		for _, q := range append(ofNode, q) {
			if !isKept(q, column) {
				quads = append(quads, q)
			}
		}
	}
	return quads, nil
}

func (r *repeats) quadsAbout(ctx context.Context, subject graph.Term) (quads []graph.Quad, err error) {
	for q, err := range r.written.Quads(ctx, graph.Quad{S: subject, G: r.name.table.graph}) {
		if err != nil {
			return nil, err
		}
		quads = append(quads, q)
	}
	return quads, nil
}

func (r *repeats) close() error {
	if r.written == nil {
		return nil
	}
	return r.written.Close()
}
