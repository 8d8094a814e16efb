package comparison

import (
	"cmp"
	"slices"
	"strings"
)

// defaultCandidates is how many targets a title proposes, besides further ones that the model calls the same.
const defaultCandidates = 3

// candidate is a target that was weighed against an origin.
type candidate struct {
	target *keyed
	weighing
}

func (o Options) weighAll(origin *keyed, targets []*keyed) []*candidate {
	all := make([]*candidate, len(targets))
	for i, target := range targets {
		all[i] = &candidate{target, o.Model.weigh(origin, target)}
	}
	return all
}

// mostProbableFirst sorts in place. Of equals, one with the origin's id comes first.
func mostProbableFirst(origin *keyed, all []*candidate) []*candidate {
	rank := func(c *candidate) float64 {
		if c.target.ID == origin.ID {
			return c.logOdds + 1e-9
		}
		return c.logOdds
	}
	slices.SortStableFunc(all, func(a, b *candidate) int { return cmp.Compare(rank(b), rank(a)) })
	return all
}

// nearest weighs the records whose titles are nearest, n at a time, and returns the most probable first. It goes on
// while the last few held a match, or the index cannot tell the next from the best. So a publication with many records
// keeps them all, and one volume is found among the many of its set.
func (m *matcher) nearest(origin *keyed, n int) (all []*candidate, _ error) {
	hits, err := m.targets.byTitle(origin)
	if err != nil {
		return nil, err
	}
	for some := range slices.Chunk(hits, n) {
		postings := make([]posting, len(some))
		for i, h := range some {
			postings[i] = h.posting
		}
		targets, err := m.targets.fetch(postings)
		if err != nil {
			return nil, err
		}
		all = append(all, m.weighAll(origin, targets)...)
		isLevel := some[len(some)-1].weight >= 0.9*hits[0].weight
		if !isLevel && !slices.ContainsFunc(all[len(all)-(len(some)+1)/2:], (*candidate).isSame) {
			break
		}
	}
	return mostProbableFirst(origin, all), nil
}

// search appends the rows of an origin, which comes as the row that it has without a target.
func (m *matcher) search(dst []Pair, alone Pair) ([]Pair, error) {
	if alone.Error != "" {
		return append(dst, alone), nil
	}
	origin := withKeys(alone.Origin)
	targets, shared, err := m.targets.byPIDs(origin)
	if err != nil {
		return dst, err
	}
	byPIDs := mostProbableFirst(origin, m.weighAll(origin, targets))
	var byTitle []Pair
	// An identifier may be wrong, or that of a set, so the title is tried as well unless one has led to a match.
	if origin.titleKey != "" && (shared == nil || !byPIDs[0].isSame()) {
		byTitle, err = m.proposeByTitle(origin, shared != nil)
		if err != nil {
			return dst, err
		}
		if shared == nil || byTitle != nil {
			shared = append(shared, "title:"+origin.titleKey)
		}
	}
	alone.Query = strings.Join(shared, " ")
	first := len(dst)
	dst = append(dst, byTitle...)
	for _, c := range byPIDs {
		dst = append(dst, m.weighedPair(origin, c))
	}
	if len(dst) == first {
		alone.Error = noCandidate
		if origin.titleKey == "" {
			alone.Error += ": it has no title, and shares no identifier"
		}
		return append(dst, alone), nil
	}
	setMatches(dst[first:], alone.Query)
	return dst, nil
}

// proposeByTitle returns the rows of the targets that an origin's title leads to, the most probable first.
func (m *matcher) proposeByTitle(origin *keyed, onlyMatches bool) (rows []Pair, _ error) {
	wanted := cmp.Or(m.Candidates, defaultCandidates)
	candidates, err := m.nearest(origin, wanted+shortlisted)
	if err != nil {
		return nil, err
	}
	for _, c := range candidates {
		isSame := c.isSame()
		isFull := len(rows) >= wanted
		if isFull && m.Candidates > 0 || !isSame && (isFull || onlyMatches) {
			break
		}
		p := m.weighedPair(origin, c)
		if isSame || p.Title.sum() >= 4*leastMeanRatio {
			rows = append(rows, p)
		}
	}
	return rows, nil
}
