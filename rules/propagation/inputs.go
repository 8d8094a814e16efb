package propagation

import (
	"context"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
)

// input is something without which a rule cannot find anything.
type input struct {
	// what and load are those of the rules.MissingError.
	what, load string
	// pattern finds it in the loaded graphs. Without one, it is the supplement links that the settings name.
	pattern string
	// predicate names it if an earlier rule can give it too.
	predicate string
	// isSet, if not nil, reports whether the settings give it instead.
	isSet func(settings) bool
}

const (
	relationFiles = "the relation files"
	productFiles  = "the files of publications, datasets, software or other products"
)

var (
	products    = input{what: "product records", load: productFiles, pattern: "?s a oaf:Product"}
	authors     = input{what: "authors", load: productFiles, pattern: "?s oaf:author ?o"}
	datasources = input{what: "datasource records", load: "the datasource files", pattern: "?s a oaf:Datasource"}
	countries   = input{
		what: "organizations with a country", load: "the organization files",
		pattern: "?s a oaf:Organization ; oaf:country ?o",
	}
	providers = input{
		what: "links from datasources to organizations", load: relationFiles,
		pattern: "?s oaf:provides ?o",
	}
	hierarchy = input{
		what: "parents of organizations (IsChildOf)", load: relationFiles,
		pattern: "?s oaf:isChildOf ?o",
	}
	participants = input{what: "participants of projects", load: relationFiles, pattern: "?s oaf:hasParticipant ?o"}
	supplements  = input{what: "supplement links", load: relationFiles}
	affiliations = input{
		what: "affiliations", load: relationFiles,
		pattern: "?s oaf:hasAuthorInstitution ?o", predicate: affiliation,
	}
	outcomes = input{
		what: "links from products to projects", load: relationFiles,
		pattern: "?s oaf:isProducedBy ?o", predicate: producedBy,
	}
	memberships = input{
		what: "members of communities", load: relationFiles,
		pattern: "?s oaf:community ?o", predicate: membership,
	}
	communities = input{
		what: "community records (nor a setting communities)", load: "communities_infrastructures",
		pattern: "?s a oaf:Community",
		isSet:   func(s settings) bool { return s.Communities != nil },
	}
	holdings = input{
		what: "links from products to datasources", load: relationFiles,
		pattern: `{ ?s oaf:isHostedBy ?o } UNION { ?s oaf:isProvidedBy ?o }
			UNION { ?s oaf:collectedFrom ?o } UNION { ?s oaf:instanceCollectedFrom ?o }`,
	}
	organizationMap = input{
		what: "links from organizations to communities (nor a setting organizationCommunities)", load: relationFiles,
		pattern: `?s oaf:relatedCommunity ?o FILTER(STRSTARTS(STR(?s), "urn:stemma:openaire:organization:"))`,
		isSet:   func(s settings) bool { return s.OrganizationCommunities != nil },
	}
	projectMap = input{
		what: "links from projects to communities (nor a setting projectCommunities)", load: relationFiles,
		pattern: `?s oaf:relatedCommunity ?o FILTER(STRSTARTS(STR(?s), "urn:stemma:openaire:project:"))`,
		isSet:   func(s settings) bool { return s.ProjectCommunities != nil },
	}
)

// lacks returns what the step's rule needs and does not have, or nil.
func (s *step) lacks(ctx context.Context) (missing *rules.MissingError, err error) {
	var what, load []string
	for _, in := range s.needs {
		has, err := s.has(ctx, in)
		if err != nil {
			return nil, err
		}
		if has {
			continue
		}
		what = append(what, in.what)
		if !slices.Contains(load, in.load) {
			load = append(load, in.load)
		}
	}
	if what != nil {
		missing = &rules.MissingError{What: strings.Join(what, " and no "), Load: strings.Join(load, " and ")}
	}
	return missing, nil
}

func (s *step) has(ctx context.Context, in input) (bool, error) {
	if in.isSet != nil && in.isSet(s.used) {
		return true, nil
	}
	if has, err := s.isLoaded(ctx, in); has || err != nil {
		return has, err
	}
	gives := func(earlier *step) bool { return earlier.writes == in.predicate && earlier.hasFacts() }
	return slices.ContainsFunc(s.awaitEarlier(), gives), nil
}

// isLoaded reports whether the loaded graphs have an input.
func (s *step) isLoaded(ctx context.Context, in input) (bool, error) {
	if s.loaded != nil {
		return s.loaded[s.probeFor(in)], nil
	}
	q, err := s.queryFor(in)
	if err != nil {
		return false, err
	}
	return s.source.Ask(ctx, q)
}

// queryFor returns the ASK for an input.
func (s *step) queryFor(in input) (*queries.Query, error) {
	if in.pattern == "" {
		return s.file("has-supplements").with(values("relation", s.supplementRelations()...)).whole()
	}
	return s.probeFor(in).query("ASK { " + in.pattern + " }")
}

// supplementRelations returns the predicates over which the rule passes values between products.
func (s *step) supplementRelations() []graph.Term {
	forward, backward := supplementLinks(s.rule, s.used)
	return slices.Concat(forward, backward, patentLinks(s.used))
}
