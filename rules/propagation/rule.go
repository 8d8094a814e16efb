package propagation

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/queries/similarity"
)

// rule is one of OpenAIRE's procedures. Its query is the file propagate-NAME.rq.
type rule struct {
	// action is the class id, in dnet:provenanceActions, of its additions.
	name, action string
	// writes is the predicate of its facts, in the namespace oaf. reads is the predicate of the first pattern of its
	// query, if other rules write it.
	writes, reads string
	// pair names the subject and the object of that pattern. The file propagate-NAME-added.rq has a VALUES block for
	// them in its place, which takes the facts that are not in the loaded graphs.
	pair  []string
	needs []input
	// uses returns the settings that bear on it, beside those that bear on all rules.
	uses func(all settings) settings
	// parameters returns what those settings bind in its files.
	parameters func(r rule, used settings) []parameter
	// apply runs it. applyInPlace, if set, does so on a source that derives graphs where its data lies.
	apply, applyInPlace func(*step, context.Context) error
	// evidence returns the query whose pattern is the evidence for its facts. The default is its own.
	evidence func(*step) boundQuery
	// confirms says that its graph also repeats the facts that it concludes and that were there already.
	confirms bool
}

const (
	affiliation = "hasAuthorInstitution"
	producedBy  = "isProducedBy"
	membership  = "community"
)

// builtIn is in the order in which the rules run.
var builtIn = []rule{
	{
		name: "orcid", action: "authorpid:result", writes: "orcid_pending",
		needs: []input{authors, supplements},
		uses: func(all settings) settings {
			return settings{OrcidMatch: all.OrcidMatch, OrcidSchemes: all.OrcidSchemes}
		},
		parameters: supplementParameters,
		apply:      (*step).matchAuthors,
		evidence:   (*step).orcidEvidence,
	},
	{
		name: "affiliation-repository", action: "result:organization:instrepo", writes: affiliation,
		needs:        []input{datasources, providers, holdings},
		uses:         repositorySettings,
		parameters:   repositoryParameters,
		apply:        (*step).applyOnce,
		applyInPlace: (*step).insertOnce,
	},
	{
		name: "affiliation-parent", action: "result:organization:semrel", writes: affiliation,
		reads: affiliation, pair: []string{"product", "organization"},
		needs:        []input{hierarchy, affiliations},
		uses:         roundSettings,
		apply:        (*step).climb,
		applyInPlace: (*step).climbInPlace,
		evidence:     (*step).climbEvidence,
	},
	{
		name: "participation-parent", action: "project:organization:semrel", writes: "hasParticipant",
		pair:         []string{"project", "organization"},
		needs:        []input{hierarchy, participants},
		uses:         roundSettings,
		apply:        (*step).climb,
		applyInPlace: (*step).climbInPlace,
		evidence:     (*step).climbEvidence,
	},
	{
		name: "community-organization", action: "result:community:organization", writes: membership,
		reads: affiliation, pair: []string{"product", "organization"},
		needs: []input{products, affiliations, organizationMap},
		uses: func(all settings) settings {
			return settings{OrganizationCommunities: all.OrganizationCommunities}
		},
		parameters:   organizationParameters,
		apply:        (*step).joinCommunities,
		applyInPlace: (*step).insertOnce,
	},
	{
		name: "project", action: "result:project:semrel", writes: producedBy,
		needs:        []input{outcomes, supplements},
		parameters:   supplementParameters,
		apply:        (*step).applyOnce,
		applyInPlace: (*step).insertOnce,
	},
	{
		name: "community-project", action: "result:community:project", writes: membership,
		reads: producedBy, pair: []string{"product", "project"},
		needs:        []input{products, outcomes, projectMap},
		uses:         func(all settings) settings { return settings{ProjectCommunities: all.ProjectCommunities} },
		parameters:   projectParameters,
		apply:        (*step).joinCommunities,
		applyInPlace: (*step).insertAndConfirm,
		confirms:     true,
	},
	{
		name: "community-relation", action: "result:community:semrel", writes: membership,
		reads: membership, pair: []string{"donor", "community"},
		needs: []input{products, supplements, memberships, communities},
		uses: func(all settings) settings {
			return settings{Communities: all.Communities, PatentRule: all.PatentRule}
		},
		parameters:   relationParameters,
		apply:        (*step).applyOnce,
		applyInPlace: (*step).insertOnce,
	},
	{
		name: "country", action: "country:instrepos", writes: "country",
		needs:        []input{products, datasources, providers, countries, holdings},
		uses:         countrySettings,
		parameters:   institutionalParameters,
		apply:        (*step).applyOnce,
		applyInPlace: (*step).insertOnce,
	},
}

// Names returns the built-in rules, in the order in which they run.
func Names() (names []string) {
	for _, r := range builtIn {
		names = append(names, r.name)
	}
	return names
}

// CheckName returns nil for the name of a built-in rule, and else an error that suggests the nearest.
func CheckName(name string) error {
	if slices.Contains(Names(), name) {
		return nil
	}
	suggestion := ""
	if closest, ok := similarity.Suggest(name, Names()); ok {
		suggestion = " (did you mean " + closest + "?)"
	}
	return fmt.Errorf("unknown rule %q%s; the rules are %s", name, suggestion, strings.Join(Names(), ", "))
}

// follows reports whether r must know the facts of an earlier rule: to conclude from them, or not to repeat them.
func (r rule) follows(earlier rule) bool {
	return earlier.writes == r.reads || earlier.writes == r.writes
}

// settingsFrom returns the settings that bear on r. Only those are kept with its run.
func (r rule) settingsFrom(all settings) (used settings) {
	if r.uses != nil {
		used = r.uses(all)
	}
	used.Trust = all.Trust
	used.IgnoreInferred = all.IgnoreInferred
	if names, ok := all.SupplementRelations[r.name]; ok {
		used.SupplementRelations = listByRule{r.name: names}
	}
	return used
}
