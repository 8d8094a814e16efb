package comparison

import (
	"cmp"
	"context"
	"slices"
	"sync/atomic"

	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/comparison/internal/feature"
	"github.com/stemma-graph/stemma/rules/internal/derive"
)

// Group is two or more records of one file that describe the same publication.
type Group struct {
	// Number counts the groups from 1.
	Number int      `json:"group"`
	IDs    []string `json:"ids"`
	// Probability is the least that any two of the records have.
	Probability float64 `json:"probability"`
	// Members are in the order of the file.
	Members []Member `json:"records"`
}

// Member is a record in a group.
type Member struct {
	loaders.BibRecord
	// Match is that with the first member, which has none.
	Match *Match `json:"match,omitempty"`
	// AlsoMatches has the ids of up to 10 records that match this one, but were kept out of its group.
	AlsoMatches []string `json:"also_matches,omitempty"`
}

const maxAlsoMatches = 10

// DuplicatesOptions says how duplicates are found.
type DuplicatesOptions struct {
	// Model weighs the pairs. The default is the built-in one.
	Model *Model
	// Strict makes a bad record an error instead of a warning.
	Strict bool
}

// Duplicates visits the groups of duplicates in a file. Every two records of a group are the same by the model, and
// show no sign of being different works, editions or volumes, such as years that are more than one apart. So a record
// that says little cannot join two editions: it goes to the group that comes first, and names the other in AlsoMatches.
// Of env, only Memory and Warn are used.
func Duplicates(
	ctx context.Context, env rules.Env, file loaders.BibFile, opts DuplicatesOptions, visit func(Group) error,
) error {
	ctx = env.Context(ctx)
	m := newMatcher(ctx, FilesOptions{Options: Options{Model: opts.Model}, Strict: opts.Strict})
	m.targets = newIndex(derive.SortingBudget(ctx, env.Memory))
	defer m.targets.close()
	if err := m.fill(ctx, m.targets, file, searchTerms); err != nil {
		return err
	}
	g := &grouper{matcher: m, grouped: make([]atomic.Uint64, m.targets.count/64+1)}
	number := 0
	return inBatches(ctx, m.targets.eachRecord, g.appendIfMatched, func(first matched) error {
		members, err := g.gather(ctx, first)
		if err != nil || members == nil {
			return err
		}
		number++
		return visit(g.describe(number, members))
	})
}

// grouper puts each record, in the order of the file, into a group with those of its matches that have none yet.
type grouper struct {
	*matcher
	grouped []atomic.Uint64 // a bit for each record; the workers read it only to save work
}

// matched is a record with its matches, the most probable first.
type matched struct {
	record  *keyed
	matches []*keyed
	// least is its lowest probability with the members that joined its group before it.
	least float64
}

func (g *grouper) isGrouped(r *keyed) bool {
	return g.grouped[r.number/64].Load()&(1<<(r.number%64)) != 0
}

func (g *grouper) markGrouped(r *keyed) { g.grouped[r.number/64].Or(1 << (r.number % 64)) }

func (g *grouper) appendIfMatched(dst []matched, r *keyed) ([]matched, error) {
	if g.isGrouped(r) {
		return dst, nil
	}
	matches, err := g.matchesOf(r)
	if matches != nil {
		dst = append(dst, matched{r, matches, 1})
	}
	return dst, err
}

// matchesOf returns the other records that the model calls the same, whether a title or an identifier leads to them.
func (g *grouper) matchesOf(r *keyed) (matches []*keyed, _ error) {
	sharing, _, err := g.targets.byPIDs(r)
	if err != nil {
		return nil, err
	}
	byTitle, err := g.nearest(r, defaultCandidates+shortlisted)
	if err != nil {
		return nil, err
	}
	seen := map[int]bool{r.number: true}
	for _, c := range append(g.weighAll(r, sharing), byTitle...) {
		if c.isSame() && !seen[c.target.number] {
			seen[c.target.number] = true
			matches = append(matches, c.target)
		}
	}
	return matches, nil
}

// gather returns the group of a record, or nil if it is in one already or fits no other. The matches of each member are
// tried too, because a search from one record may miss what a search from another finds.
func (g *grouper) gather(ctx context.Context, first matched) ([]matched, error) {
	if g.isGrouped(first.record) {
		return nil, nil
	}
	members := []matched{first}
	tried := map[int]bool{first.record.number: true}
	known := map[int]*keyed{}
	for i := 0; i < len(members); i++ {
		for _, r := range members[i].matches {
			if g.isGrouped(r) || tried[r.number] {
				continue
			}
			tried[r.number] = true
			least, fits := g.fits(r, members)
			if !fits {
				continue
			}
			matches, err := g.matchesOf(r)
			if err != nil || ctx.Err() != nil {
				return nil, cmp.Or(err, context.Cause(ctx))
			}
			members = append(members, matched{r, shareRecords(matches, known), least})
		}
	}
	if len(members) == 1 {
		return nil, nil
	}
	for _, member := range members {
		g.markGrouped(member.record)
	}
	if len(members) >= maxPostings {
		warning.Report(ctx, "very many duplicates", "the group of %s has %d records, and further ones may be missing",
			first.record.ID, len(members))
	}
	return members, nil
}

// shareRecords replaces the records that were fetched before by those copies, so that a large group holds each once.
func shareRecords(records []*keyed, known map[int]*keyed) []*keyed {
	for i, r := range records {
		records[i] = cmp.Or(known[r.number], r)
		known[r.number] = records[i]
	}
	return records
}

// fits reports whether a record may join some members, and its lowest probability with them.
func (g *grouper) fits(r *keyed, members []matched) (least float64, ok bool) {
	least = 1
	for _, member := range members {
		w := g.Model.weigh(member.record, r)
		if !w.isSame() || w.Conflict() || feature.Opposed(member.record.profile(), r.profile()) {
			return 0, false
		}
		least = min(least, w.probability())
	}
	return least, true
}

func (g *grouper) describe(number int, members []matched) Group {
	slices.SortFunc(members, func(a, b matched) int { return cmp.Compare(a.record.number, b.record.number) })
	isMember := map[int]bool{}
	for _, member := range members {
		isMember[member.record.number] = true
	}
	group := Group{Number: number, Probability: 1}
	for i, member := range members {
		described := Member{BibRecord: member.record.BibRecord}
		if i > 0 {
			w := g.Model.weigh(members[0].record, member.record)
			described.Match = new(w.match())
		}
		for _, other := range member.matches {
			if !isMember[other.number] && len(described.AlsoMatches) < maxAlsoMatches {
				described.AlsoMatches = append(described.AlsoMatches, other.ID)
			}
		}
		group.IDs = append(group.IDs, described.ID)
		group.Probability = min(group.Probability, member.least)
		group.Members = append(group.Members, described)
	}
	return group
}
