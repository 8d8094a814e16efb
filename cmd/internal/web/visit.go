package web

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/cmd/internal/web/neighbours"
	"github.com/stemma-graph/stemma/cmd/internal/web/protocol"
	"github.com/stemma-graph/stemma/cmd/internal/works"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
)

// The most links of one predicate that are read with their entity.
const (
	// mostOutgoing is above the number of authors of nearly any work, for they must all be read to be put in order.
	mostOutgoing = 10_000
	mostIncoming = 10
)

// visit is the work on one page about one entity.
type visit struct {
	*workbench
	entity graph.Term
	reader neighbours.Reader
	names  namer

	// readLinks sets these. isWhole says that no group is missing.
	outgoing, incoming []neighbours.Group
	isWhole            bool
	record             works.Record
	// positions has the number, from 1, of each of the record's people and of their places.
	positions map[graph.Term]int

	// shown are the groups that the page has, and reads stands for the statements in them.
	shown []*linkGroup
	reads []queries.Read
}

// visit calls fill for the entity of a request. Then it looks up the names that fill has asked for, and warns of what
// is stale among the links that it has shown.
func (b *workbench) visit(r *protocol.Request, fill func(context.Context, *visit) error) (err error) {
	ctx := r.Context()
	v := &visit{workbench: b, names: namer{}}
	if v.entity, err = b.entityOf(r); err != nil {
		return err
	}
	if v.reader, err = neighbours.Open(b.engine); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, v.reader.Close()) }()
	if err := fill(ctx, v); err != nil {
		return err
	}
	if err := b.fillNames(ctx, v.names); err != nil {
		return err
	}
	for _, group := range v.shown {
		group.sortByName()
	}
	return rules.WarnIfStale(ctx, b.engine, v.reads, false)
}

// readLinks reads the entity's record, and its links but for those from its own snapshots.
func (v *visit) readLinks(ctx context.Context) error {
	outgoing, hasAllOutgoing, err := v.reader.All(ctx, v.entity, false, mostOutgoing)
	if err != nil {
		return err
	}
	incoming, hasAllIncoming, err := v.reader.All(ctx, v.entity, true, mostIncoming)
	if err != nil {
		return err
	}
	v.isWhole = hasAllOutgoing && hasAllIncoming
	v.outgoing = outgoing
	v.incoming = slices.DeleteFunc(incoming, func(g neighbours.Group) bool {
		return g.Predicate == termOf("prov:specializationOf")
	})
	byCaption := func(a, b neighbours.Group) int {
		return cmp.Or(cmp.Compare(captionOfWay(a.Way), captionOfWay(b.Way)), compareTerms(a.Predicate, b.Predicate))
	}
	slices.SortFunc(v.outgoing, byCaption)
	slices.SortFunc(v.incoming, byCaption)
	// A record is read whole, which would cost too much for what has this many statements.
	if slices.ContainsFunc(outgoing, func(g neighbours.Group) bool { return g.IsCut || g.Count > mostOutgoing }) {
		warning.Report(ctx, "record not read", "%s has too many statements to be read as a record, "+
			"so any authors are not in their order; stemma show reads it whole", ids.Plain(v.entity))
		return nil
	}
	if v.record, err = (works.Reader{Source: v.engine}).Of(ctx, v.entity); err != nil {
		return err
	}
	v.positions = positionsIn(v.record)
	for _, group := range v.outgoing {
		slices.SortStableFunc(group.Links, func(a, b neighbours.Link) int {
			return cmp.Compare(v.positionOf(a.Other), v.positionOf(b.Other))
		})
	}
	return nil
}

func positionsIn(record works.Record) map[graph.Term]int {
	positions := map[graph.Term]int{}
	for i, person := range slices.Concat(record.Authors, record.Editors) {
		positions[person.Place] = i + 1
		positions[person.Agent] = cmp.Or(positions[person.Agent], i+1)
	}
	return positions
}

// positionOf puts all that is none of the record's people after them.
func (v *visit) positionOf(t graph.Term) int {
	return cmp.Or(v.positions[t], len(v.record.Authors)+len(v.record.Editors)+1)
}

// group returns the links of the entity that go one way. It has none if readLinks has found none.
func (v *visit) group(way neighbours.Way) neighbours.Group {
	for _, group := range slices.Concat(v.outgoing, v.incoming) {
		if group.Way == way {
			return group
		}
	}
	return neighbours.Group{Way: way}
}

// has reports whether the entity has any of some values for a predicate. All are given by their prefixed names.
func (v *visit) has(predicate string, values ...string) bool {
	return slices.ContainsFunc(v.group(outwards(predicate)).Links, func(l neighbours.Link) bool {
		return slices.Contains(values, ids.Short(l.Other))
	})
}

// termOf returns the IRI of a name with one of the predeclared prefixes.
func termOf(name string) graph.Term {
	iri, _ := vocab.Expand(name)
	return graph.IRI(iri)
}

func outwards(predicate string) neighbours.Way { return neighbours.Way{Predicate: termOf(predicate)} }

func inwards(predicate string) neighbours.Way {
	return neighbours.Way{Predicate: termOf(predicate), Incoming: true}
}
