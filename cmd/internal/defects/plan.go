package defects

import (
	"context"
	"fmt"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/sequence"
	"github.com/stemma-graph/stemma/rules"
)

// input is a part of the data that is published by itself, and so may be missing.
type input int

const (
	resources input = iota
	identifiers
	roles
	agents
	citations
	csvRows
	inputCount
)

// inputs says for each input what it is called, which files hold it, and how to ask whether it is there: by a query,
// with the value of its one parameter if it has one.
var inputs = [inputCount]struct{ what, files, query, parameter, value string }{
	resources: {
		"resources of Meta's RDF", "the br folder of Meta's RDF dump", "has-class", "class", "fabio:Expression",
	},
	identifiers: {
		"identifiers of Meta's RDF", "the id folder of Meta's RDF dump",
		"has-predicate", "predicate", "literal:hasLiteralValue",
	},
	roles: {
		"roles of Meta's RDF", "the ar folder of Meta's RDF dump", "has-predicate", "predicate", "pro:withRole",
	},
	agents:    {"agents of Meta's RDF", "the ra folder of Meta's RDF dump", "has-class", "class", "foaf:Agent"},
	citations: {what: "citations", files: "the Index", query: "has-citations"},
	csvRows:   {what: "rows of Meta's CSV dump", files: "Meta's CSV dump", query: "has-rows"},
}

// term returns the IRI of a name that has one of the predeclared prefixes.
func term(name string) graph.Term {
	iri, _ := vocab.Expand(name)
	return graph.IRI(iri)
}

// holdings says which inputs are loaded, at least in part.
type holdings [inputCount]bool

func holdingsOf(ctx context.Context, source queries.Source) (held holdings, err error) {
	for i, in := range inputs {
		q := library.Query(in.query)
		if in.parameter != "" {
			q, err = q.Bind([]string{in.parameter}, [][]graph.Term{{term(in.value)}})
		}
		if err == nil {
			held[i], err = source.Ask(ctx, q)
		}
		if err != nil {
			return held, err
		}
	}
	return held, nil
}

// plan is what can be checked in some data.
type plan struct {
	checks []check
	// unchecked are the other kinds.
	unchecked []string
	// gaps are sentences on what cannot be checked.
	gaps []string
}

// makePlan chooses for each check the RDF, or else the CSV dump. The two are never read together: they may be of
// different releases, and an entity that was merged in between would pass for a duplicate of its survivor.
func makePlan(ctx context.Context, source queries.Source, checks []check) (plan, error) {
	held, err := holdingsOf(ctx, source)
	if err != nil {
		return plan{}, err
	}
	var (
		p       plan
		waiting [inputCount][]string // the kinds that each missing input holds up
		notCSV  []string
	)
	for _, c := range checks {
		missing := slices.IndexFunc(c.needs, func(in input) bool { return !held[in] })
		couldBeOnCSV := c.hasCSVForm && held[csvRows]
		if missing >= 0 && !couldBeOnCSV {
			waiting[c.needs[missing]] = append(waiting[c.needs[missing]], c.kind)
			p.unchecked = append(p.unchecked, c.kind)
			continue
		}
		c.isOnCSV = missing >= 0
		if couldBeOnCSV && !c.isOnCSV {
			notCSV = append(notCSV, c.kind)
		}
		p.checks = append(p.checks, c)
	}
	for in, kinds := range waiting {
		if len(kinds) == 0 {
			continue
		}
		if len(p.checks) == 0 {
			return plan{}, &rules.MissingError{What: inputs[in].what, Load: inputs[in].files}
		}
		p.gaps = append(p.gaps, fmt.Sprintf("%s could not be checked, because no %s are loaded; load %s",
			inWords(kinds), inputs[in].what, inputs[in].files))
	}
	if len(notCSV) > 0 {
		p.gaps = append(p.gaps, "only Meta's RDF is read, and not the rows of its CSV dump; "+
			"to read those, name their files with --data")
	}
	return p, p.addLooseEnds(ctx, source, held)
}

// looseEnds are the links whose targets a partial dump lacks. A target that is loaded has the property.
var looseEnds = []struct {
	link, property string
	target         input
	// kinds are those that are in doubt, and consequence says how.
	kinds       []string
	consequence string
}{
	{
		"datacite:hasIdentifier", "literal:hasLiteralValue", identifiers,
		[]string{DuplicateResource, DuplicateAgent, DuplicateIdentifier, "multiple_id_values", "truncated_doi"},
		"their values could not be compared",
	},
	{
		"pro:isDocumentContextFor", "pro:withRole", roles,
		[]string{
			"self_loop", "multiple_has_next", "dangling_has_next", "no_start_node", "multiple_start_nodes", "cycle",
			"misplaced_editor",
		},
		"the lists that they are in could be checked only in part",
	},
	{"pro:isHeldBy", "rdf:type", agents, []string{DuplicateAgent}, "they could not be compared with the others"},
	{
		"frbr:partOf", "rdf:type", resources, []string{DuplicateResource, "br_in_multiple_venues"},
		"those containers could not be checked",
	},
}

// addLooseEnds adds a gap for each kind of link that leads out of what is loaded.
func (p *plan) addLooseEnds(ctx context.Context, source queries.Source, held holdings) error {
	for _, end := range looseEnds {
		isInDoubt := func(c check) bool { return !c.isOnCSV && slices.Contains(end.kinds, c.kind) }
		if !slices.ContainsFunc(p.checks, isInDoubt) {
			continue
		}
		parameters := [][]graph.Term{{term(end.link), term(end.property)}}
		q, err := library.Query("count-unloaded").Bind([]string{"link", "property"}, parameters)
		if err != nil {
			return err
		}
		count := "0"
		err = sequence.Drain(source.Select(ctx, q), func(row []graph.Term) error {
			count = row[0].Clone().Value()
			return nil
		})
		if err != nil {
			return err
		}
		if count == "0" {
			continue
		}
		advice := "load " + inputs[end.target].files
		if held[end.target] {
			advice = "load the rest of " + inputs[end.target].files + "; if there is no more, these links are broken"
		}
		p.gaps = append(p.gaps, fmt.Sprintf(
			"%s leads to an entity that is not loaded in %s of its statements, so %s; %s",
			end.link, count, end.consequence, advice))
	}
	return nil
}

// interferingGraphs returns the derived graphs that have a predicate which a check reads. Only a user's own rule makes
// such a graph. Leaving a graph out slows a query down, so the others are not named.
func interferingGraphs(ctx context.Context, source queries.Source) (graphs []graph.Term, err error) {
	runs, err := rules.Runs(ctx, source)
	if err != nil || len(runs) == 0 {
		return nil, err
	}
	isRead := map[graph.Term]bool{}
	for _, named := range Queries() {
		for _, read := range checkLibrary.Query(named.Name).Reads() {
			for _, predicate := range read.P {
				isRead[predicate] = true
			}
		}
	}
	for _, run := range runs {
		if run.Rule == Rule {
			continue
		}
		name := []graph.Term{graph.IRI(rules.Graph(run.Rule))}
		err := library.Each(ctx, source, "predicates-of-graph", "graph", name, func(row []graph.Term) error {
			if isRead[row[0]] {
				graphs = append(graphs, name[0])
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return slices.Compact(graphs), nil
}
