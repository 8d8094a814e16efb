// Package duplicates proposes which of Meta's entities to merge.
//
// Entities that share an identifier, in scheme and value, form a group, and so do the groups that share a member
// (group.go). A shared identifier may be wrong, so the records of each group are then compared (judge.go). A group
// whose records disagree, or cannot be compared, gets a Doubt. What people have decided about pairs comes before
// both steps (decisions.go). Memory does not grow with the number of groups.
package duplicates

import (
	"context"
	"fmt"
	"slices"

	"github.com/stemma-graph/stemma/cmd/internal/defects"
	"github.com/stemma-graph/stemma/cmd/internal/works"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules/decision"
)

// Group is entities of one kind that share identifiers.
type Group struct {
	// Kind is defects.DuplicateResource, DuplicateAgent or DuplicateIdentifier.
	Kind string
	// Members are IRIs, sorted as texts. The first is the survivor, as in oc_meta. Of a group that is larger than
	// MostMembers, only so many are named.
	Members []string
	Size    int
	// Shared has the identifiers that hold the group together, as scheme:value.
	Shared []string
	// Doubt says why the group should not be merged unseen, or is "".
	Doubt string
	// Open has the first few pairs on which a person must decide to lift the Doubt.
	Open []OpenPair

	isFromCSV bool
	// held has the identifiers of each of Members that others have too.
	held [][]string
	// sameAs leads from a member that was accepted as the same as others to the least of those.
	sameAs map[string]string
	// rejected has the rejected pairs among its members.
	rejected [][2]string
}

// OpenPair is two members of a group that are in doubt.
type OpenPair struct {
	decision.Pair
	Doubt string
}

// Applied counts the decisions that had a say in the groups.
type Applied struct{ Accepted, Rejected int64 }

// MostMembers is the size of the largest group that is compared. A larger one shares a placeholder.
const MostMembers = 1000

// Options says what to search.
type Options struct {
	// Kinds are those of Group.
	Kinds []string
	// Memory is the budget in bytes.
	Memory int64
	// CSVLacksAuthors says that Meta's CSV dump was loaded without some or all of its authors.
	CSVLacksAuthors bool
	// Decisions are honoured: an accepted pair is in one group, and a rejected pair is in none that is without doubt.
	Decisions decision.Set
	// Applied, if set, is filled in.
	Applied *Applied
}

// batchMembers is about how many records are read at a time.
const batchMembers = 256

// Find visits the groups, in the order of their survivors, except that the parts of a group that rejections have split
// follow each other. It fails with a rules.MissingError if Meta is not loaded.
func Find(ctx context.Context, source queries.Source, opts Options, visit func(Group) error) error {
	var (
		batch   []Group
		members int
	)
	flush := func() error {
		if err := opts.judgeAll(ctx, source, batch); err != nil {
			return err
		}
		for _, g := range batch {
			if err := visit(g); err != nil {
				return err
			}
		}
		batch, members = nil, 0
		return nil
	}
	decided := newDecided(opts)
	holders := func(emit func(defects.Holder) error) error { return decided.eachHolder(ctx, source, emit) }
	err := eachGroup(ctx, opts.Memory, holders, func(g Group) error {
		batch = append(batch, decided.apply(g)...)
		members += len(g.Members)
		if members < batchMembers {
			return nil
		}
		return flush()
	})
	if err != nil {
		return err
	}
	return flush()
}

// judgeAll sets the doubts of some groups.
func (opts Options) judgeAll(ctx context.Context, source queries.Source, groups []Group) error {
	profiles := map[string]profile{}
	for _, isFromCSV := range []bool{false, true} {
		var entities []graph.Term
		for _, g := range groups {
			if g.isFromCSV != isFromCSV || !g.isCompared() {
				continue
			}
			for _, member := range g.Members {
				entities = append(entities, graph.IRI(member))
			}
		}
		reader := works.Reader{Source: source, AsInMeta: !isFromCSV}
		err := reader.Each(withoutRecordWarnings(ctx), entities, func(r works.Record) error {
			r.LacksPeople = r.LacksPeople || isFromCSV && opts.CSVLacksAuthors && len(r.Authors) == 0
			profiles[r.ID] = profileOf(r)
			return nil
		})
		if err != nil {
			return err
		}
	}
	for i, g := range groups {
		if g.Size > MostMembers {
			groups[i].Doubt = fmt.Sprintf("it has %d members, which are too many to be one thing", g.Size)
		} else {
			groups[i].Doubt, groups[i].Open = judge(g, profiles)
		}
	}
	return nil
}

// isCompared reports whether the records of a group are read. An identifier has no more than its scheme and value.
func (g Group) isCompared() bool {
	return g.Kind != defects.DuplicateIdentifier && g.Size <= MostMembers
}

// withoutRecordWarnings drops the warnings about showing a record. What matters here becomes the doubt of its group.
func withoutRecordWarnings(ctx context.Context) context.Context {
	return warning.WithHandler(ctx, func(w warning.Warning) {
		if !slices.Contains([]string{works.OrderCause, works.MissingCause, works.LeftOutCause}, w.Cause) {
			warning.Report(ctx, w.Cause, "%s", w.Detail)
		}
	})
}
