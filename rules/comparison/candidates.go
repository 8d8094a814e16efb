package comparison

import (
	"cmp"
	"math"
	"slices"
	"strings"
)

// The kinds of term.
const (
	idTerm = iota
	pidTerm
	wordTerm
	neighboursTerm
	wordStartTerm
	wordEndTerm
	titleYearTerm
	titlePublisherTerm
)

const (
	// maxSharing is the number of records past which an identifier is taken for that of a series.
	maxSharing = 50
	// postingsWanted is about how many postings are read for a title, those of its rarest terms.
	postingsWanted = 400
	// shortlisted is how many more records are scored than are proposed.
	shortlisted = 9
	// leastMeanRatio keeps a title that shares a word by chance from being proposed.
	leastMeanRatio = 50
)

func wordCount(key string) int { return strings.Count(key, " ") + 1 }

func pidTerms(r *keyed) (terms []term) {
	for _, id := range r.PIDs {
		terms = append(terms, term{kind: pidTerm, a: id})
	}
	return terms
}

// titleTerms returns the words of a title. Its neighbouring words find a title
// that has only common ones, and its year and publishers one edition among many.
func titleTerms(r *keyed) []term {
	if r.titleKey == "" {
		return nil
	}
	words := strings.Fields(r.titleKey)
	terms := make([]term, 0, 2*len(words)+4)
	for i, word := range words {
		terms = append(terms, term{kind: wordTerm, a: word})
		if i > 0 {
			terms = append(terms, term{neighboursTerm, words[i-1], word})
		}
		// A short title has no other word to be found by if one is misspelt.
		if len(words) <= 3 && len(word) > 4 {
			terms = append(terms, term{kind: wordStartTerm, a: word[:4]},
				term{kind: wordEndTerm, a: word[len(word)-4:]})
		}
	}
	terms = append(terms, term{titleYearTerm, r.titleKey, firstYear(r.Dates)})
	for _, publisher := range r.publisherKeys {
		terms = append(terms, term{titlePublisherTerm, r.titleKey, publisher})
	}
	return terms
}

func (x *index) byID(id string) ([]*keyed, error) {
	postings, err := x.having(term{kind: idTerm, a: id}, math.MaxInt)
	if err != nil {
		return nil, err
	}
	return x.fetch(postings)
}

// byPIDs returns the records that share an identifier with origin, and those identifiers.
func (x *index) byPIDs(origin *keyed) (records []*keyed, shared []string, err error) {
	var all []posting
	for _, t := range pidTerms(origin) {
		postings, err := x.having(t, maxSharing)
		if err != nil {
			return nil, nil, err
		}
		if len(postings) > 0 {
			all = append(all, postings...)
			shared = append(shared, t.a)
		}
	}
	slices.SortFunc(all, func(a, b posting) int { return cmp.Compare(a.offset, b.offset) })
	records, err = x.fetch(slices.Compact(all))
	return records, shared, err
}

// hit is a record with the weight of the terms that it shares.
type hit struct {
	posting
	weight float64
}

// byTitle returns up to n records that share the most with a title, rare terms counting for more.
func (x *index) byTitle(origin *keyed, n int) ([]*keyed, error) {
	hits, err := x.hits(origin)
	if err != nil || len(hits) == 0 {
		return nil, err
	}
	var best float64
	for i, h := range hits {
		hits[i].weight /= math.Sqrt(float64(h.words) + 4) // a long title shares more by chance
		best = max(best, hits[i].weight)
	}
	hits = slices.DeleteFunc(hits, func(h hit) bool { return h.weight < best/5 })
	slices.SortFunc(hits, func(a, b hit) int {
		return cmp.Or(cmp.Compare(b.weight, a.weight), cmp.Compare(a.offset, b.offset))
	})
	postings := make([]posting, min(n, len(hits)))
	for i := range postings {
		postings[i] = hits[i].posting
	}
	return x.fetch(postings)
}

// hits returns the records that share a term with a title. It reads the postings of the two rarest terms, and of more
// while there are few, because a common word costs much and tells little.
func (x *index) hits(origin *keyed) (hits []hit, _ error) {
	var entries []entry
	for _, t := range titleTerms(origin) {
		e, err := x.lookUp(t)
		if err != nil {
			return nil, err
		}
		if e.count > 0 && !slices.Contains(entries, e) {
			entries = append(entries, e)
		}
	}
	slices.SortStableFunc(entries, func(a, b entry) int { return cmp.Compare(a.count, b.count) })
	total := 0
	for i, e := range entries {
		if i >= 2 && total+e.count > postingsWanted {
			entries = entries[:i]
			break
		}
		total += min(e.count, maxPostings)
	}
	hits = make([]hit, 0, total)
	places := make(map[int64]int32, total)
	for _, e := range entries {
		weight := math.Log(1 + float64(x.count)/float64(e.count))
		err := x.each(e, func(p posting) {
			if at, seen := places[p.offset]; seen {
				hits[at].weight += weight
			} else {
				places[p.offset] = int32(len(hits))
				hits = append(hits, hit{p, weight})
			}
		})
		if err != nil {
			return nil, err
		}
	}
	return hits, nil
}

// merit ranks the targets of one origin. The title counts most, whatever the analysis.
func merit(p Pair) (m int) {
	if !p.lacks(titleCheck) {
		m += 2 * p.Title.sum()
	}
	if !p.lacks(publisherCheck) {
		m += 2 * p.Publishers.Score
	}
	if p.Dates && !p.lacks(dateCheck) {
		m += 100
	}
	if p.OriginID == p.TargetID {
		m++
	}
	return m
}
