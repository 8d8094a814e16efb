package comparison

import (
	"cmp"
	"context"
	"embed"
	"encoding/binary"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/spill"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/similarity"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/internal/derive"
	"github.com/stemma-graph/stemma/rules/mapping"
)

//go:embed sparql/*.rq
var files embed.FS

var library = queries.NewLibrary(files)

// Queries returns the queries that this package runs, and one that counts its grades.
func Queries() []queries.Named { return library.Named() }

// Mapped grades the links of the rule "map", with Meta as the origin, OpenAlex
// as the target and dates by their year. It maps first if there are no links.
// It keeps the grades as the graph of the rule "compare", and then gives the
// rows, the worst first.
func Mapped(ctx context.Context, env rules.Env, opts Options, row func(Pair) error) error {
	run, err := derive.Start(env, "compare", opts, library.Text("compare-evidence"))
	if err != nil {
		return err
	}
	defer run.Close()
	budget := derive.Budget(env)
	budget.Free /= 2 // the links are sorted at the same time
	g := &grader{env: env, opts: opts, run: run, sorter: budget.NewSorter()}
	defer g.sorter.Close()
	err = eachLinked(ctx, env, func(l linked) error {
		g.waiting = append(g.waiting, l)
		if len(g.waiting) < 2000 {
			return nil
		}
		return g.flush(ctx)
	})
	if err == nil {
		err = g.flush(ctx)
	}
	if err == nil && g.count == 0 {
		err = &rules.MissingError{
			What: "links from Meta to OpenAlex",
			Load: "OpenAlex records that share a PID with Meta's resources",
		}
	}
	if err == nil {
		err = derive.Keep(ctx, env, run)
	}
	if err != nil {
		return err
	}
	read := func(_ context.Context, push func([]byte) error) error {
		return g.sorter.Each(func(record []byte) error { return push(slices.Clone(record[rankBytes:])) })
	}
	// Scoring again is cheaper than carrying the scores through the sort.
	return inOrder(ctx, read, func(dst []Pair, record []byte) ([]Pair, error) {
		origin, rest := readKeyed(record)
		target, matches := readKeyed(rest)
		p := opts.pair(origin, target)
		p.Query = "map"
		p.Matches = strings.Fields(string(matches))
		return append(dst, p), nil
	}, row)
}

// linked is a resource with the ids of its OpenAlex records.
type linked struct {
	iri string
	ids []string
}

func eachLinked(ctx context.Context, env rules.Env, visit func(linked) error) error {
	var ids []string
	found := false
	feed := derive.Feed{
		Query: library.Query("compare-links"),
		Take:  func(v []string) { ids = append(ids, strings.TrimPrefix(v[0], vocab.OpenAlex)) },
	}
	err := derive.Gather(ctx, env, []derive.Feed{feed}, func(iri string) error {
		l := linked{iri, ids}
		slices.SortStableFunc(l.ids, func(a, b string) int { return cmp.Compare(len(a), len(b)) })
		ids, found = nil, true
		return visit(l)
	})
	if err != nil || found {
		return err
	}
	_, err = mapping.Map(ctx, env, mapping.MapOptions{Row: func(table mapping.Table, cells ...string) error {
		if table != mapping.MappedTable && table != mapping.MultiMappedTable {
			return nil
		}
		iri := cells[0]
		if rest, ok := strings.CutPrefix(iri, "omid:"); ok {
			iri = vocab.Meta + rest
		}
		return visit(linked{iri, strings.Fields(cells[1])})
	}})
	return err
}

type grader struct {
	env     rules.Env
	opts    Options
	run     *derive.Run
	sorter  *spill.Sorter
	waiting []linked
	count   uint64
	buf     []byte
}

// describe fetches the values of the waiting resources and their records at once.
func (g *grader) describe(ctx context.Context) (map[string]*loaders.BibRecord, error) {
	records := map[string]*loaders.BibRecord{}
	var iris []graph.Term
	want := func(iri, id string) {
		if records[iri] == nil {
			records[iri] = &loaders.BibRecord{ID: id}
			iris = append(iris, graph.IRI(iri))
		}
	}
	for _, l := range g.waiting {
		want(l.iri, strings.Replace(l.iri, vocab.Meta, "omid:", 1))
		for _, id := range l.ids {
			want(vocab.OpenAlex+id, id)
		}
	}
	// A source may give a value twice, and gives them in any order.
	insert := func(list *[]string, value string) {
		if at, known := slices.BinarySearch(*list, value); !known {
			*list = slices.Insert(*list, at, value)
		}
	}
	return records, library.Each(ctx, g.env.Source, "compare-values", "entity", iris, func(row []graph.Term) error {
		switch r, value := records[row[0].Value()], row[2].Value(); {
		case r == nil || value == "":
		case row[1].Value() == vocab.DCTerms+"title":
			insert(&r.Titles, value)
		case row[1].Value() == vocab.Prism+"publicationDate":
			insert(&r.DateTexts, value)
		default:
			insert(&r.Publishers, value)
		}
		return nil
	})
}

func (g *grader) flush(ctx context.Context) error {
	records, err := g.describe(ctx)
	for _, r := range records {
		for _, date := range r.DateTexts {
			if dates := [2]string{yearOf(date), noDate}; dates[0] != "" && !slices.Contains(r.Dates, dates) {
				r.Dates = append(r.Dates, dates)
			}
		}
	}
	for i := 0; i < len(g.waiting) && err == nil; i++ {
		err = g.grade(g.waiting[i], records)
	}
	g.waiting = g.waiting[:0]
	return err
}

// rankBytes is the length of the key by which the pairs are sorted.
const rankBytes = 1 + 2 + 1 + 8

var worstFirst = []Code{NoMatch, PartialMatch, TotalMatch, NoCheck}

func (g *grader) grade(l linked, records map[string]*loaders.BibRecord) error {
	var codes []Code
	for _, id := range l.ids {
		target := withKeys(*records[vocab.OpenAlex+id])
		origin := withKeys(nearestTitleFirst(*records[l.iri], target.titleKey))
		r := g.opts.compare(origin, target)
		titles := uint16(r.Title.sum())
		if r.lacks(titleCheck) {
			titles = 1000 // after all that disagree
		}
		g.count++
		b := binary.BigEndian.AppendUint16(append(g.buf[:0], byte(slices.Index(worstFirst, r.Grade.Code))), titles)
		b = binary.BigEndian.AppendUint64(append(b, byte(r.Grade.Passed+len(r.NoEvidence))), g.count)
		g.buf = append(target.append(origin.append(b)), strings.Join(l.ids, " ")...)
		err := cmp.Or(g.sorter.Add(g.buf), addPairFacts(g.run, l.iri, id, r))
		if err == nil && !slices.Contains(codes, r.Grade.Code) {
			codes = append(codes, r.Grade.Code)
			err = g.run.Add(graph.IRI(l.iri), vocab.Stemma+"grade", graph.String(string(r.Grade.Code)))
		}
		if err != nil {
			return err
		}
	}
	return nil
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
