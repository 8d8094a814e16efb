package syntax

import (
	"fmt"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
)

// foreignVocabulary is names that look like any other, but tell one kind of server to do something.
type foreignVocabulary struct {
	server string
	// prefixes are those under which it is usually written.
	prefixes  []string
	namespace string
	// names are the special ones in a namespace that also has ordinary properties. None is all.
	names   []string
	instead string
}

const (
	searchInstead = `To search text, write ?s stemma:matches "words"`
	labelInstead  = `For labels, write OPTIONAL { ?s rdfs:label ?label FILTER(LANG(?label) = "en") }`
	hintInstead   = "Leave it out: stemma orders the joins itself"
	otherInstead  = "Use the functions of SPARQL 1.1"
)

// foreignVocabularies has the narrower entries of a namespace first.
var foreignVocabularies = []foreignVocabulary{
	{"Virtuoso", []string{"bif"}, "bif:", []string{"contains"}, searchInstead},
	{"Virtuoso", []string{"bif"}, "bif:", nil, otherInstead},
	{"Virtuoso", nil, "http://www.openlinksw.com/schemas/bif#", []string{"contains"}, searchInstead},
	{"Virtuoso", nil, "http://www.openlinksw.com/schemas/bif#", nil, otherInstead},
	{"Blazegraph", []string{"bds"}, "http://www.bigdata.com/rdf/search#", nil, searchInstead},
	{"Blazegraph", []string{"fts"}, "http://www.bigdata.com/rdf/fts#", nil, searchInstead},
	{"Blazegraph", []string{"hint"}, "http://www.bigdata.com/queryHints#", nil, hintInstead},
	{"Jena", []string{"text"}, "http://jena.apache.org/text#", []string{"query"}, searchInstead},
	{
		"QLever", []string{"ql"}, "http://qlever.cs.uni-freiburg.de/builtin-functions/",
		[]string{"contains-word", "contains-entity"}, searchInstead,
	},
	{"QLever", []string{"textSearch"}, "https://qlever.cs.uni-freiburg.de/textSearch/", nil, searchInstead},
	{"GraphDB", []string{"luc"}, "http://www.ontotext.com/owlim/lucene#", nil, searchInstead},
	{"GraphDB", nil, "http://www.ontotext.com/connectors/lucene#", nil, searchInstead},
	{"GraphDB", []string{"onto"}, "http://www.ontotext.com/", []string{"fts"}, searchInstead},
	{"RDF4J", []string{"search"}, "http://www.openrdf.org/contrib/lucenesail#", nil, searchInstead},
	{"Stardog", nil, "tag:stardog:api:property:", []string{"textMatch"}, searchInstead},
	{"AllegroGraph", []string{"fti"}, "http://franz.com/ns/allegrograph/2.2/textindex/", nil, searchInstead},
	{"Wikidata's server", []string{"wikibase"}, "http://wikiba.se/ontology#", []string{"label"}, labelInstead},
	{"Wikidata's server", []string{"wikibase"}, "http://wikiba.se/ontology#", []string{"mwapi"}, searchInstead},
}

func (v foreignVocabulary) has(name string) bool {
	return v.names == nil || slices.Contains(v.names, name)
}

func (v foreignVocabulary) explain(written string) string {
	return fmt.Sprintf("%s is an extension of %s, which a local store does not have. %s", written, v.server, v.instead)
}

// explainForeignName returns the message for a name with an undeclared prefix, if it is another server's extension.
func explainForeignName(prefix, name string) (message string, ok bool) {
	for _, v := range foreignVocabularies {
		if slices.Contains(v.prefixes, prefix) && v.has(name) {
			return fmt.Sprintf("%s. The prefix %q is not declared; add PREFIX %s: <%s> to ask such a server",
				v.explain(prefix+":"+name), prefix+":", prefix, v.namespace), true
		}
	}
	return "", false
}

// Extension is the use of another server's special predicate, function or service.
type Extension struct {
	IRI graph.Term
	// Explanation says whose it is, and what to write instead.
	Explanation string
}

// Extensions returns those that p uses, apart from what it leaves to a server through SERVICE.
func Extensions(p Pattern) []Extension {
	var finder extensionFinder
	finder.pattern(p)
	return finder.found
}

type extensionFinder struct{ found []Extension }

func (f *extensionFinder) iri(t graph.Term) {
	if !t.IsIRI() {
		return
	}
	for _, v := range foreignVocabularies {
		name, ok := strings.CutPrefix(t.Value(), v.namespace)
		if ok && v.has(name) {
			f.found = append(f.found, Extension{IRI: t, Explanation: v.explain(t.String())})
			return
		}
	}
}

func (f *extensionFinder) pattern(p Pattern) {
	switch p := p.(type) {
	case *Service:
		f.iri(p.Endpoint.Term)
		return
	case *Triple:
		f.iri(p.P.Term)
		if p.Path != nil {
			f.path(p.Path)
		}
	}
	patterns, exprs := parts(p)
	for _, inner := range patterns {
		f.pattern(inner)
	}
	for _, e := range exprs {
		e.Walk(f.expr)
	}
}

func (f *extensionFinder) path(path *Path) {
	f.iri(path.IRI)
	for _, step := range path.Args {
		f.path(step)
	}
}

func (f *extensionFinder) expr(e *Expr) (descend bool) {
	if e.Op == OpCall {
		f.iri(e.Node.Term)
	}
	if e.Group != nil {
		f.pattern(e.Group)
	}
	return true
}
