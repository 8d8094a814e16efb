package works

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
)

// The causes of the warnings.
const (
	// OrderCause is for authors or editors whose order is not known.
	OrderCause = "unknown order"
	// MissingCause is for a part of a record that is named, but not loaded.
	MissingCause = "not loaded"
)

// Person is an author, an editor or a publisher, and may be an organisation.
type Person struct {
	Name Text `json:"name"`
	// ORCID is bare, as in 0000-0002-1825-0097.
	ORCID        Text     `json:"orcid"`
	Affiliations []string `json:"affiliations,omitempty"`

	// family and given are set where the source has the name in parts.
	family, given string
	ids           []string
}

// addPeople adds the authors, the editors and the publishers. Stated positions come before Meta's chains of roles,
// because both are there only if Meta's CSV dump and its RDF are loaded together, and then they say the same.
func (r *reading) addPeople(ctx context.Context, entity graph.Term, record *Record) error {
	err := r.fetchPeople(ctx, entity)
	if err != nil {
		return err
	}
	n := r.nodes[entity]
	list := func(role string, stated ...string) []Person {
		places, isOrdered := r.placesOf(n, role, stated...)
		if !isOrdered {
			record.Unordered = true
			WarnOfOrder(ctx, entity, role)
		}
		return r.people(places, isOrdered)
	}
	record.Authors = list("author", "stemma:authorship", "oaf:author")
	record.Editors = list("editor", "stemma:editorship")

	publishers, _ := r.placesOf(n, "publisher", "stemma:publishedBy")
	record.publishers = r.people(publishers, true)
	var names []string
	for _, publisher := range record.publishers {
		if publisher.Name != "" {
			names = append(names, string(publisher.Name))
		}
	}
	if n.has("dcterms:publisher") {
		names = r.labels(n["dcterms:publisher"])
	}
	record.Publisher = Text(strings.Join(names, "; "))
	r.warnOfMissingPeople(ctx, entity)
	return nil
}

// WarnOfOrder warns that the people who have a role in a work, such as "author", are in no known order.
func WarnOfOrder(ctx context.Context, work graph.Term, role string) {
	warning.Report(ctx, OrderCause, "the %ss of %s are in no known order, because their chain of oco:hasNext "+
		"is broken; they are listed by name", role, ids.Plain(work))
}

func (r *reading) fetchPeople(ctx context.Context, entity graph.Term) error {
	places, err := r.follow(ctx, []graph.Term{entity},
		"stemma:authorship", "stemma:editorship", "stemma:publishedBy", "oaf:author", "pro:isDocumentContextFor")
	if err != nil {
		return err
	}
	agents, err := r.follow(ctx, places, "stemma:agent", "pro:isHeldBy", "stemma:affiliation")
	if err != nil {
		return err
	}
	_, err = r.follow(ctx, slices.Concat(places, agents), "datacite:hasIdentifier")
	return err
}

// placesOf returns the nodes that stand for the places in a list of people: the values of the first of the stated
// predicates that has any, or else the roles of Meta's RDF.
func (r *reading) placesOf(work node, role string, stated ...string) (places []graph.Term, isOrdered bool) {
	position := func(place graph.Term) int {
		number, _ := strconv.Atoi(r.nodes[place].text("stemma:position", "oaf:rank")) // a publisher has none
		return number
	}
	for _, predicate := range stated {
		if work.has(predicate) {
			places = slices.Clone(work[predicate])
			slices.SortStableFunc(places, func(a, b graph.Term) int { return cmp.Compare(position(a), position(b)) })
			return places, true
		}
	}
	for _, place := range work["pro:isDocumentContextFor"] {
		if r.nodes[place].is("pro:withRole", "pro:"+role) {
			places = append(places, place)
		}
	}
	return r.alongChain(places)
}

// alongChain puts roles in the order of oco:hasNext. If they are not exactly one chain from a first to a last, with no
// fork, gap, loop or link to elsewhere, it returns them as they are, and false.
func (r *reading) alongChain(roles []graph.Term) (ordered []graph.Term, isWhole bool) {
	unvisited := map[graph.Term]bool{}
	hasPrevious := map[graph.Term]bool{}
	for _, role := range roles {
		unvisited[role] = true
		for _, next := range r.nodes[role]["oco:hasNext"] {
			hasPrevious[next] = true
		}
	}
	next := slices.DeleteFunc(slices.Clone(roles), func(role graph.Term) bool { return hasPrevious[role] })
	for len(next) == 1 && unvisited[next[0]] {
		role := next[0]
		delete(unvisited, role)
		ordered = append(ordered, role)
		next = r.nodes[role]["oco:hasNext"]
	}
	if len(next) > 0 || len(unvisited) > 0 {
		return roles, false
	}
	return ordered, true
}

func (r *reading) people(places []graph.Term, isOrdered bool) []Person {
	people := []Person{}
	for _, place := range places {
		people = append(people, r.person(place))
	}
	if !isOrdered {
		slices.SortStableFunc(people, func(a, b Person) int { return cmp.Compare(a.Name, b.Name) })
	}
	return people
}

// person reads a place in a list, and the agent in it. The place has the name as that work gives it.
func (r *reading) person(place graph.Term) Person {
	own := r.nodes[place]
	agent := own.first("stemma:agent", "pro:isHeldBy")
	named := own
	if own.label() == "" {
		named = r.nodes[agent]
	}
	p := Person{
		Name:         Text(cmp.Or(own.text("foaf:name"), named.nameFromParts(), named.label())),
		Affiliations: r.labels(own["stemma:affiliation"]),
		family:       named.text("foaf:familyName"),
		given:        named.text("foaf:givenName"),
		ids:          r.idsOf(agent),
	}
	for _, id := range r.idsOf(place) {
		isOfRole := strings.HasPrefix(id, "omid:ar/")
		if !isOfRole && !slices.Contains(p.ids, id) {
			p.ids = append(p.ids, id)
		}
	}
	for _, id := range p.ids {
		orcid, isORCID := strings.CutPrefix(id, "orcid:")
		if isORCID {
			p.ORCID = cmp.Or(p.ORCID, Text(orcid))
		}
	}
	// Only Meta's tables promise that a comma parts the family name from the given one.
	isFromTable := strings.HasPrefix(place.Value(), "urn:stemma:") && sourceOf(agent) != openAlex
	family, given, hasComma := strings.Cut(string(p.Name), ",")
	if p.family == "" && p.given == "" && hasComma && isFromTable {
		p.family, p.given = strings.TrimSpace(family), strings.TrimSpace(given)
	}
	return p
}

// warnOfMissingPeople tells of roles and agents that Meta's RDF names, and whose files are not loaded.
func (r *reading) warnOfMissingPeople(ctx context.Context, entity graph.Term) {
	n := r.nodes[entity]
	isMissing := func(role graph.Term) bool { return len(r.nodes[r.nodes[role].first("pro:isHeldBy")]) == 0 }
	if !n.has("stemma:authorship") && slices.ContainsFunc(n["pro:isDocumentContextFor"], isMissing) {
		warning.Report(ctx, MissingCause, "some authors, editors or publishers of %s are not loaded; "+
			"load the ar and ra folders of the Meta dump", ids.Plain(entity))
	}
}
