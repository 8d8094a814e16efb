package propagation

import (
	"maps"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/openaire"
)

// This file says which settings bear on each rule, and to which variables of its query they are bound.

func roundSettings(all settings) settings { return settings{Rounds: all.Rounds} }

// institutionalSettings returns the settings that say which datasources are institutional.
func institutionalSettings(all settings) settings {
	return settings{
		Jurisdictions:            all.Jurisdictions,
		DatasourceTypes:          all.DatasourceTypes,
		InstitutionalDatasources: all.InstitutionalDatasources,
	}
}

func repositorySettings(all settings) settings {
	used := institutionalSettings(all)
	used.RepositoryBlocklist = all.RepositoryBlocklist
	return used
}

func countrySettings(all settings) settings {
	used := institutionalSettings(all)
	used.CountryWhitelist = all.CountryWhitelist
	return used
}

func institutionalParameters(_ rule, s settings) []parameter {
	inLowerCase := func(name string) graph.Term { return graph.String(strings.ToLower(name)) }
	listed := slices.Concat(s.CountryWhitelist, s.InstitutionalDatasources)
	return []parameter{
		values("allowed", s.Jurisdictions.terms(inLowerCase)...),
		values("allowedType", s.DatasourceTypes.terms(graph.String)...),
		values("datasource", listed.terms(entity(openaire.Datasource))...),
	}
}

func repositoryParameters(r rule, s settings) []parameter {
	var blocklist strings.Builder
	for _, datasource := range s.RepositoryBlocklist.terms(entity(openaire.Datasource)) {
		blocklist.WriteString("<" + datasource.Value() + ">")
	}
	return append(institutionalParameters(r, s), values("blocklist", graph.String(blocklist.String())))
}

// supplementLinks returns the predicates that lead from a donor to a product, and those that lead the other way.
func supplementLinks(r rule, s settings) (forward, backward []graph.Term) {
	for _, name := range s.SupplementRelations[r.name] {
		relation, _ := openaire.RelationNamed(name) // the settings were checked
		if (!relation.Reversed || relation.Symmetric) && !slices.Contains(forward, relation.Predicate) {
			forward = append(forward, relation.Predicate)
		}
		if (relation.Reversed || relation.Symmetric) && !slices.Contains(backward, relation.Predicate) {
			backward = append(backward, relation.Predicate)
		}
	}
	return forward, backward
}

func supplementParameters(r rule, s settings) []parameter {
	forward, backward := supplementLinks(r, s)
	return []parameter{values("forward", forward...), values("backward", backward...)}
}

func oaf(name string) graph.Term { return graph.IRI(vocab.OAF + name) }

// patentLinks returns the predicates over which communities pass to a patent.
func patentLinks(s settings) []graph.Term {
	if !s.PatentRule {
		return nil
	}
	return []graph.Term{oaf("isRelatedTo")}
}

func relationParameters(r rule, s settings) []parameter {
	listed := parameter{blocks: [][]string{{"community", "listed"}}}
	for _, community := range s.Communities.terms(openaire.CommunityTerm) {
		listed.rows = append(listed.rows, []graph.Term{community, community})
	}
	barred := oaf("Deleted")
	if s.PatentRule {
		barred = oaf("Invisible")
	}
	return append(supplementParameters(r, s),
		flag("fromDump", s.Communities == nil),
		listed,
		values("toPatent", patentLinks(s)...),
		values("barred", barred),
	)
}

func organizationParameters(_ rule, s settings) []parameter {
	return []parameter{
		flag("fromDump", s.OrganizationCommunities == nil),
		{blocks: [][]string{{"organization", "community"}, {"duplicate", "community"}}, rows: s.communityMap()},
	}
}

func projectParameters(_ rule, s settings) []parameter {
	return []parameter{
		flag("fromDump", s.ProjectCommunities == nil),
		{blocks: [][]string{{"project", "community"}}, rows: s.communityMap()},
	}
}

// communityMap returns the pairs of an organization or project and a community, in the settings of one rule.
func (s *settings) communityMap() (rows [][]graph.Term) {
	kind, codes := openaire.Organization, s.OrganizationCommunities
	if codes == nil {
		kind, codes = openaire.Project, s.ProjectCommunities
	}
	for _, id := range slices.Sorted(maps.Keys(codes)) {
		for _, code := range codes[id] {
			rows = append(rows, []graph.Term{entity(kind)(id), openaire.CommunityTerm(code)})
		}
	}
	return rows
}

// entity returns the function that gives the IRI for an id of a kind. The id has been checked.
func entity(kind openaire.Kind) func(id string) graph.Term {
	return func(id string) graph.Term {
		_, id = openaire.Split(id)
		return kind.Term(id)
	}
}

// terms returns the term for each text of a list.
func (l list) terms(term func(string) graph.Term) (terms []graph.Term) {
	for _, text := range l {
		terms = append(terms, term(text))
	}
	return terms
}
