package cli

import (
	"encoding/json"
	"errors"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/openaire"
	"github.com/stemma-graph/stemma/loaders/pid"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
)

var openAIREID = regexp.MustCompile(`^(?:[0-5]0\||[^\s:|]+::)\S+$`)

// openAIRETerms returns the entities that an id can mean: without its prefix, one of each kind.
func openAIRETerms(text string) (terms []graph.Term) {
	if !openAIREID.MatchString(strings.TrimSpace(text)) {
		return nil
	}
	for _, kind := range []openaire.Kind{openaire.Product, openaire.Project, openaire.Organization, openaire.Datasource, openaire.Community, openaire.Person} {
		if t, err := kind.Parse(text); err == nil {
			terms = append(terms, t)
		}
	}
	return terms
}

// questions returns the patterns that the arguments can mean. For an OpenAIRE
// entity, predicates and objects may be written as propagate --rows shows them.
func (c *whyCmd) questions(s *session, source queries.Source, plain graph.Quad) (patterns []graph.Quad, err error) {
	subjects := openAIRETerms(c.Subject)
	objects := openAIRETerms(c.Object)
	if subjects == nil && !strings.HasPrefix(plain.S.Value(), vocab.OpenAIRE) {
		return []graph.Quad{plain}, nil
	}
	if subjects == nil {
		subjects = []graph.Term{plain.S}
	}
	if text := strings.TrimSpace(c.Object); objects == nil && text != "" {
		objects = []graph.Term{
			openaire.CommunityTerm(strings.TrimPrefix(text, "community:")),
			openaire.Country.Term(text),
			graph.String(pid.New("orcid", text).Value),
		}
	}
	if !slices.Contains(objects, plain.O) {
		objects = append(objects, plain.O)
	}
	name := strings.TrimPrefix(strings.TrimSpace(c.Predicate), "oaf:")
	predicates := []graph.Term{plain.P}
	switch relation, known := openaire.RelationNamed(name); {
	case known && relation.Reversed && c.Object == "":
		return nil, usagef("%s is stored as its inverse; name both ends, or ask why OBJECT %s",
			name, strings.TrimPrefix(relation.Predicate.Value(), vocab.OAF))
	case known && relation.Reversed:
		subjects, objects, predicates = objects, subjects, []graph.Term{relation.Predicate}
	case known:
		predicates = []graph.Term{relation.Predicate}
	case name == "orcid":
		predicates = []graph.Term{graph.IRI(vocab.OAF + "orcid_pending"), graph.IRI(vocab.OAF + name)}
	case factTerm(name).IsString():
		predicates = []graph.Term{graph.IRI(vocab.OAF + name), graph.IRI(vocab.Stemma + name)}
	}
	if name == "" || strings.HasPrefix(name, "orcid") {
		if subjects, err = withAuthors(s, source, subjects); err != nil {
			return nil, err
		}
	}
	for _, subject := range subjects {
		for _, predicate := range predicates {
			for _, object := range objects {
				patterns = append(patterns, graph.Quad{S: subject, P: predicate, O: object})
			}
		}
	}
	return patterns, nil
}

// withAuthors adds the authors of a product to whom something was added.
func withAuthors(s *session, source queries.Source, subjects []graph.Term) ([]graph.Term, error) {
	text, err := namedQuery("propagate-authors")
	if err != nil {
		return nil, err
	}
	q, err := queries.Named{Text: text}.MustParse().Bind([]string{"product"}, [][]graph.Term{{subjects[0]}})
	if err != nil {
		return nil, err
	}
	for row, err := range source.Select(s.ctx, q) {
		if err != nil {
			return nil, err
		}
		subjects = append(subjects, row[0].Clone())
	}
	return subjects, nil
}

// whyAny answers all patterns. What was loaded is shown only if nothing was derived.
func whyAny(s *session, source queries.Source, patterns []graph.Quad) (all []rules.Fact, err error) {
	for _, pattern := range patterns {
		facts, err := rules.Why(s.ctx, source, pattern)
		if err != nil && !errors.Is(err, rules.ErrNoFact) {
			return nil, err
		}
		all = append(all, facts...)
	}
	if all == nil {
		return nil, rules.ErrNoFact
	}
	if slices.ContainsFunc(all, func(f rules.Fact) bool { return f.Rule != "" }) {
		all = slices.DeleteFunc(all, func(f rules.Fact) bool { return f.Rule == "" })
	}
	return all, nil
}

// withCodes returns a shortTerm that shows a community by its code, which its record or the settings of a rule have.
func withCodes(s *session, source queries.Source, facts []rules.Fact) (func(graph.Term) string, error) {
	codes, wanted := map[graph.Term]string{}, false
	eachFact(facts, 0, func(f rules.Fact, _ int) {
		var settings struct {
			Communities                                 []string
			OrganizationCommunities, ProjectCommunities map[string][]string
		}
		if !strings.HasPrefix(f.Triple.O.Value(), openaire.Community.Term("").Value()) {
			return
		}
		wanted = true
		if codes[f.Triple.O] == "" && json.Unmarshal(f.Settings, &settings) == nil {
			lists := slices.AppendSeq([][]string{settings.Communities}, maps.Values(settings.OrganizationCommunities))
			for _, code := range slices.Concat(slices.AppendSeq(lists, maps.Values(settings.ProjectCommunities))...) {
				codes[openaire.CommunityTerm(code)] = code
			}
		}
	})
	short := func(t graph.Term) string {
		if code, ok := codes[t]; ok {
			return "community:" + code
		}
		return shortTerm(t)
	}
	if !wanted {
		return short, nil
	}
	text, err := namedQuery("propagate-community-codes")
	if err != nil {
		return nil, err
	}
	for row, err := range source.Select(s.ctx, queries.Named{Text: text}.MustParse()) {
		if err != nil {
			return nil, err
		}
		codes[row[0].Clone()] = row[1].Clone().Value()
	}
	return short, nil
}
