package web

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/web/neighbours"
	"github.com/stemma-graph/stemma/cmd/internal/web/protocol"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
)

// linkGroup is some of the links of an entity that go one way, as a page shows them.
type linkGroup struct {
	neighbours.Way
	Caption string
	// Total is the number of all links in words, such as "at least 200,000".
	Total string
	Links []shownLink
	// More leads to the rest, if there is any.
	More string
}

// shownLink is the other end of a link.
type shownLink struct {
	*namedTerm
	// Why leads to the evidence, if a rule has derived the link.
	Why      string
	position int
}

func totalOf(count int, isCut bool) string {
	if isCut {
		return "at least " + output.Count(int64(count), "")
	}
	return output.Count(int64(count), "")
}

// show returns the first links of a group of some entity.
func (v *visit) show(entity graph.Term, group neighbours.Group, most int) *linkGroup {
	shown := &linkGroup{Way: group.Way, Caption: captionOfWay(group.Way), Total: totalOf(group.Count, group.IsCut)}
	for _, l := range group.Links[:min(most, len(group.Links))] {
		one := shownLink{namedTerm: v.names.of(l.Other), Why: whyOfLink(entity, group.Way, l)}
		if !group.Incoming {
			one.position = v.positionOf(l.Other)
		}
		shown.Links = append(shown.Links, one)
	}
	if group.IsCut || len(shown.Links) < group.Count {
		shown.More = pageOfLinks(entity, group.Way, 1)
	}
	v.reads = append(v.reads, readOf(group))
	v.shown = append(v.shown, shown)
	return shown
}

func isAllRead(group neighbours.Group) bool { return !group.IsCut && len(group.Links) == group.Count }

// readOf stands for the statements that a group counts. Those that were not read may be in any graph.
func readOf(group neighbours.Group) queries.Read {
	read := queries.Read{Scope: queries.InAllGraphs, P: []graph.Term{group.Predicate}}
	if isAllRead(group) {
		read.Scope = queries.InListedGraphs
		read.Graphs = slices.Collect(maps.Keys(linksByGraph(group.Links)))
	}
	return read
}

// whyOfLink returns the address of the evidence for a link, or "" if no rule has derived it.
func whyOfLink(entity graph.Term, way neighbours.Way, l neighbours.Link) string {
	switch {
	case !slices.ContainsFunc(l.Graphs, func(name graph.Term) bool { return ruleOf(name) != "" }):
		return ""
	case way.Incoming:
		return whyLink(graph.Quad{S: l.Other, P: way.Predicate, O: entity})
	}
	return whyLink(graph.Quad{S: entity, P: way.Predicate, O: l.Other})
}

// ruleOf returns the rule that keeps a graph, or "".
func ruleOf(name graph.Term) string {
	rule, ok := strings.CutPrefix(name.Value(), rules.Graph(""))
	if !ok {
		return ""
	}
	return rule
}

var digits = regexp.MustCompile(`[0-9]+`)

// sortByName keeps a work's people in their order, and sorts the rest so that volume 2 comes before volume 10.
func (g *linkGroup) sortByName() {
	keys := map[graph.Term]string{}
	for _, l := range g.Links {
		padded := func(number string) string { return fmt.Sprintf("%020s", number) }
		keys[l.Term] = digits.ReplaceAllStringFunc(strings.ToLower(titleOf(l.namedTerm)), padded)
	}
	slices.SortStableFunc(g.Links, func(a, b shownLink) int {
		return cmp.Or(cmp.Compare(a.position, b.position), cmp.Compare(keys[a.Term], keys[b.Term]))
	})
}

// factsInGraph is the facts about an entity in one graph.
type factsInGraph struct {
	Graph graph.Term
	// Rule derived them, or is "".
	Rule   string
	Groups []*linkGroup
}

// mostFacts is the number of values that are shown of one predicate in one graph.
const mostFacts = 20

// factsByGraph lists what was loaded before what was derived.
func (v *visit) factsByGraph() []factsInGraph {
	groups := map[graph.Term][]*linkGroup{}
	for _, group := range v.outgoing {
		for name, links := range linksByGraph(group.Links) {
			part := group
			part.Links = links
			if isAllRead(group) {
				part.Count = len(links)
			}
			shown := v.show(v.entity, part, mostFacts)
			shown.Total = totalOf(group.Count, group.IsCut) // the link to all of them is for all graphs
			groups[name] = append(groups[name], shown)
		}
	}
	var graphs []factsInGraph
	for name, inGraph := range groups {
		graphs = append(graphs, factsInGraph{Graph: name, Rule: ruleOf(name), Groups: inGraph})
	}
	slices.SortFunc(graphs, func(a, b factsInGraph) int {
		return cmp.Or(cmp.Compare(a.Rule, b.Rule), compareTerms(a.Graph, b.Graph))
	})
	return graphs
}

// linksByGraph returns the links that each graph has. The zero Term stands for the default graph.
func linksByGraph(links []neighbours.Link) map[graph.Term][]neighbours.Link {
	byGraph := map[graph.Term][]neighbours.Link{}
	for _, l := range links {
		if len(l.Graphs) == 0 {
			byGraph[graph.Term{}] = append(byGraph[graph.Term{}], l)
		}
		for _, name := range l.Graphs {
			byGraph[name] = append(byGraph[name], neighbours.Link{Other: l.Other, Graphs: []graph.Term{name}})
		}
	}
	return byGraph
}

const linksOnPage = 100

func pageOfLinks(entity graph.Term, way neighbours.Way, page int) string {
	direction := "out"
	if way.Incoming {
		direction = "in"
	}
	return link("/links", "iri", asParameter(entity), "p", way.Predicate.String(), "direction", direction,
		"page", strconv.Itoa(page))
}

// pager leads to the pages before and after one. Each is "" if there is none.
type pager struct{ Previous, Next string }

// pageNumber returns the page that a request asks for, from 1.
func pageNumber(r *protocol.Request) int {
	const highest = 1 << 20
	page, _ := strconv.Atoi(r.Form.Get("page")) // anything else is the first
	return min(max(page, 1), highest)
}

// links serves a page of the links of an entity that go one way.
func (b *workbench) links(w http.ResponseWriter, r *protocol.Request) error {
	predicate, err := ids.IRI(r.Form.Get("p"))
	if err != nil {
		return BadParameter("p: %w", err)
	}
	direction := r.Form.Get("direction")
	if direction != "in" && direction != "out" {
		return BadParameter("direction: %.80q is neither in nor out", direction)
	}
	way := neighbours.Way{Predicate: predicate, Incoming: direction == "in"}
	number := pageNumber(r)
	skip := (number - 1) * linksOnPage
	var page struct {
		frame
		pager
		Entity      *namedTerm
		Group       *linkGroup
		First, Last int64
		Query       string
	}
	err = b.visit(r, func(ctx context.Context, v *visit) error {
		group, err := v.linksFrom(ctx, way, skip)
		page.Entity = v.names.of(v.entity)
		page.Group = v.show(v.entity, group, linksOnPage)
		page.First, page.Last = int64(skip+1), int64(skip+len(group.Links))
		if number > 1 {
			page.Previous = pageOfLinks(v.entity, way, number-1)
		}
		if skip+linksOnPage < group.Count {
			page.Next = pageOfLinks(v.entity, way, number+1)
		}
		page.Query = queryLink(fmt.Sprintf("SELECT * { %v %v ?object }", v.entity, predicate))
		if way.Incoming {
			page.Query = queryLink(fmt.Sprintf("SELECT * { ?subject %v %v }", predicate, v.entity))
		}
		return err
	})
	if err != nil {
		return err
	}
	page.frame = b.frame(r, titleOf(page.Entity)+": "+page.Group.Caption)
	return render(w, http.StatusOK, "links", page)
}

// linksFrom returns a page of a group, in which a work's people are in their order.
func (v *visit) linksFrom(ctx context.Context, way neighbours.Way, skip int) (neighbours.Group, error) {
	if !way.Incoming {
		if err := v.readLinks(ctx); err != nil {
			return neighbours.Group{}, err
		}
		group := v.group(way)
		if group.Count > 0 && isAllRead(group) {
			group.Links = group.Links[min(skip, group.Count):min(skip+linksOnPage, group.Count)]
			return group, nil
		}
	}
	return v.reader.Page(ctx, v.entity, way, skip, linksOnPage)
}
