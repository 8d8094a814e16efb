// Package needs keeps the named queries from answering as if the data were whole when it is not. Before a query runs it
// says what to load, and afterwards it tells an id that has no results from one that is not loaded. The command line,
// the shell, the workbench and the endpoint all ask through it.
package needs

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/works"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/provenance"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/sequence"
)

// Patterns that match if the data has some kind of fact. Each is answered by the first entry of an index.
const (
	anyResource = "?work a fabio:Expression"
	anyMetaDOI  = "{ ?id datacite:usesIdentifierScheme datacite:doi } " +
		"UNION { GRAPH stemma:metaCSV { ?work prism:doi ?doi } }"
	anyStatedDOI   = "{ ?id datacite:usesIdentifierScheme datacite:doi } UNION { ?work prism:doi ?doi }"
	anyDOI         = anyStatedDOI + " UNION { ?citation cito:hasCitingEntity ?work }"
	anyRole        = "?role pro:withRole pro:author"
	anyAuthor      = "{ ?work stemma:authorship ?a } UNION { ?work oaf:author ?a } UNION { " + anyRole + " }"
	anyAffiliation = "{ ?author stemma:affiliation ?place } UNION { ?work oaf:hasAuthorInstitution ?place } " +
		"UNION { ?work stemma:institution ?place }"
	anyCitation   = "{ ?a cito:cites ?b } UNION { ?a oaf:cites ?b } UNION { ?a cito:hasCitingEntity ?b }"
	anyRetraction = "?work stemma:retracted true"
)

// groupsOfNeed has the group of --with that a need asks for.
var groupsOfNeed = map[queries.Need][]string{
	queries.NeedsAuthors:      {"authors"},
	queries.NeedsAffiliations: {"authors"},
	queries.NeedsCitations:    {"citations"},
	queries.NeedsRetractions:  {"citations"},
}

// Groups returns the groups of --with that a named query is about.
func Groups(name string) []string { return groupsOfNeed[queries.BankNeed(name)] }

// inputCheck asks whether a source has what a named query needs. After its first error it asks nothing more.
type inputCheck struct {
	ctx    context.Context
	source queries.Source
	err    error
}

func (c *inputCheck) has(pattern string) (found bool) {
	if c.err == nil {
		found, c.err = c.source.Ask(c.ctx, queries.Named{Text: "ASK { " + pattern + " }"}.MustParse())
	}
	return found
}

// require fails the check unless the data matches a pattern.
func (c *inputCheck) require(pattern, otherwise string) {
	if !c.has(pattern) && c.err == nil {
		c.err = errors.New(otherwise)
	}
}

func (c *inputCheck) warn(text string) {
	if c.err == nil {
		warning.Report(c.ctx, works.MissingCause, "%s", text)
	}
}

// Require says what to load if a source lacks the data that a named query is about, and warns if it lacks a part.
func Require(ctx context.Context, source queries.Source, name string) error {
	c := &inputCheck{ctx: ctx, source: source}
	need := queries.BankNeed(name)
	switch need {
	case queries.NeedsNothing:
		return nil
	case queries.NeedsProvenance:
		archive := &provenance.Archive{Source: source}
		return archive.Require(ctx)
	case queries.NeedsResources:
		c.require(anyResource,
			"there are no bibliographic resources here; load the br and id folders of the Meta dump, or its CSV dump")
		return c.err
	case queries.NeedsDOIs:
		c.require(anyDOI, "there are no DOIs here; load Meta, OpenAlex or OpenAIRE")
	case queries.NeedsAuthors:
		c.checkAuthors()
	case queries.NeedsAffiliations:
		c.require(anyAffiliation, "there are no affiliations here; load OpenAlex with --with authors, "+
			"or OpenAIRE with its organizations and relations")
	case queries.NeedsCitations:
		c.checkCitations(name)
	case queries.NeedsRetractions:
		c.checkCitations(name)
		c.require("{ ?work a stemma:Work } UNION { "+anyRetraction+" }",
			"nothing here tells which works are retracted; load OpenAlex")
		if !c.has(anyRetraction) {
			c.warn("no loaded work is marked as retracted; an earlier release of stemma did not keep that mark, " +
				"so load OpenAlex again if one wrote this store")
		}
	}
	if c.err != nil {
		return c.err
	}
	// A work that is there has all its authors, however few works were loaded.
	return warnOfPartialSources(ctx, source, need, name != "authors-of")
}

func (c *inputCheck) checkAuthors() {
	c.require(anyAuthor, "there are no authors here; load Meta's CSV dump, OpenAlex or OpenAIRE with --with authors, "+
		"or the br, id, ar and ra folders of Meta's RDF")
	hasRoles := c.has(anyRole)
	switch {
	case !hasRoles && c.has("?work pro:isDocumentContextFor ?role"):
		c.warn("the authors of Meta's RDF are missing; load the ar and ra folders of the dump")
	case hasRoles && !c.has("?agent a foaf:Agent"):
		c.warn("the authors of Meta's RDF have no names or ORCIDs; load the ra folder of the dump")
	case hasRoles && !c.has("?id datacite:usesIdentifierScheme ?scheme"):
		c.warn("Meta's RDF has no DOIs or ORCIDs here; load the id folder of the dump")
	}
}

func (c *inputCheck) checkCitations(name string) {
	c.require(anyCitation, "there are no citations here; load the OpenCitations Index, "+
		"or OpenAlex or OpenAIRE with --with citations")
	const loadMeta = "the Index names works by OMID, and only Meta has their DOIs; " +
		"load Meta's CSV dump, or the br and id folders of its RDF"
	byOMID, byDOI := c.kindsOfEnds()
	if byOMID && !c.has(anyMetaDOI) {
		if name != "most-cited" && !byDOI {
			c.require(anyStatedDOI, loadMeta)
		}
		c.warn(loadMeta)
		return
	}
	const endWithoutDOI = `{ ?end cito:cites ?other } UNION { ?other cito:cites ?end }
		UNION { ?other oaf:cites ?end } UNION { ?end oaf:cites ?other }
		UNION { ?other cito:hasCitingEntity ?end } UNION { ?other cito:hasCitedEntity ?end }
		FILTER(!CONTAINS(STR(?end), "doi.org/"))
		FILTER NOT EXISTS { ?end prism:doi ?doi }
		FILTER NOT EXISTS { ?end datacite:hasIdentifier ?id . ?id datacite:usesIdentifierScheme datacite:doi }`
	if name == "citations-by-doi" && c.has(endWithoutDOI) {
		c.warn("some works that cite or are cited have no DOI in their own source, or are not loaded; " +
			"their citations are left out unless another source has the DOI")
	}
}

// kindsOfEnds tells how the Index names works. A release of it has only one way, so a few citations are enough.
func (c *inputCheck) kindsOfEnds() (byOMID, byDOI bool) {
	for _, pattern := range []string{"GRAPH stemma:index { ?end cito:cites ?other }", "?c cito:hasCitingEntity ?end"} {
		if c.err != nil {
			break
		}
		q := queries.Named{Text: "SELECT ?end { " + pattern + " } LIMIT 100"}.MustParse()
		c.err = sequence.Drain(c.source.Select(c.ctx, q), func(row []graph.Term) error {
			isOMID := strings.HasPrefix(row[0].Value(), vocab.Meta)
			byOMID = byOMID || isOMID
			byDOI = byDOI || !isOMID
			return nil
		})
	}
	return byOMID, byDOI
}

// IsAboutWorks reports whether a named query is one of those that ask all the scholarly sources.
func IsAboutWorks(name string) bool {
	need := queries.BankNeed(name)
	return !slices.Contains([]queries.Need{queries.NeedsNothing, queries.NeedsResources, queries.NeedsProvenance}, need)
}
