package enrichment

import (
	"context"
	_ "embed" // the markup of the page
	"encoding/json"
	"errors"
	"html/template"
	"slices"
	"strings"
	"sync"

	"github.com/stemma-graph/stemma/cmd/internal/analyses/analysis"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/cmd/internal/web"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/notation"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/enrichment"
)

//go:embed page/coverage.html
var coverageMarkup string

var coverageTemplate = sync.OnceValue(func() *template.Template {
	functions := template.FuncMap{
		"count":  func(n int64) string { return output.Count(n, "") },
		"unfold": web.Unfold,
	}
	return template.Must(template.New("coverage").Funcs(functions).Parse(coverageMarkup))
})

func pages(s *session.Session, flags analysis.PageFlags) ([]web.Page, error) {
	trust, err := pageTrust(s, flags)
	return []web.Page{coveragePage(trust)}, err
}

// coveragePage shows a scheme as a tree, with the mappings of each class. Its parameter "class" is the top of the tree.
// trust says which mappings count. If it is nil, those count that the last enrichment trusted.
func coveragePage(trust *enrichment.Options) web.Page {
	return web.Page{
		Name:  "coverage",
		Label: "RVK coverage",
		Title: "RVK coverage",
		Lead:  coverageLead("RVK", "BK"),
		Advice: "stemma load RVK BK BK-PPNS MAPPINGS RECORDS\n" +
			"stemma bk enrich --policy concordances --trust-concordance any",
		Rules: []web.Meaning{
			{Term: enrichment.Rule, Text: "Gives catalogue records BK classes from their RVK classes."},
			{Term: otherPairs + "*", Text: "Gives catalogue records classes of the second scheme from the first."},
		},
		Background: findingOfEnrichment,
		Fill: func(ctx context.Context, r web.PageRequest) (web.Content, error) {
			if trust != nil {
				return fillCoveragePage(ctx, r, *trust)
			}
			last, err := lastEnrichmentOptions(ctx, r.Source)
			if err != nil {
				return web.Content{}, err
			}
			return fillCoveragePage(ctx, r, last)
		},
	}
}

// otherPairs starts the names of the rules for other schemes than the RVK and the BK.
const otherPairs = enrichment.Rule + "-"

// lastEnrichmentOptions returns those of the enrichment from the RVK to the BK, or else of the latest for another pair.
func lastEnrichmentOptions(ctx context.Context, source queries.Source) (opts enrichment.Options, err error) {
	runs, err := rules.Runs(ctx, source)
	if err != nil {
		return opts, err
	}
	var chosen rules.Run
	for _, run := range runs {
		if run.Rule == enrichment.Rule {
			chosen = run
			break
		}
		// A user's own rule may have such a name too, but it belongs to another analysis.
		if strings.HasPrefix(run.Analysis, otherPairs) && run.Time > chosen.Time {
			chosen = run
		}
	}
	if chosen.Rule == "" {
		return opts, nil
	}
	err = json.Unmarshal([]byte(chosen.Settings), &opts)
	return opts, err
}

// coverageView is what the template is given.
type coverageView struct {
	// Class is the top of the tree if that is not the whole, to which AllClasses then leads.
	Class, AllClasses string
	Tree              []pageBranch
	Gaps              []pageGap
	// IsFolded hides the tree until the reader asks for it.
	IsFolded bool
}

type pageBranch struct {
	*enrichment.Node
	// Link leads to the class, and Below to its subtree if there is no room for Branches.
	Targets, Link, Below string
	Branches             []pageBranch
	IsOpen               bool
	// Target names the scheme that the mappings lead to.
	Target string
}

type pageGap struct {
	enrichment.Gap
	Link string
}

func fillCoveragePage(ctx context.Context, r web.PageRequest, trust enrichment.Options) (web.Content, error) {
	pair, err := trust.Pair()
	if err != nil {
		return web.Content{}, err
	}
	class := r.Parameters.Get("class")
	if _, err := trust.ParseClass(class); class != "" && err != nil {
		return web.Content{}, web.BadParameter("%.200v", err)
	}
	env := rules.Env{Source: r.Source, Memory: r.Memory}
	tree, err := enrichment.Coverage(ctx, env, enrichment.CoverageOptions{Options: trust, Class: class, Expand: true})
	if _, missing := errors.AsType[*rules.MissingError](err); missing {
		return web.Content{}, nil
	} else if err != nil {
		return web.Content{}, err
	}
	view := coverageView{Class: class, AllClasses: r.PageLink()}
	view.IsFolded = r.IsForReport() && classesIn(tree.Totals) > web.SampleRows
	view.Tree = pageBranches(r, pair, tree.Roots, levelsThatFit(tree.Roots))
	for _, gap := range tree.Gaps[:min(len(tree.Gaps), web.SampleRows)] {
		view.Gaps = append(view.Gaps, pageGap{gap, classLink(r, pair, gap.Notation)})
	}
	var markup strings.Builder
	err = coverageTemplate().Execute(&markup, view)
	return web.Content{
		Label:    pair.From + " coverage",
		Lead:     coverageLead(pair.From, pair.To),
		Findings: coverageFindings(pair, class, tree),
		Chart:    coverageChart(r, tree.Roots),
		Legend:   coverageLegend(tree),
		More:     template.HTML(markup.String()),
	}, err
}

// levelsThatFit returns how many levels of a tree a page has room for. The RVK has nearly a million classes.
func levelsThatFit(level []*enrichment.Node) (levels int) {
	const mostClasses = 3000
	classes := len(level)
	for len(level) > 0 && (levels == 0 || classes <= mostClasses) {
		var next []*enrichment.Node
		for _, node := range level {
			next = append(next, node.Children...)
		}
		level = next
		classes += len(level)
		levels++
	}
	return levels
}

func coverageChart(r web.PageRequest, roots []*enrichment.Node) *web.Chart {
	var tallies []web.Tally
	for _, root := range roots {
		counts := map[enrichment.Status]int64{}
		subtree := enrichment.Tree{Roots: []*enrichment.Node{root}}
		for node := range subtree.All() {
			counts[node.Status]++
		}
		for status, count := range counts {
			tally := web.Tally{Group: graph.String(root.Notation), Series: graph.String(string(status)), Count: count}
			tallies = append(tallies, tally)
		}
	}
	return web.NewChart("Classes by their mappings", "class", tallies, func(class, _ graph.Term) string {
		address := r.PageLink("class", class.Value())
		if address == "" || class.IsZero() {
			return ""
		}
		return address + "#tree"
	})
}

// classLink returns the address of a class of the RVK. Those of other schemes have no one IRI, and so get none.
func classLink(r web.PageRequest, pair enrichment.Pair, class string) string {
	if pair.From != string(notation.RVK) {
		return ""
	}
	return r.EntityLink(graph.IRI(notation.New(notation.RVK, class).IRI()))
}

func pageBranches(r web.PageRequest, pair enrichment.Pair, nodes []*enrichment.Node, levels int) []pageBranch {
	var branches []pageBranch
	for _, node := range nodes {
		var targets []string
		for _, m := range node.Mappings {
			targets = append(targets, m.Relation.Sign()+" "+strings.Join(m.To, "+"))
		}
		branch := pageBranch{Node: node, Link: classLink(r, pair, node.Notation), Target: pair.To}
		branch.IsOpen = len(nodes) <= 3 || r.IsForReport()
		branch.Targets = strings.Join(slices.Compact(targets), "  ")
		if levels > 1 {
			branch.Branches = pageBranches(r, pair, node.Children, levels-1)
		} else if node.Children != nil {
			branch.Below = r.PageLink("class", node.Notation)
		}
		branches = append(branches, branch)
	}
	return branches
}
