package propagation

import (
	"maps"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/openaire"
)

// rule is one of OpenAIRE's procedures.
type rule struct {
	name, action string
	// writes is the predicate of its facts. reads is that of its [earlier] line, if other rules write it.
	writes, reads string
	needs         []input
}

const (
	affiliation = "hasAuthorInstitution"
	producedBy  = "isProducedBy"
	membership  = "community"
)

// builtIn is in the order in which the rules run.
var builtIn = []rule{
	{"orcid", "authorpid:result", "orcid_pending", "", []input{authors, supplements}},
	{
		"affiliation-repository",
		"result:organization:instrepo",
		affiliation,
		"",
		[]input{datasources, providers, holdings},
	},
	{"affiliation-parent", "result:organization:semrel", affiliation, affiliation, []input{hierarchy, affiliations}},
	{"participation-parent", "project:organization:semrel", "hasParticipant", "", []input{hierarchy, participants}},
	{
		"community-organization",
		"result:community:organization",
		membership,
		affiliation,
		[]input{products, affiliations, organizationMap},
	},
	{"project", "result:project:semrel", producedBy, "", []input{outcomes, supplements}},
	{"community-project", "result:community:project", membership, producedBy, []input{products, outcomes, projectMap}},
	{
		"community-relation",
		"result:community:semrel",
		membership,
		membership,
		[]input{products, supplements, memberships, communities},
	},
	{"country", "country:instrepos", "country", "", []input{products, datasources, providers, countries, holdings}},
}

// Names returns the built-in rules, in the order in which they run.
func Names() (names []string) {
	for _, r := range builtIn {
		names = append(names, r.name)
	}
	return names
}

// follows reports whether r must know the facts of an earlier rule.
func (r rule) follows(earlier rule) bool {
	return earlier.writes == r.reads || earlier.writes == r.writes
}

// uses returns the settings that bear on r.
func (r rule) uses(all settings) settings {
	s := settings{Trust: all.Trust, IgnoreInferred: all.IgnoreInferred}
	if names, ok := all.SupplementRelations[r.name]; ok {
		s.SupplementRelations = listByRule{r.name: names}
	}
	if r.name == "affiliation-repository" || r.name == "country" {
		s.Jurisdictions = all.Jurisdictions
		s.DatasourceTypes = all.DatasourceTypes
		s.InstitutionalDatasources = all.InstitutionalDatasources
	}
	switch r.name {
	case "orcid":
		s.OrcidMatch, s.OrcidSchemes = all.OrcidMatch, all.OrcidSchemes
	case "affiliation-repository":
		s.RepositoryBlocklist = all.RepositoryBlocklist
	case "affiliation-parent", "participation-parent":
		s.Rounds = all.Rounds
	case "community-organization":
		s.OrganizationCommunities = all.OrganizationCommunities
	case "community-project":
		s.ProjectCommunities = all.ProjectCommunities
	case "community-relation":
		s.Communities, s.PatentRule = all.Communities, all.PatentRule
	case "country":
		s.CountryWhitelist = all.CountryWhitelist
	}
	return s
}

// shaped returns a file of r as the settings that it uses change it.
func (r rule) shaped(d draft, s settings) draft {
	var schemes []string
	for _, scheme := range s.OrcidSchemes {
		schemes = append(schemes, "?author oaf:"+scheme+" ?orcid") // the settings were checked
	}
	d = d.set("supplementRelations",
		links(s.SupplementRelations[r.name])).set("orcidSchemes", anyOf(schemes, "?author stemma:none ?orcid"))
	datasource := entity(openaire.Datasource)
	if s.Jurisdictions != nil {
		d = d.bind("allowed",
			s.Jurisdictions.column(func(name string) graph.Term { return graph.String(strings.ToLower(name)) })).
			bind("allowedType", s.DatasourceTypes.column(graph.String)).
			bind("datasource", slices.Concat(s.CountryWhitelist, s.InstitutionalDatasources).column(datasource))
	}
	// Virtuoso ignores a VALUES block under MINUS. The IRI of an entity is escaped, so it can stand in the text.
	blocked := []string{none.String()}
	for _, id := range s.RepositoryBlocklist {
		blocked = append(blocked, datasource(id).String())
	}
	d = d.set("repositoryBlocklist", "FILTER(?datasource NOT IN ("+strings.Join(blocked, ", ")+"))")
	if rows, given := s.communityMap(); given {
		d = d.given("map", rows)
	}
	if s.Communities != nil {
		d = d.given("communities", s.Communities.column(openaire.CommunityTerm))
	}
	if !s.PatentRule {
		d = d.set("patentRule", "")
	}
	return d
}

// communityMap returns the pairs of an organization or project and a community, in the settings of one rule.
func (s *settings) communityMap() (rows [][]graph.Term, given bool) {
	kind, codes := openaire.Organization, s.OrganizationCommunities
	if codes == nil {
		kind, codes = openaire.Project, s.ProjectCommunities
	}
	for _, id := range slices.Sorted(maps.Keys(codes)) {
		for _, code := range codes[id] {
			rows = append(rows, []graph.Term{entity(kind)(id), openaire.CommunityTerm(code)})
		}
	}
	return rows, codes != nil
}
