package propagation

import (
	"context"
	"encoding/json"
	"regexp"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/analyses/analysis"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/openaire"
	"github.com/stemma-graph/stemma/loaders/pid"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/propagation"
)

// explainer takes predicates and objects as propagate --rows shows them, and shows a community by its code.
type explainer struct{}

// entities returns the OpenAIRE entities that an id can mean: without its prefix, one of each kind.
func entities(text string) (terms []graph.Term) {
	if !entityID.MatchString(strings.TrimSpace(text)) {
		return nil
	}
	kinds := []openaire.Kind{
		openaire.Product, openaire.Project, openaire.Organization, openaire.Datasource, openaire.Community,
		openaire.Person,
	}
	for _, kind := range kinds {
		if t, err := kind.Parse(text); err == nil {
			terms = append(terms, t)
		}
	}
	return terms
}

var entityID = regexp.MustCompile(`^(?:[0-5]0\||[^\s:|]+::)\S+$`)

func (explainer) Patterns(ctx context.Context, source queries.Source, q analysis.Question) ([]graph.Quad, error) {
	subjects := entities(q.Subject)
	if subjects == nil && strings.HasPrefix(q.Pattern.S.Value(), vocab.OpenAIRE) {
		subjects = []graph.Term{q.Pattern.S}
	}
	if subjects == nil {
		return nil, nil
	}
	objects := objectsOf(q)
	name := strings.TrimPrefix(strings.TrimSpace(q.Predicate), "oaf:")
	if relation, known := openaire.RelationNamed(name); known && relation.Reversed {
		if q.Object == "" {
			return nil, session.Usagef("%s is stored as its inverse; name both ends, or ask why OBJECT %s",
				name, strings.TrimPrefix(relation.Predicate.Value(), vocab.OAF))
		}
		subjects, objects = objects, subjects
	}
	if name == "" || strings.HasPrefix(name, "orcid") {
		authors, err := authorsOf(ctx, source, subjects[0])
		if err != nil {
			return nil, err
		}
		subjects = append(subjects, authors...)
	}
	var patterns []graph.Quad
	for _, subject := range subjects {
		for _, predicate := range predicatesNamed(name, q.Pattern.P) {
			for _, object := range objects {
				patterns = append(patterns, graph.Quad{S: subject, P: predicate, O: object})
			}
		}
	}
	return patterns, nil
}

// objectsOf returns what the object can mean: an entity, or else a community, a country or an ORCID.
func objectsOf(q analysis.Question) []graph.Term {
	text := strings.TrimSpace(q.Object)
	objects := entities(text)
	if objects == nil && text != "" {
		objects = []graph.Term{
			openaire.CommunityTerm(strings.TrimPrefix(text, "community:")),
			openaire.Country.Term(text),
		}
		for _, spelling := range pid.New("orcid", text).Spellings() {
			objects = append(objects, graph.String(spelling))
		}
	}
	if !slices.Contains(objects, q.Pattern.O) {
		objects = append(objects, q.Pattern.O)
	}
	return objects
}

// predicatesNamed returns what a predicate can mean. plain is its reading as a term.
func predicatesNamed(name string, plain graph.Term) []graph.Term {
	relation, known := openaire.RelationNamed(name)
	switch {
	case known:
		return []graph.Term{relation.Predicate}
	case name == "orcid":
		return []graph.Term{graph.IRI(vocab.OAF + "orcid_pending"), graph.IRI(vocab.OAF + name)}
	case name != "" && !strings.Contains(name, ":"):
		return []graph.Term{graph.IRI(vocab.OAF + name), graph.IRI(vocab.Stemma + name)}
	}
	return []graph.Term{plain}
}

// authorsOf returns the authors of a product to whom something was added.
func authorsOf(ctx context.Context, source queries.Source, product graph.Term) ([]graph.Term, error) {
	query, err := namedQuery("propagate-authors").Bind([]string{"product"}, [][]graph.Term{{product}})
	if err != nil {
		return nil, err
	}
	var authors []graph.Term
	for row, err := range source.Select(ctx, query) {
		if err != nil {
			return nil, err
		}
		authors = append(authors, row[0].Clone())
	}
	return authors, nil
}

// namedQuery returns one of the analysis's queries. It panics if there is none of that name.
func namedQuery(name string) *queries.Query {
	all := propagation.Queries()
	i := slices.IndexFunc(all, func(named queries.Named) bool { return named.Name == name })
	return all[i].MustParse()
}

// Names finds the code of a community in its record, or else in the settings of a rule.
func (explainer) Names(ctx context.Context, source queries.Source, facts []rules.Fact) (map[graph.Term]string, error) {
	names := map[graph.Term]string{}
	hasCommunity := false
	analysis.EachFact(facts, func(fact rules.Fact, _ int) {
		object := fact.Triple.O
		if !strings.HasPrefix(object.Value(), openaire.Community.Term("").Value()) || names[object] != "" {
			return
		}
		hasCommunity = true
		for _, code := range communityCodes(fact.Settings) {
			names[openaire.CommunityTerm(code)] = "community:" + code
		}
	})
	if !hasCommunity {
		return nil, nil
	}
	for row, err := range source.Select(ctx, namedQuery("propagate-community-codes")) {
		if err != nil {
			return nil, err
		}
		names[row[0].Clone()] = "community:" + row[1].Value()
	}
	return names, nil
}

// communityCodes returns the codes in the settings of a run. Settings of another shape have none.
func communityCodes(settingsJSON json.RawMessage) []string {
	var settings struct {
		Communities                                 []string
		OrganizationCommunities, ProjectCommunities map[string][]string
	}
	if json.Unmarshal(settingsJSON, &settings) != nil {
		return nil
	}
	codes := settings.Communities
	for _, more := range settings.OrganizationCommunities {
		codes = append(codes, more...)
	}
	for _, more := range settings.ProjectCommunities {
		codes = append(codes, more...)
	}
	return codes
}
