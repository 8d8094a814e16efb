package curation

import (
	"context"
	_ "embed" // the markup of the page
	"errors"
	"fmt"
	"html/template"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/stemma-graph/stemma/cmd/internal/analyses/analysis"
	"github.com/stemma-graph/stemma/cmd/internal/defects"
	"github.com/stemma-graph/stemma/cmd/internal/duplicates"
	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/cmd/internal/web"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/sequence"
	"github.com/stemma-graph/stemma/rules"
)

//go:embed page/defects.html
var defectsMarkup string

var defectsTemplate = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("defects").Parse(defectsMarkup))
})

const (
	// samplesPerKind is the number of defects that the page shows of each kind.
	samplesPerKind = 10
	// mostLinksToCheck is the size, in types and links, of the largest store that the page checks by itself, which
	// takes a fraction of a second.
	mostLinksToCheck = 50_000
)

func pages(*session.Session, analysis.PageFlags) ([]web.Page, error) {
	return []web.Page{{
		Name:   "defects",
		Label:  "Defects",
		Title:  "Defects by kind",
		Lead:   "What is amiss in Meta's data: shared identifiers, broken lists of authors, and more.",
		Advice: "stemma load META-RDF\nstemma meta check",
		Rules: []web.Meaning{
			{Term: defects.Rule, Text: "Keeps the defects that it finds in Meta's data."},
			{Term: duplicates.Rule, Text: "Keeps for review the entities that share an identifier but disagree."},
		},
		Fill: fillPage,
	}}, nil
}

// findings are what the page shows.
type findings struct {
	Kinds []*kindSection
	// Gaps say what could not be checked.
	Gaps []string
}

// kindSection is the defects of one kind on the page.
type kindSection struct {
	Kind    string
	count   int64
	Samples []sample
	// Link is the address of all its rows, or "".
	Link string
}

type sample struct{ Entity, Link, Detail string }

// Summary says how many of the defects are shown.
func (k *kindSection) Summary() string {
	if k.count > int64(len(k.Samples)) {
		return fmt.Sprintf("%d of %s", len(k.Samples), output.Count(k.count, "defect"))
	}
	return output.Count(k.count, "defect")
}

func (k *kindSection) addSample(r web.PageRequest, entity graph.Term, detail string) {
	if len(k.Samples) < samplesPerKind {
		k.Samples = append(k.Samples, sample{ids.Plain(entity), r.EntityLink(entity), withOMIDs(detail)})
	}
}

// fillPage shows the defects that meta check has kept. Reading them costs the same for any number. If none are kept,
// a small store is checked now.
func fillPage(ctx context.Context, r web.PageRequest) (web.Content, error) {
	states, err := rules.States(ctx, r.Source)
	if err != nil {
		return web.Content{}, err
	}
	var found findings
	at := slices.IndexFunc(states, func(state rules.State) bool { return state.Rule == defects.Rule })
	if at >= 0 {
		found.Gaps = states[at].Gaps
		found.Kinds, err = keptDefects(ctx, r)
	} else {
		found, err = presentDefects(ctx, r)
	}
	if errors.Is(err, errNotChecked) {
		return web.Content{}, nil
	}
	if err != nil {
		return web.Content{}, err
	}
	return contentOf(found)
}

func contentOf(found findings) (web.Content, error) {
	var tallies []web.Tally
	var counts web.Counts
	var legend []web.Meaning
	links := map[string]string{}
	for _, k := range found.Kinds {
		tally := web.Tally{Group: graph.String(k.Kind), Series: graph.String("defects"), Count: k.count}
		tallies = append(tallies, tally)
		links[k.Kind] = k.Link
		counts = append(counts, web.Count{Term: k.Kind, Count: k.count})
		legend = append(legend, web.Meaning{Term: k.Kind, Text: meaningOf(k.Kind)})
	}
	linkOf := func(kind, _ graph.Term) string { return links[kind.Value()] }
	var markup strings.Builder
	err := defectsTemplate().Execute(&markup, found)
	instead := "The check found no defects."
	if len(found.Gaps) > 0 {
		instead = "The check found no defects, but " + strings.Join(found.Gaps, ". Also, ") + "."
	}
	return web.Content{
		Findings: findingsOf(counts, found.Gaps),
		Legend:   legend,
		Chart:    web.NewChart("Defects by kind", "kind", tallies, linkOf),
		More:     template.HTML(markup.String()),
		Instead:  instead,
	}, err
}

func findingsOf(counts web.Counts, gaps []string) []string {
	sentence := "The check of Meta's data found no defects."
	if len(counts) > 0 {
		sentence = fmt.Sprintf("The check of Meta's data found %s: %s.",
			output.Count(counts.Total(), "defect"), counts.Largest(nil))
	}
	if len(gaps) > 0 {
		sentence += " Some things could not be checked."
	}
	return []string{sentence}
}

// meaningOf takes the meaning of a kind from the first line of its query, which has the form "kind: what it finds".
func meaningOf(kind string) string {
	for _, named := range defects.Queries() {
		if named.Name == defects.QueryName(kind) {
			meaning := strings.TrimPrefix(named.Summary, kind+": ")
			return strings.ToUpper(meaning[:1]) + meaning[1:]
		}
	}
	return ""
}

func keptDefects(ctx context.Context, r web.PageRequest) (sections []*kindSection, err error) {
	for _, kind := range defects.Kinds() {
		pattern := fmt.Sprintf("{ ?entity <%s> ?detail }", defects.Predicate(kind))
		k := &kindSection{Kind: kind, Link: r.QueryLink("SELECT ?entity ?detail " + pattern)}
		k.count, err = count(ctx, r.Source, "SELECT (COUNT(*) AS ?defects) "+pattern)
		if err != nil {
			return nil, err
		}
		if k.count == 0 {
			continue
		}
		first := queries.Named{Text: fmt.Sprintf("SELECT ?entity ?detail %s LIMIT %d", pattern, samplesPerKind)}
		err = sequence.Drain(r.Source.Select(ctx, first.MustParse()), func(row []graph.Term) error {
			k.addSample(r, row[0].Clone(), row[1].Clone().Value())
			return nil
		})
		if err != nil {
			return nil, err
		}
		sections = append(sections, k)
	}
	return sections, nil
}

func count(ctx context.Context, source queries.Source, query string) (n int64, err error) {
	rows := source.Select(ctx, queries.Named{Text: query}.MustParse())
	err = sequence.Drain(rows, func(row []graph.Term) (err error) {
		n, err = strconv.ParseInt(row[0].Value(), 10, 64)
		return err
	})
	return n, err
}

// errNotChecked says that the page has no defects to show, and does not know that there are none.
var errNotChecked = errors.New("the data has not been checked")

func presentDefects(ctx context.Context, r web.PageRequest) (found findings, err error) {
	isSmall, err := isSmallStore(ctx, r.Source)
	if err != nil {
		return found, err
	}
	if !isSmall {
		return found, errNotChecked
	}
	texts := map[string]string{}
	for _, named := range defects.Queries() {
		texts[named.Name] = named.Text
	}
	env := rules.Env{Source: r.Source, Memory: r.Memory}
	env.Warn = func(cause, detail string) {
		if cause == rules.GapCause {
			found.Gaps = append(found.Gaps, detail)
		} else {
			warning.Report(ctx, cause, "%s", detail)
		}
	}
	_, err = defects.Find(ctx, env, defects.Kinds(), func(d defects.Defect) error {
		if len(found.Kinds) == 0 || found.Kinds[len(found.Kinds)-1].Kind != d.Kind {
			found.Kinds = append(found.Kinds, &kindSection{Kind: d.Kind, Link: r.QueryLink(texts[d.Query])})
		}
		k := found.Kinds[len(found.Kinds)-1]
		k.count++
		k.addSample(r, d.Term(), d.Detail)
		return nil
	})
	if _, isMissing := errors.AsType[*rules.MissingError](err); isMissing {
		return found, errNotChecked
	}
	return found, err
}

// isSmallStore reports whether the data is local, and has few entities and citations. It reads only statistics.
func isSmallStore(ctx context.Context, source queries.Source) (bool, error) {
	if !source.Local() {
		return false, nil
	}
	ctx = warning.WithHandler(ctx, func(warning.Warning) {}) // the page does not show these counts
	var total int64
	for _, predicate := range []string{"rdf:type", "datacite:hasIdentifier", "pro:isDocumentContextFor", "cito:cites"} {
		n, err := count(ctx, source, "SELECT (COUNT(*) AS ?n) { ?subject "+predicate+" ?object }")
		if err != nil {
			return false, err
		}
		total += n
	}
	return total <= mostLinksToCheck, nil
}
