package review

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/cmd/internal/defects"
	"github.com/stemma-graph/stemma/cmd/internal/duplicates"
	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/cmd/internal/titles"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/comparison"
	"github.com/stemma-graph/stemma/rules/decision"
	"github.com/stemma-graph/stemma/rules/mapping"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// plainSource offers nothing but queries, as a server does.
type plainSource struct{ queries.Source }

func engineOf(t *testing.T, rows, records string) *queries.Engine {
	dir := t.TempDir()
	paths := []string{Write(t, dir, "meta.csv", []byte("id,title,author,pub_date,type\n"+rows))}
	if records != "" {
		paths = append(paths, Write(t, dir, "works.jsonl", []byte(records)))
	}
	return &queries.Engine{Stores: []*graph.Store{Store(t, paths...)}}
}

func work(number int, doi, title string, year int) string {
	return fmt.Sprintf(`{"id": "https://openalex.org/W%d", "doi": "https://doi.org/10.5555/%s", "title": %q, `+
		`"publication_date": "%d-01-01", "type": "article"}`+"\n", number, doi, title, year)
}

func decide(t *testing.T, engine *queries.Engine, verdict decision.Verdict, first, second string) {
	t.Helper()
	plan, err := Change{First: first, Second: second, Verdict: verdict, Author: "desk"}.Plan(t.Context(), engine)
	Check(t, err)
	Must(engine.Update(t.Context(), plan.Update))
}

func TestEachWayGivesTheSameQueue(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	title := func() string {
		return fmt.Sprint([]string{"On descent", "On the descent", "Tides", "Bees"}[r.IntN(4)], " part ", r.IntN(2))
	}
	var rows, records strings.Builder
	for i := 1; i <= 500; i++ {
		fmt.Fprintf(&rows, "omid:br/06%d doi:10.5555/%d,%s,,%d,book\n", i, r.IntN(500), title(), 2000+r.IntN(2))
		records.WriteString(work(i, fmt.Sprint(r.IntN(500)), title(), 2000+r.IntN(2)))
	}
	ctx := t.Context()
	engine := engineOf(t, rows.String(), records.String())
	first := func(source queries.Source, limit int) Head {
		kinds := []decision.Kind{decision.Link, decision.Duplicate}
		queue := Queue{Source: source, Kinds: kinds, Below: 0.5, Decisions: Must(decision.Read(ctx, source))}
		return Must(queue.First(ctx, limit))
	}
	lines := func(items []Item) (lines []string) {
		for _, item := range items {
			lines = append(lines, fmt.Sprintf("%.4f %v %s", item.Probability, item.Pair, item.Doubt))
		}
		return lines
	}
	want := slices.Sorted(slices.Values(lines(first(engine, 10_000).Items)))
	if advice := first(plainSource{engine}, 1).Advice; len(want) < 2*batchNodes || len(advice) != 2 {
		t.Fatalf("there are %d pairs, and the advice for a server is %q", len(want), advice)
	}

	env := rules.Env{Source: engine, Store: engine.Stores[0]}
	Check(t, comparison.Mapped(ctx, env, comparison.Options{}, func(comparison.Pair) error { return nil }))
	opts := duplicates.Options{Kinds: []string{defects.DuplicateResource}}
	opts.CSVLacksAuthors = Must(duplicates.CSVLacksAuthors(ctx, engine))
	Check(t, duplicates.FindAndKeep(ctx, env, opts, func(duplicates.Group) error { return nil }))
	for _, source := range []queries.Source{engine, plainSource{engine}} {
		all := lines(first(source, 10_000).Items)
		if !slices.Equal(slices.Sorted(slices.Values(all)), want) {
			t.Errorf("%T has %d pairs, which are not the %d that were worked out", source, len(all), len(want))
		}
		if !slices.IsSortedFunc(all, func(a, b string) int { return strings.Compare(a[:6], b[:6]) }) {
			t.Errorf("%T does not give the least probable first", source)
		}
		if head := first(source, 7); !head.HasMore || !slices.Equal(lines(head.Items), all[:7]) {
			t.Errorf("%T starts with %q, and its whole queue with %q", source, lines(head.Items), all[:7])
		}
	}
	before := first(engine, 3).Items
	decide(t, engine, decision.Rejected, before[0].Subject.Value(), before[0].Object.Value())
	if after := first(engine, 2).Items; !slices.Equal(after, before[1:]) {
		t.Errorf("after a decision the queue is %v, and was %v", after, before)
	}
}

func TestEachWayOfMappingHonoursDecisions(t *testing.T) {
	engine := engineOf(t,
		"omid:br/061 doi:10.5555/a,A,,2020,book\nomid:br/062 doi:10.5555/b,B,,2020,book\nomid:br/063,C,,2020,book\n",
		work(1, "a", "A", 2020)+work(2, "a", "A", 2020)+work(3, "b", "B", 2020)+work(4, "x", "C", 2020)+
			work(5, "y", "B", 2020))
	decide(t, engine, decision.Rejected, "br:061", "W2")
	decide(t, engine, decision.Rejected, "br:062", "W5")
	decide(t, engine, decision.Accepted, "br:063", "W4")
	// OpenAlex merges W5 into W3, and W4 into W2.
	replaced := func(record, survivor string) graph.Quad {
		return graph.Quad{
			S: graph.IRI(vocab.OpenAlex + record), P: graph.IRI(vocab.DCTerms + "isReplacedBy"),
			O: graph.IRI(vocab.OpenAlex + survivor), G: graph.IRI(vocab.Stemma + "openAlex"),
		}
	}
	Add(t, engine.Stores[0], []graph.Quad{replaced("W5", "W3"), replaced("W4", "W2")})
	for _, source := range []queries.Source{engine, plainSource{engine}} {
		var got []string
		row := func(table mapping.Table, cells ...string) error {
			got = append(got, string(table)+" "+strings.Join(cells, " "))
			return nil
		}
		counts := Must(mapping.Map(t.Context(), rules.Env{Source: source}, mapping.MapOptions{Row: row}))
		want := []string{"mapped omid:br/061 W1 book", "non_mapped omid:br/062 book", "mapped omid:br/063 W2 book"}
		if !slices.Equal(got, want) || counts.Accepted != 1 || counts.Rejected != 2 {
			t.Errorf("%T gives %q and %+v", source, got, counts)
		}
	}
	// A pair's own decision comes before one that a merge has brought to it.
	decide(t, engine, decision.Accepted, "br:062", "W3")
	decide(t, engine, decision.Rejected, "br:061", "W1")
	counts := Must(mapping.Map(t.Context(), rules.Env{Source: engine}, mapping.MapOptions{}))
	if want := (mapping.Counts{Mapped: 2, NonMapped: 1, Accepted: 2, Rejected: 2}); counts != want {
		t.Errorf("got %+v, want %+v", counts, want)
	}
}

func TestDuplicatesHonourDecisions(t *testing.T) {
	const rows = `omid:br/061 doi:10.5555/a,Tides,,2020,book
omid:br/062 doi:10.5555/a,Tides,,2020,book
omid:br/063 doi:10.5555/a pmid:1,Bees,,2020,book
omid:br/064 pmid:1,Bees,,2020,book
omid:br/065,Alone,,2020,book
`
	for _, c := range []struct{ decisions, want string }{
		{"", "1234?"},
		{"1-3", "1234?"},
		{"1-3 2-3", "12 34"},
		{"1+2 2-3", "12 34"},
		{"1-2 1-3", "234?"},
		{"1-2 1-3 2-3 3-4", ""},
		{"1+2 2+3 3+4", "1234"},
		{"1+2 2+3 1-3", "1234?"},
		{"1+2 1-3 4+5 3+4", "12 345"},
	} {
		engine := engineOf(t, rows, "")
		for d := range strings.FieldsSeq(c.decisions) {
			verdict := map[byte]decision.Verdict{'+': decision.Accepted, '-': decision.Rejected}[d[1]]
			decide(t, engine, verdict, "br:06"+d[:1], "br:06"+d[2:])
		}
		var groups []string
		opts := duplicates.Options{Kinds: []string{defects.DuplicateResource}}
		Check(t, duplicates.FindAndKeep(t.Context(), rules.Env{Source: engine}, opts, func(g duplicates.Group) error {
			members := strings.ReplaceAll(strings.Join(g.Members, ""), vocab.Meta+"br/06", "")
			if g.Doubt != "" {
				members += "?"
			}
			groups = append(groups, members)
			return nil
		}))
		if got := strings.Join(groups, " "); got != c.want {
			t.Errorf("after %q the groups are %q, want %q", c.decisions, got, c.want)
		}
	}
}

func TestTheKeptEvidenceIsReadBack(t *testing.T) {
	ctx := t.Context()
	engine := engineOf(t, "omid:br/061 doi:10.5555/a,On descent,,2020,book\n", work(1, "a", "On ascent", 2011))
	pair := decision.Pair{Subject: Must(ids.IRI("br:061")), Object: Must(ids.IRI("openalex:W1"))}
	fresh := Must(SheetOf(ctx, engine, pair))
	env := rules.Env{Source: engine, Store: engine.Stores[0]}
	Check(t, comparison.Mapped(ctx, env, comparison.Options{}, func(comparison.Pair) error { return nil }))
	kept := Must(SheetOf(ctx, engine, pair))
	isSame := kept.Probability == fresh.Probability && slices.Equal(kept.Evidence, fresh.Evidence)
	if len(fresh.Evidence) == 0 || !isSame {
		t.Errorf("what was kept is %+v, and afresh it is %+v", kept, fresh)
	}
}

func TestDifferencesAreMarked(t *testing.T) {
	show := func(text Text) (shown string) {
		for _, piece := range text {
			if piece.IsMarked {
				piece.Text = "[" + piece.Text + "]"
			}
			shown += piece.Text
		}
		return shown
	}
	for _, c := range []struct{ a, b, want string }{
		{"Café: A Study.", "CAFE - a study", "same: Café: A Study. / CAFE - a study"},
		{"On the old tides", "On tides, part II", "differs: On [the old] tides / On tides, [part II]"},
		{"Tides and tides", "Tides and", "differs: Tides and [tides] / Tides and"},
		{"Alpha, Ann", "Ann Alpha", "other order: Alpha, Ann / Ann Alpha"},
		{"Tides", "", "missing: Tides / "},
	} {
		f := compareField("title", c.a, c.b, titles.Words)
		if got := f.Finding + ": " + show(f.Subject) + " / " + show(f.Object); got != c.want {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}
