package duplicates

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/defects"
	"github.com/stemma-graph/stemma/cmd/internal/works"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules/decision"
)

// decided applies people's decisions to the groups.
//
// An accepted pair is as if it shared an identifier, and is not compared. Being the same is transitive, so accepted
// pairs make sets, and a rejection between two members holds between their sets. Two sets that are so rejected do not
// belong together, whatever they share. If other members still connect them, nobody can tell to which of the two those
// belong, and the group is set apart.
type decided struct {
	opts Options
	// byFirst has the pairs with a decision, by the IRI of the first of each.
	byFirst map[string][]decision.Pair
	applied *Applied
}

func newDecided(opts Options) *decided {
	d := &decided{opts: opts, byFirst: map[string][]decision.Pair{}, applied: cmp.Or(opts.Applied, new(Applied))}
	for _, p := range opts.Decisions.Pairs() {
		d.byFirst[p.Subject.Value()] = append(d.byFirst[p.Subject.Value()], p)
	}
	return d
}

// pairOf returns the pair of two members, of which the lesser comes first.
func pairOf(first, second string) decision.Pair {
	return decision.Pair{Subject: graph.IRI(first), Object: graph.IRI(second)}
}

// KindOf returns the Kind of a group of which an entity of Meta can be a member.
func KindOf(entity graph.Term) string {
	switch {
	case strings.HasPrefix(entity.Value(), vocab.Meta+"ra/"):
		return defects.DuplicateAgent
	case strings.HasPrefix(entity.Value(), vocab.Meta+"id/"):
		return defects.DuplicateIdentifier
	}
	return defects.DuplicateResource
}

// acceptance starts what an accepted pair holds in the place of an identifier. No scheme has a space.
const acceptance = "accepted as "

func isAcceptance(identifier string) bool { return strings.HasPrefix(identifier, acceptance) }

// eachHolder visits the holders of shared identifiers, and then both ends of each accepted pair.
func (d *decided) eachHolder(ctx context.Context, source queries.Source, emit func(defects.Holder) error) error {
	isFromCSV := map[string]bool{}
	err := defects.EachHolder(ctx, source, d.opts.Kinds, func(h defects.Holder) error {
		isFromCSV[h.Kind] = h.IsFromCSV
		return emit(h)
	})
	if err != nil {
		return err
	}
	accepted, err := d.acceptedPairs(ctx, source)
	if err != nil {
		return err
	}
	for _, p := range accepted {
		kind := KindOf(p.Subject)
		holder := defects.Holder{Kind: kind, Identifier: acceptance + p.String(), IsFromCSV: isFromCSV[kind]}
		for _, entity := range []graph.Term{p.Subject, p.Object} {
			holder.Entity = entity.Value()
			if err := emit(holder); err != nil {
				return err
			}
		}
	}
	return nil
}

// acceptedPairs returns those that are still to be merged, by their present ids. It warns of any that is not loaded.
func (d *decided) acceptedPairs(ctx context.Context, source queries.Source) ([]decision.Pair, error) {
	var (
		pairs    []decision.Pair
		entities []graph.Term
	)
	for _, made := range d.opts.Decisions.All() {
		now, _ := decision.NewPair(made.Now.Subject, made.Now.Object) // without a pair, the merge has been made
		holding, _ := d.opts.Decisions.On(now)
		if holding.Verdict == decision.Accepted && slices.Contains(d.opts.Kinds, KindOf(now.Subject)) {
			pairs = append(pairs, now)
			entities = append(entities, now.Subject, now.Object)
		}
	}
	isLoaded := map[string]bool{}
	for batch := range slices.Chunk(entities, batchMembers) {
		err := works.Reader{Source: source}.Each(withoutRecordWarnings(ctx), batch, func(r works.Record) error {
			isLoaded[r.ID] = r.IsLoaded
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return slices.DeleteFunc(pairs, func(p decision.Pair) bool {
		isMissing := !isLoaded[p.Subject.Value()] || !isLoaded[p.Object.Value()]
		if isMissing {
			warning.Report(ctx, decision.Cause, "%v were accepted as the same, but one of them is not loaded", p)
		}
		return isMissing
	}), nil
}

// apply returns what the decisions make of a group: itself, several parts, or nothing.
func (d *decided) apply(g Group) []Group {
	if len(d.byFirst) == 0 || g.Size > MostMembers {
		return []Group{g}
	}
	same := memberSets{}
	for _, first := range g.Members {
		for _, p := range d.byFirst[first] {
			second := p.Object.Value()
			if !g.has(second) {
				continue
			}
			if made, _ := d.opts.Decisions.On(p); made.Verdict == decision.Accepted {
				same.unite(first, second)
				d.applied.Accepted++
			} else {
				g.rejected = append(g.rejected, [2]string{first, second})
				d.applied.Rejected++
			}
		}
	}
	g.sameAs = map[string]string{}
	for _, member := range g.Members {
		g.sameAs[member] = same.least(member)
	}
	if len(g.rejected) == 0 {
		return []Group{g}
	}
	return g.split()
}

// HasRejectedPair reports whether a person has said of two members that they are not the same.
func (g Group) HasRejectedPair() bool { return len(g.rejected) > 0 }

func (g Group) has(entity string) bool {
	_, isMember := slices.BinarySearch(g.Members, entity)
	return isMember
}

// isSame reports whether acceptances connect two members.
func (g Group) isSame(a, b string) bool { return cmp.Or(g.sameAs[a], a) == cmp.Or(g.sameAs[b], b) }

// isDecided reports whether it follows from the decisions that two members are the same, or that they are not.
func (g Group) isDecided(a, b string) bool {
	return g.isSame(a, b) || slices.ContainsFunc(g.rejected, func(p [2]string) bool {
		return g.isSame(a, p[0]) && g.isSame(b, p[1]) || g.isSame(a, p[1]) && g.isSame(b, p[0])
	})
}

// split returns the parts of a group that hold together without its rejected pairs. A member that is alone is in none.
func (g Group) split() (parts []Group) {
	connected := memberSets{}
	for i, first := range g.Members {
		for j := i + 1; j < len(g.Members); j++ {
			second := g.Members[j]
			shares := slices.ContainsFunc(g.held[i], func(id string) bool { return slices.Contains(g.held[j], id) })
			if g.isSame(first, second) || shares && !g.isDecided(first, second) {
				connected.unite(first, second)
			}
		}
	}
	for _, least := range g.Members {
		part := g.part(func(member string) bool { return connected.least(member) == least })
		if part.Size > 1 {
			parts = append(parts, part)
		}
	}
	return parts
}

// part returns the group of some of the members.
func (g Group) part(has func(member string) bool) Group {
	part := Group{Kind: g.Kind, Shared: []string{}, isFromCSV: g.isFromCSV, sameAs: g.sameAs}
	isHeld := map[string]bool{}
	for i, member := range g.Members {
		if !has(member) {
			continue
		}
		part.Members = append(part.Members, member)
		for _, identifier := range g.held[i] {
			if isHeld[identifier] {
				part.addShared(identifier)
			}
			isHeld[identifier] = true
		}
	}
	part.Size = len(part.Members)
	slices.Sort(part.Shared)
	for _, p := range g.rejected {
		if part.has(p[0]) && part.has(p[1]) {
			part.rejected = append(part.rejected, p)
		}
	}
	return part
}

// judgeRejection is judge for a group that still has both ends of a rejected pair.
func judgeRejection(g Group) (doubt string, open []OpenPair) {
	first, second := g.rejected[0][0], g.rejected[0][1]
	doubt = fmt.Sprintf("%s and %s were rejected as the same, and other members connect them", first, second)
	if g.isSame(first, second) {
		doubt = fmt.Sprintf("the decisions contradict each other: %s and %s were rejected as the same, "+
			"and accepted pairs connect them", first, second)
	}
	return doubt, g.openPairs(func(string, string) string { return doubt })
}

// memberSets is a union-find for the members of one group. Each but the least of a set leads to a lesser one.
type memberSets map[string]string

func (s memberSets) least(member string) string {
	for s[member] != "" {
		member = s[member]
	}
	return member
}

func (s memberSets) unite(a, b string) {
	a, b = s.least(a), s.least(b)
	if a != b {
		s[max(a, b)] = min(a, b)
	}
}
