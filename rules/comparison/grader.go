package comparison

import (
	"cmp"
	"context"
	"encoding/binary"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/spill"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/queries/similarity"
	"github.com/stemma-graph/stemma/rules"
)

// batchResources is the number of resources whose values are fetched at once.
const batchResources = 2000

// grader grades links, a batch at a time, and sorts the pairs.
type grader struct {
	opts    Options
	run     *rules.Derivation
	sorter  *spill.Sorter // of the pairs: the rank, both records, and the ids of all the resource's records
	waiting []linked
	count   uint64
	buf     []byte
}

func (g *grader) add(ctx context.Context, l linked) error {
	g.waiting = append(g.waiting, l)
	if len(g.waiting) < batchResources {
		return nil
	}
	return g.flush(ctx)
}

// flush grades the waiting links.
func (g *grader) flush(ctx context.Context) error {
	var iris []string
	for _, l := range g.waiting {
		iris = append(iris, l.iri)
		for _, id := range l.ids {
			iris = append(iris, vocab.OpenAlex+id)
		}
	}
	records, err := fetchRecords(ctx, g.run.Source(), iris)
	if err != nil {
		return err
	}
	for _, l := range g.waiting {
		if err := g.grade(l, records); err != nil {
			return err
		}
	}
	g.waiting = g.waiting[:0]
	return nil
}

// insertOnce keeps a list sorted and distinct. A source may give a value twice, and gives them in any order.
func insertOnce(list []string, value string) []string {
	at, known := slices.BinarySearch(list, value)
	if known {
		return list
	}
	return slices.Insert(list, at, value)
}

// addYears gives a record the years of its dates, which are all that is compared of them.
func addYears(r *loaders.BibRecord) {
	for _, date := range r.DateTexts {
		dates := [2]string{yearOf(date), noDate}
		if dates[0] != "" && !slices.Contains(r.Dates, dates) {
			r.Dates = append(r.Dates, dates)
		}
	}
}

func (g *grader) grade(l linked, records map[string]*loaders.BibRecord) error {
	var codes []Code
	for _, id := range l.ids {
		target := withKeys(*records[vocab.OpenAlex+id])
		origin := withKeys(nearestTitleFirst(*records[l.iri], target.titleKey))
		r := g.opts.pair(origin, target).Result
		g.count++
		g.buf = appendRank(g.buf[:0], r, g.count)
		g.buf = origin.append(g.buf)
		g.buf = target.append(g.buf)
		g.buf = append(g.buf, strings.Join(l.ids, " ")...)
		if err := g.sorter.Add(g.buf); err != nil {
			return err
		}
		if err := addPairFacts(g.run, l.iri, id, r); err != nil {
			return err
		}
		if slices.Contains(codes, r.Grade.Code) {
			continue
		}
		codes = append(codes, r.Grade.Code)
		if err := g.run.Add(graph.IRI(l.iri), vocab.Stemma+"grade", graph.String(string(r.Grade.Code))); err != nil {
			return err
		}
	}
	return nil
}

// rankBytes is the length of what appendRank appends.
const rankBytes = 1 + 2 + 1 + 8

var worstFirst = []Code{NoMatch, PartialMatch, TotalMatch, NoCheck}

// appendRank appends what sorts the pairs: the grade, the title's ratios, the checks that did not fail on evidence,
// and the number of the pair.
func appendRank(b []byte, r *Result, number uint64) []byte {
	titles := uint16(r.Title.sum())
	if r.lacks(titleCheck) {
		titles = 1000 // after all that disagree
	}
	b = append(b, byte(slices.Index(worstFirst, r.Grade.Code)))
	b = binary.BigEndian.AppendUint16(b, titles)
	b = append(b, byte(r.Grade.Passed+len(r.NoEvidence)))
	return binary.BigEndian.AppendUint64(b, number)
}

// eachPair visits the graded pairs, the worst first.
// Scoring again is cheaper than carrying the scores through the sort.
func (g *grader) eachPair(ctx context.Context, visit func(Pair) error) error {
	read := func(push func([]byte) error) error {
		return g.sorter.Each(func(entry []byte) error { return push(slices.Clone(entry[rankBytes:])) })
	}
	score := func(dst []Pair, entry []byte) ([]Pair, error) {
		origin, rest := readKeyed(entry)
		target, matches := readKeyed(rest)
		p := g.opts.pair(origin, target)
		p.Query = "map"
		p.Matches = strings.Fields(string(matches))
		return append(dst, p), nil
	}
	return inBatches(ctx, read, score, visit)
}

// nearestTitleFirst is for a resource with several titles, of which a graph has no first.
func nearestTitleFirst(r loaders.BibRecord, key string) loaders.BibRecord {
	if len(r.Titles) > 1 {
		score := func(title string) int { return similarity.Ratio(key, similarity.TitleKey(title)) }
		r.Titles = slices.SortedStableFunc(slices.Values(r.Titles),
			func(a, b string) int { return cmp.Compare(score(b), score(a)) })
	}
	return r
}
