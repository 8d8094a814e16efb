package web

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"html/template"
	"io"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/notation"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/enrichment"
)

// topic is an analysis that has a page.
type topic struct {
	Name, Label, Title, Lead string
	// Advice says what to load and run.
	Advice string
	// The query of its rows, and the variables by which they are charted.
	query, group, series string
}

var topics = []topic{
	{
		"multimapped", "Multi-mapped", "Categories by type", "Why resources of Meta hit several OpenAlex records.",
		"stemma load META-CSV OPENALEX --needed-only\nstemma multimapped", "categories", "type", "category",
	},
	{
		"unmapped", "Unmapped", "Unmapped resources by source", "Where the resources that hit no OpenAlex record came from. One with several primary sources counts for each.",
		"stemma load META-CSV META-RDF OPENALEX --needed-only\nstemma unmapped", "unmapped", "source", "reason",
	},
	{Name: "rules", Label: "Rules", Title: "Additions per rule", Lead: "The facts that each rule keeps in its graph.", Advice: "stemma load OPENAIRE-DUMP\nstemma propagate"},
	{
		Name: "coverage", Label: "RVK coverage", Title: "RVK coverage", Lead: "Which RVK classes the trusted mappings lead to a BK class, and where one more mapping would gain most.",
		Advice: "stemma load RVK BK BK-PPNS MAPPINGS RECORDS\nstemma bk enrich --policy concordances --trust-concordance any",
	},
	{
		"grades", "Grades", "Comparison grades", "How well the titles, publishers and years of linked Meta and OpenAlex records agree.",
		"stemma load META-CSV OPENALEX --needed-only\nstemma compare --mapped", "grades", "grade", "type",
	},
}

// section is a topic with its results. It is empty without a Chart and a Tree.
type section struct {
	topic
	Chart *chart
	Rows  grid
	Tree  []branch
	Gaps  []gap
	// Class is the top of the tree, if it is not the whole.
	Class string
}

type branch struct {
	*enrichment.Node
	Targets, Link, Below string
	Branches             []branch
}

type gap struct {
	enrichment.Gap
	Link string
}

// section finds the results of a topic. Plain ones have no links.
func (s *server) section(ctx context.Context, t topic, class string, plain bool) (sec section, err error) {
	var c chart
	switch sec = (section{topic: t, Class: class}); t.Name {
	case "rules":
		c, err = s.additions(ctx, t, plain)
	case "coverage":
		c, err = s.coverage(ctx, &sec, plain)
	default:
		c, sec.Rows, err = s.tabulate(ctx, t.query, t.Title, t.group, t.series, plain)
	}
	if c.Total.Count > 0 {
		sec.Chart = &c
	}
	return sec, err
}

// run is the last run of a rule.
type run struct {
	Rule, Time, settings string
	Count                int64
}

func (s *server) runs(ctx context.Context) (runs []run, err error) {
	found, err := collect(ctx, s.engine, library.Query("runs"), 0, maxTallies)
	for _, row := range found.Rows {
		n, _ := strconv.ParseInt(row[3].Value(), 10, 64) // a rule wrote it
		runs = append(runs, run{row[0].Value(), row[1].Value(), row[2].Value(), n})
	}
	return runs, err
}

func (s *server) additions(ctx context.Context, t topic, plain bool) (chart, error) {
	runs, err := s.runs(ctx)
	var tallies []tally
	for _, r := range runs {
		tallies = append(tallies, tally{graph.String(r.Rule), graph.String("facts"), r.Count})
	}
	return newChart(t.Title, "rule", tallies, func(rule, _ graph.Term) string {
		if plain || rule.IsZero() {
			return ""
		}
		return link("/query", "query", fmt.Sprintf("SELECT * { GRAPH %v { ?subject ?predicate ?object } }", graph.IRI(rules.Graph(rule.Value()))))
	}), err
}

// trust returns the operator's choice of mappings, or else that of the last enrichment.
func (s *server) trust(ctx context.Context) (opts enrichment.Options, err error) {
	if s.Trust != nil {
		return *s.Trust, nil
	}
	runs, err := s.runs(ctx)
	if i := slices.IndexFunc(runs, func(r run) bool { return r.Rule == "bk-enrich" }); i >= 0 {
		err = json.Unmarshal([]byte(runs[i].settings), &opts)
	}
	return opts, err
}

// maxBranches is the most classes on a page. The RVK has nearly a million.
const maxBranches = 3000

func (s *server) coverage(ctx context.Context, sec *section, plain bool) (chart, error) {
	opts, err := s.trust(ctx)
	if err != nil {
		return chart{}, err
	}
	if _, ok := notation.Normalize(sec.Class); sec.Class != "" && !ok {
		return chart{}, refuse(http.StatusBadRequest, "%.40q is not an RVK notation", sec.Class)
	}
	tree, err := enrichment.Coverage(ctx, rules.Env{Source: s.engine, Memory: s.engine.Memory}, enrichment.CoverageOptions{Options: opts, Class: sec.Class, Expand: true})
	if _, missing := errors.AsType[*rules.MissingError](err); missing {
		return chart{}, nil
	} else if err != nil {
		return chart{}, err
	}
	depth := 0
	for level, shown := tree.Roots, 0; level != nil && (depth == 0 || shown+len(level) <= maxBranches); depth++ {
		var next []*enrichment.Node
		for _, n := range level {
			next = append(next, n.Children...)
		}
		level, shown = next, shown+len(level)
	}
	sec.Tree = branches(tree.Roots, depth, plain)
	for _, g := range tree.Gaps[:min(len(tree.Gaps), sampleRows)] {
		sec.Gaps = append(sec.Gaps, gap{g, classLink(g.Notation, plain)})
	}
	var tallies []tally
	for _, root := range tree.Roots {
		counts := map[enrichment.Status]int64{}
		for n := range (&enrichment.Tree{Roots: []*enrichment.Node{root}}).All() {
			counts[n.Status]++
		}
		for status, n := range counts {
			tallies = append(tallies, tally{graph.String(root.Notation), graph.String(string(status)), n})
		}
	}
	return newChart("Classes by their mappings", "class", tallies, func(class, _ graph.Term) string {
		if plain || class.IsZero() {
			return ""
		}
		return link("/analysis/coverage", "class", class.Value()) + "#tree"
	}), nil
}

func classLink(text string, plain bool) string {
	if plain {
		return ""
	}
	return entityLink(graph.IRI(notation.New(notation.RVK, text).IRI()))
}

func branches(nodes []*enrichment.Node, depth int, plain bool) (all []branch) {
	for _, n := range nodes {
		b, targets := branch{Node: n, Link: classLink(n.Notation, plain)}, []string(nil)
		for _, m := range n.Mappings {
			targets = append(targets, m.Relation.Sign()+" "+strings.Join(m.To, "+"))
		}
		if b.Targets = strings.Join(slices.Compact(targets), "  "); depth > 1 {
			b.Branches = branches(n.Children, depth-1, plain)
		} else if n.Children != nil && !plain {
			b.Below = link("/analysis/coverage", "class", n.Notation)
		}
		all = append(all, b)
	}
	return all
}

func (s *server) analysis(w http.ResponseWriter, r *http.Request) error {
	i := slices.IndexFunc(topics, func(t topic) bool { return t.Name == r.PathValue("name") })
	if i < 0 {
		return refuse(http.StatusNotFound, "there is no such analysis")
	}
	sec, err := s.section(r.Context(), topics[i], r.Form.Get("class"), false)
	if err != nil {
		return err
	}
	return render(w, http.StatusOK, "analysis", struct {
		frame
		Section section
	}{frame{Title: sec.Title, Path: sec.Name}, sec})
}

// overview is what is in the first store, if there is one.
type overview struct {
	frame
	Stats *graph.Stats
	Runs  []run
	Kinds *chart
}

func (s *server) overview(ctx context.Context) (o overview, err error) {
	if o.Runs, err = s.runs(ctx); err != nil || s.engine.Stores == nil {
		return o, err
	}
	snapshot, err := s.engine.Stores[0].Snapshot()
	if err != nil {
		return o, err
	}
	stats, err := snapshot.Stats()
	o.Stats = &stats
	var tallies []tally
	for _, load := range stats.Loads {
		for _, k := range load.Kinds {
			if i := slices.IndexFunc(tallies, func(t tally) bool { return t.group.Value() == k.Kind }); i >= 0 {
				tallies[i].count += k.Read
			} else {
				tallies = append(tallies, tally{graph.String(k.Kind), graph.String("quads"), k.Read})
			}
		}
	}
	if tallies != nil {
		o.Kinds = new(newChart("Quads read, by kind of file", "kind", tallies, func(_, _ graph.Term) string { return "" }))
	}
	return o, errors.Join(err, snapshot.Close())
}

func (s *server) home(w http.ResponseWriter, r *http.Request) error {
	o, err := s.overview(r.Context())
	if o.frame = (frame{Title: "Overview", Path: "/"}); err != nil {
		return err
	}
	return render(w, http.StatusOK, "home", o)
}

// Report writes all results as one page that needs no other file.
func (s *Site) Report(ctx context.Context, w io.Writer) (err error) {
	srv := s.server(1)
	page := struct {
		overview
		Date     string
		Style    template.CSS
		Sections []section
	}{Date: time.Now().UTC().Format("2 January 2006")}
	if page.overview, err = srv.overview(ctx); err != nil {
		return err
	}
	style, err := files.ReadFile("static/style.css")
	if page.Style = template.CSS(style); err != nil {
		return err
	}
	for _, t := range topics {
		sec, err := srv.section(ctx, t, "", true)
		if page.Sections = append(page.Sections, sec); err != nil {
			return fmt.Errorf("%s: %w", t.Label, err)
		}
	}
	return templates().ExecuteTemplate(w, "report.html", page)
}
