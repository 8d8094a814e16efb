package neighbours

import (
	"cmp"
	"context"
	"embed"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
)

//go:embed sparql
var files embed.FS

var library = queries.NewLibrary(files)

// queryReader is the Reader of any source. Links come in the order of their text.
type queryReader struct{ source queries.Source }

func (queryReader) Close() error { return nil }

func (q queryReader) All(ctx context.Context, entity graph.Term, incoming bool, most int) ([]Group, bool, error) {
	groups, isCut, err := q.ask(ctx, []graph.Term{entity}, Way{Incoming: incoming})
	for i := range groups {
		groups[i].Links = groups[i].Links[:min(most, groups[i].Count)]
	}
	return groups, !isCut, err
}

func (q queryReader) Page(ctx context.Context, entity graph.Term, way Way, skip, most int) (Group, error) {
	groups, _, err := q.ask(ctx, []graph.Term{entity}, way)
	if len(groups) == 0 {
		return Group{Way: way}, err
	}
	group := groups[0]
	group.Links = group.Links[min(skip, group.Count):min(skip+most, group.Count)]
	return group, err
}

func (q queryReader) Step(ctx context.Context, entities []graph.Term, way Way, most int) ([]graph.Term, bool, error) {
	groups, isCut, err := q.ask(ctx, entities, way)
	if len(groups) == 0 {
		return nil, false, err
	}
	var ends []graph.Term
	for _, link := range groups[0].Links[:min(most, groups[0].Count)] {
		ends = append(ends, link.Other)
	}
	return ends, isCut || groups[0].Count > most, err
}

// ask returns the Groups of some entities together, with all the links that it has read. A Way without a Predicate
// stands for all of its direction.
func (q queryReader) ask(ctx context.Context, entities []graph.Term, way Way) (groups []Group, isCut bool, err error) {
	// No query can name a blank node.
	entities = slices.DeleteFunc(slices.Clone(entities), func(t graph.Term) bool { return !t.IsIRI() })
	if len(entities) == 0 {
		return nil, false, nil
	}
	query, err := queryFor(entities, way)
	if err != nil {
		return nil, false, err
	}
	found := linksByPredicate{}
	read := 0
	for row, err := range q.source.Select(ctx, query.OverAllGraphs()) {
		if err != nil {
			return nil, false, err
		}
		isCut = read == MostElsewhere
		if isCut {
			break
		}
		found.add(row[0].Clone(), row[1].Clone(), row[2])
		read++
	}
	return found.groups(way.Incoming, isCut), isCut, nil
}

func queryFor(entities []graph.Term, way Way) (*queries.Query, error) {
	name := "outgoing"
	if way.Incoming {
		name = "incoming"
	}
	if way.Predicate.IsZero() {
		return library.Query(name).Bind([]string{"entity"}, slices.Collect(slices.Chunk(entities, 1)))
	}
	var rows [][]graph.Term
	for _, entity := range entities {
		rows = append(rows, []graph.Term{entity, way.Predicate})
	}
	return library.Query(name+"-by").Bind([]string{"entity", "predicate"}, rows)
}

// linksByPredicate has the links of each predicate by their other ends.
type linksByPredicate map[graph.Term]map[graph.Term]Link

func (l linksByPredicate) add(predicate, other, graphName graph.Term) {
	if l[predicate] == nil {
		l[predicate] = map[graph.Term]Link{}
	}
	link := l[predicate][other]
	link.Other = other
	link.addGraph(graphName)
	l[predicate][other] = link
}

func (l linksByPredicate) groups(incoming, isCut bool) (groups []Group) {
	for predicate, links := range l {
		group := Group{Way: Way{Predicate: predicate, Incoming: incoming}, Count: len(links), IsCut: isCut}
		for _, link := range links {
			group.Links = append(group.Links, link)
		}
		slices.SortFunc(group.Links, func(a, b Link) int { return cmp.Compare(a.Other.String(), b.Other.String()) })
		groups = append(groups, group)
	}
	return groups
}
