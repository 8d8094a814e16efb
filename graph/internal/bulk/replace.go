package bulk

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/stemma-graph/stemma/graph/internal/catalog"
	"github.com/stemma-graph/stemma/graph/internal/dict"
	"github.com/stemma-graph/stemma/graph/internal/index"
)

// deleteReplaced adds to the job, as new segments, the deletions that the transaction's replaced groups and records
// call for. The job's additions must be sorted.
func (j *Job) deleteReplaced(ctx context.Context) (records map[string]RecordCounts, err error) {
	t := j.transaction
	t.replacesMore = false
	if len(t.replaced) == 0 && len(t.scopes) == 0 {
		return nil, nil
	}
	earlier, err := t.earlierState(ctx)
	if err != nil {
		return nil, err
	}
	tasks := []func(context.Context) error{
		func(ctx context.Context) error { return j.replaceGroups(ctx, earlier) },
		func(ctx context.Context) (err error) {
			records, err = j.replaceRecords(ctx, earlier)
			return err
		},
	}
	if err := doAll(ctx, tasks); err != nil {
		return nil, err
	}
	return records, j.seal(ctx)
}

// comparison reads an index, as it was before the transaction, beside the quads that the transaction has added.
// Both are read in ascending order, so a block is decoded once however many subjects or graphs are asked for.
type comparison struct {
	earlier *index.Cursor
	added   *index.Merger
	tuple   index.Tuple // the one that is being visited
	visited int
}

// presence says on which sides of a comparison a quad is.
type presence int

const (
	onlyEarlier presence = iota
	onBothSides
	onlyAdded
)

func (j *Job) compare(order index.Order) *comparison {
	return &comparison{
		earlier: index.NewCursor(j.transaction.base, byte(order)),
		added:   index.MergeRuns(j.transaction.added[order], j.sorted[adding][order]),
	}
}

func (c *comparison) close() error { return errors.Join(c.added.Err(), c.earlier.Close()) }

// each visits the tuples that start with an id, unless the index had none. The ids of successive calls must ascend.
func (c *comparison) each(ctx context.Context, first dict.ID, visit func(*index.Tuple, presence) error) error {
	hasEarlier := c.earlier.Seek(index.Tuple{first}) && c.earlier.Row()[0] == first
	if !hasEarlier {
		return c.tick(ctx)
	}
	added := c.added
	for added.OK && added.Tuple[0] < first {
		added.Next()
		if err := c.tick(ctx); err != nil {
			return err
		}
	}
	tuple := &c.tuple
	for hasEarlier || added.OK && added.Tuple[0] == first {
		if hasEarlier {
			*tuple = c.earlier.Row()
		}
		side := onlyEarlier
		switch {
		case !hasEarlier || added.OK && added.Tuple.Less(tuple):
			*tuple = added.Tuple
			side = onlyAdded
			added.Next()
		case added.OK && added.Tuple == *tuple:
			side = onBothSides
			added.Next()
		}
		if side != onlyAdded {
			hasEarlier = c.earlier.Step() && c.earlier.Row()[0] == first
		}
		if err := visit(tuple, side); err != nil {
			return err
		}
		if err := c.tick(ctx); err != nil {
			return err
		}
	}
	return nil
}

// tick looks at the context, and for errors in reading, once in many calls.
func (c *comparison) tick(ctx context.Context) error {
	c.visited++
	if c.visited%checkEvery != 0 {
		return nil
	}
	return cmp.Or(ctx.Err(), c.added.Err(), c.earlier.Err())
}

// replaceGroups deletes the earlier quads of the replaced groups that the transaction has not added.
func (j *Job) replaceGroups(ctx context.Context, earlier *earlierState) (err error) {
	groups := earlier.groupsOf(&ScopeDefinition{Groups: slices.Collect(maps.Keys(j.transaction.replaced))})
	if len(groups) == 0 {
		return nil
	}
	c := j.compare(index.GSPO)
	defer func() { err = errors.Join(err, c.close()) }()
	w := j.Writer()
	deleteIfNotAdded := func(tuple *index.Tuple, side presence) error {
		if side != onlyEarlier {
			return nil
		}
		return w.DeleteIDs(index.GSPO.Quad(*tuple))
	}
	return j.eachGraph(ctx, c.earlier, groups, func(graph dict.ID) error {
		return c.each(ctx, graph, deleteIfNotAdded)
	})
}

// eachGraph visits the graphs of some groups in ascending order. gspo is a cursor on that index, which visit may move.
func (j *Job) eachGraph(
	ctx context.Context, gspo *index.Cursor, groups map[catalog.Group]bool, visit func(graph dict.ID) error,
) (err error) {
	if !groups[catalog.MetaDataGroup] && !groups[catalog.MetaProvenanceGroup] && !groups[catalog.OtherGroup] {
		// Each of the groups has the id of its only graph, the default one too.
		for _, group := range slices.Sorted(maps.Keys(groups)) {
			if err := visit(dict.ID(group)); err != nil {
				return err
			}
		}
		return nil
	}
	names := j.newNameReader()
	defer func() { err = errors.Join(err, names.Close()) }()
	for next := dict.DefaultGraph; gspo.Seek(index.Tuple{next}); {
		graph := gspo.Row()[0]
		next = graph + 1
		group, err := names.groupOf(graph)
		switch {
		case err != nil:
		case groups[group]:
			err = visit(graph)
		case graph>>index.PayloadBits != 0:
			// The inline ids of a class are in one group, and Meta's provenance has billions of them.
			next = (graph>>index.PayloadBits + 1) << index.PayloadBits
		default:
			err = ctx.Err()
		}
		if err != nil {
			return err
		}
	}
	return nil
}
