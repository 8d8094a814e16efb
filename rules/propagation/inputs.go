package propagation

import (
	"context"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/rules"
)

// input is something without which a rule cannot find anything.
type input struct {
	what, load string
	// pattern finds it; predicate names it if an earlier rule can give it too.
	pattern, predicate string
}

const relationFiles = "the relation files"

var (
	products = input{
		"product records",
		"the files of publications, datasets, software or other products",
		"?s a oaf:Product",
		"",
	}
	authors     = input{"authors", products.load, "?s oaf:author ?o", ""}
	datasources = input{"datasource records", "the datasource files", "?s a oaf:Datasource", ""}
	countries   = input{
		"organizations with a country",
		"the organization files",
		"?s a oaf:Organization ; oaf:country ?o",
		"",
	}
	providers    = input{"links from datasources to organizations", relationFiles, "?s oaf:provides ?o", ""}
	hierarchy    = input{"parents of organizations (IsChildOf)", relationFiles, "?s oaf:isChildOf ?o", ""}
	participants = input{"participants of projects", relationFiles, "?s oaf:hasParticipant ?o", ""}
	supplements  = input{what: "supplement links", load: relationFiles}
	affiliations = input{"affiliations", relationFiles, "?s oaf:hasAuthorInstitution ?o", affiliation}
	outcomes     = input{"links from products to projects", relationFiles, "?s oaf:isProducedBy ?o", producedBy}
	memberships  = input{"members of communities", relationFiles, "?s oaf:community ?o", membership}
	communities  = input{
		"community records (nor a setting communities)",
		"communities_infrastructures",
		"?s a oaf:Community",
		"",
	}
	holdings = input{
		"links from products to datasources",
		relationFiles,
		"{ ?s oaf:isHostedBy ?o } UNION { ?s oaf:isProvidedBy ?o } UNION { ?s oaf:collectedFrom ?o } UNION { ?s oaf:instanceCollectedFrom ?o }",
		"",
	}
	organizationMap = input{
		"links from organizations to communities (nor a setting organizationCommunities)", relationFiles,
		`?s oaf:relatedCommunity ?o FILTER(STRSTARTS(STR(?s), "urn:stemma:openaire:organization:"))`, "",
	}
	projectMap = input{
		"links from projects to communities (nor a setting projectCommunities)", relationFiles,
		`?s oaf:relatedCommunity ?o FILTER(STRSTARTS(STR(?s), "urn:stemma:openaire:project:"))`, "",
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
	switch _, mapped := s.used.communityMap(); {
	case in == supplements:
		in.pattern = links(s.used.SupplementRelations[s.name])
		if s.used.PatentRule {
			in.pattern += " UNION { ?s oaf:isRelatedTo ?o }"
		}
	case in == communities && s.used.Communities != nil, (in == organizationMap || in == projectMap) && mapped:
		return true, nil
	}
	q, err := draft{text: "ASK\n# [graphs]\n{ " + in.pattern + " }"}.from(s.loaded).query()
	if err != nil {
		return false, err
	}
	if has, err := s.env.Source.Ask(ctx, q); has || err != nil {
		return has, err
	}
	return slices.ContainsFunc(s.earlier(in.predicate), func(f facts) bool { return f.Size() > 0 }), nil
}
