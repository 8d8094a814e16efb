package web

import (
	"context"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries"
)

// Names has a title, a name, a caption or a value for those IRIs that have one.
type Names map[graph.Term]string

// The ranks of labels.rq whose labels are no name by themselves.
const (
	familyNameRank = "4"
	givenNameRank  = "5"
	numberRank     = "8"
)

// NamesOf looks up the names of the IRIs among some terms. It gives no warnings, for names are no part of an answer.
func NamesOf(ctx context.Context, source queries.Source, terms []graph.Term) (Names, error) {
	ctx = warning.WithHandler(ctx, func(warning.Warning) {})
	iris := slices.DeleteFunc(slices.Clone(terms), func(t graph.Term) bool { return !t.IsIRI() })
	slices.SortFunc(iris, compareTerms)
	iris = slices.Compact(iris)
	labels := map[graph.Term]labelsByRank{}
	err := library.Each(ctx, source, "labels", "entity", iris, func(row []graph.Term) error {
		entity, rank, label := row[0], row[1].Value(), row[2].Value()
		if labels[entity] == nil {
			labels[entity] = labelsByRank{}
		}
		labels[entity].add(rank, label)
		return nil
	})
	names := Names{}
	for entity, found := range labels {
		names[entity] = found.best()
	}
	return names, err
}

// labelsByRank has one label of an entity for each rank, which is a single digit.
type labelsByRank map[string]string

// add keeps the least label of a rank, so that a name does not depend on the order of the rows.
func (l labelsByRank) add(rank, label string) {
	if strings.TrimSpace(label) != "" && (l[rank] == "" || label < l[rank]) {
		l[rank] = label
	}
}

func (l labelsByRank) best() string {
	bestRank := ""
	for rank := range l {
		if bestRank == "" || rank < bestRank {
			bestRank = rank
		}
	}
	if bestRank == familyNameRank && l[givenNameRank] != "" {
		return l[familyNameRank] + ", " + l[givenNameRank]
	}
	if bestRank == numberRank {
		return "no. " + l[numberRank]
	}
	return l[bestRank]
}

// namedTerm is what the template "named" shows.
type namedTerm struct {
	Term graph.Term
	Name string
	// Remark is the year of a work, or says that the Name is a former one.
	Remark string
}

func withName(names Names, t graph.Term) namedTerm { return namedTerm{Term: t, Name: names[t]} }
