package comparison

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/queries/similarity"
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
	titleStartTerm
	titleEndTerm
	nameYearTerm
	nameTitleTerm
)

const (
	// maxSharing is the number of records past which an identifier is taken for that of a series.
	maxSharing = 50
	// postingsWanted is about how many postings are read for a title, those of its rarest terms.
	postingsWanted = 400
	// shortlisted is how many more records are weighed than are proposed.
	shortlisted = 9
	// leastMeanRatio keeps a title that shares a word by chance from being proposed.
	leastMeanRatio = 50
	// endLetters is how many letters at each end of a title make a term.
	endLetters = 12
)

func wordCount(key string) int { return strings.Count(key, " ") + 1 }

func idTerms(r *keyed) []term { return []term{{kind: idTerm, a: r.ID}} }

// searchTerms are those by which a record is found if no ids are given.
func searchTerms(r *keyed) []term { return append(titleTerms(r), pidTerms(r)...) }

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
	terms := make([]term, 0, 2*len(words)+14)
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
	year := firstYear(r.Dates)
	terms = append(terms, term{titleYearTerm, r.titleKey, year})
	for _, publisher := range r.publisherKeys {
		terms = append(terms, term{titlePublisherTerm, r.titleKey, publisher})
	}
	// The ends of a title find it if its spaces are misplaced, or if a record lacks the subtitle with the rarest words.
	letters := strings.Join(words, "")
	if len(letters) >= endLetters {
		terms = append(terms, term{kind: titleStartTerm, a: letters[:endLetters]},
			term{kind: titleEndTerm, a: letters[len(letters)-endLetters:]})
	}
	return appendNameTerms(terms, r.Authors, year, letters)
}

// appendNameTerms adds the words of the first author with the year, and with the start of the title. They find a work
// whose title, such as "Poems" or "Proceedings", many others have too.
func appendNameTerms(terms []term, authors []string, year, titleLetters string) []term {
	const mostWords, startLetters = 4, 5
	if len(authors) == 0 {
		return terms
	}
	words := strings.Fields(similarity.TitleKey(authors[0]))
	words = slices.DeleteFunc(words, func(word string) bool { return len(word) < 3 })
	for _, word := range words[:min(len(words), mostWords)] {
		terms = append(terms, term{nameTitleTerm, word, titleLetters[:min(len(titleLetters), startLetters)]})
		if year != "" {
			terms = append(terms, term{nameYearTerm, word, year})
		}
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

// byTitle returns the records that share much with a title, those first that share the most. Rare terms count for more.
func (x *index) byTitle(origin *keyed) ([]hit, error) {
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
	return hits, nil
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
