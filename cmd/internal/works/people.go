package works

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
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
	// Place is its node in the work's list, and Agent the entity in that place, or zero.
	Place graph.Term `json:"-"`
	Agent graph.Term `json:"-"`

	// family and given are set where the source has the name in parts.
	family, given string
	ids           []string
}

// addPeople adds the authors, the editors and the publishers. Stated positions come before Meta's chains of roles,
// because both are there only if Meta's CSV dump and its RDF are loaded together, and then they say the same.
func (r *reading) addPeople(ctx context.Context, entity graph.Term, record *Record) error {
	err := r.fetchPeople(ctx, []graph.Term{entity})
	if err != nil {
		return err
	}
	n := r.nodes[entity]
	list := func(role string, stated ...string) []Person {
		places, isOrdered := r.placesOf(n, role, stated...)
		if !isOrdered {
			record.Unordered = true
			r.warnOfOrder(ctx, entity, role)
		}
		return r.people(places, isOrdered || r.AsInMeta)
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
		names = r.labels(n.of("dcterms:publisher"))
	}
	record.Publisher = Text(strings.Join(names, "; "))
	record.LacksPeople = r.lacksPeople(n)
	if record.LacksPeople {
		warning.Report(ctx, MissingCause, "some authors, editors or publishers of %s are not loaded; "+
			"load the ar and ra folders of the Meta dump", ids.Plain(entity))
	}
	return nil
}

// WarnOfOrder warns that the people who have a role in a work, such as "author", are in no known order.
func WarnOfOrder(ctx context.Context, work graph.Term, role string) {
	warning.Report(ctx, OrderCause, "the %ss of %s are in no known order, because their chain of oco:hasNext "+
		"is broken; they are listed by name", role, ids.Plain(work))
}

func (r *reading) warnOfOrder(ctx context.Context, work graph.Term, role string) {
	if !r.AsInMeta {
		WarnOfOrder(ctx, work, role)
		return
	}
	warning.Report(ctx, OrderCause, "the order of the %ss of %s is in doubt, because their chain of oco:hasNext is "+
		"broken; all are listed, along the links that there are; see stemma meta check", role, ids.Plain(work))
}

// placeLinks lead from a work to the places in its lists of people.
var placeLinks = []string{
	"stemma:authorship", "stemma:editorship", "stemma:publishedBy", "oaf:author", "pro:isDocumentContextFor",
}

func (r *reading) fetchPeople(ctx context.Context, entities []graph.Term) error {
	places, err := r.follow(ctx, entities, placeLinks...)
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
			places = slices.Clone(work.of(predicate))
			slices.SortStableFunc(places, func(a, b graph.Term) int { return cmp.Compare(position(a), position(b)) })
			return places, true
		}
	}
	kind := graph.IRI(roleNamespace + role)
	for _, place := range work.of("pro:isDocumentContextFor") {
		if slices.Contains(r.nodes[place].of("pro:withRole"), kind) {
			places = append(places, place)
		}
	}
	return r.alongChain(places)
}

const roleNamespace = "http://purl.org/spar/pro/"

// alongChain puts roles in the order of oco:hasNext. isWhole says that they are exactly one chain from a first to a
// last, with no fork, gap, loop or link to elsewhere. If they are not, the pieces follow each other, and those that
// have a first role come before the circles.
func (r *reading) alongChain(roles []graph.Term) (ordered []graph.Term, isWhole bool) {
	if len(roles) == 0 {
		return nil, true
	}
	unvisited := make(map[graph.Term]bool, len(roles))
	hasPrevious := make(map[graph.Term]bool, len(roles))
	links := 0
	for _, role := range roles {
		unvisited[role] = true
		for _, next := range r.nodes[role].of("oco:hasNext") {
			hasPrevious[next] = true
			links++
		}
	}
	pieces := 0
	walk := func(role graph.Term) {
		pieces++
		for unvisited[role] {
			delete(unvisited, role)
			ordered = append(ordered, role)
			role = r.nodes[role].first("oco:hasNext")
		}
	}
	for _, role := range roles {
		if !hasPrevious[role] {
			walk(role)
		}
	}
	for _, role := range roles {
		if unvisited[role] {
			walk(role)
		}
	}
	return ordered, pieces == 1 && links == len(roles)-1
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
		Affiliations: r.labels(own.of("stemma:affiliation")),
		Place:        place,
		Agent:        agent,
		family:       named.text("foaf:familyName"),
		given:        named.text("foaf:givenName"),
		ids:          r.idsOf(agent),
	}
	for _, id := range r.idsOfPlace(place) {
		if !slices.Contains(p.ids, id) {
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

// idsOfPlace returns the identifiers that a place in a list has for its agent. A role of Meta's has none.
func (r *reading) idsOfPlace(place graph.Term) []string {
	if strings.HasPrefix(place.Value(), vocab.Meta+"ar/") {
		return nil
	}
	return r.idsOf(place)
}

// lacksPeople reports whether Meta's RDF names roles or agents of a work whose files are not loaded.
func (r *reading) lacksPeople(work node) bool {
	isMissing := func(role graph.Term) bool { return len(r.nodes[r.nodes[role].first("pro:isHeldBy")]) == 0 }
	return !work.has("stemma:authorship") && slices.ContainsFunc(work.of("pro:isDocumentContextFor"), isMissing)
}
