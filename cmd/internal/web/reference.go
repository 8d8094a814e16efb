package web

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/cmd/internal/needs"
	"github.com/stemma-graph/stemma/cmd/internal/web/neighbours"
	"github.com/stemma-graph/stemma/cmd/internal/works"
	"github.com/stemma-graph/stemma/graph"
)

// reference is the record of an entity as a bibliography or a catalogue would give it.
type reference struct {
	works.Record
	People []peopleInRole
	// Details are the links that belong to a record, such as its subjects.
	Details []*linkGroup
	// Above are the broader classes of a class, the broadest first.
	Above []*namedTerm
	// LacksCaption is for a class whose scheme is not loaded.
	LacksCaption bool
	// MergedInto and IsDeleted are what OpenAlex or OpenAIRE says of a record that is gone.
	MergedInto *linkGroup
	IsDeleted  bool
}

// peopleInRole is the authors or the editors, in order. The Rest is folded.
type peopleInRole struct {
	Role        string
	First, Rest []shownPerson
}

type shownPerson struct{ Name, Link string }

const (
	mostPeopleUnfolded = 30
	deepestClass       = 16
)

// detailPredicates lead to the Details of a reference.
var detailPredicates = []string{
	"dcterms:subject", "stemma:affiliatedWith", "stemma:institution", "oaf:hasAuthorInstitution", "foaf:fundedBy",
	"oaf:isProducedBy", "stemma:parent", "oaf:isChildOf",
}

func referenceOf(record works.Record) reference {
	r := reference{Record: record}
	r.addPeople("Authors", record.Authors)
	r.addPeople("Editors", record.Editors)
	return r
}

func (r *reference) addPeople(role string, people []works.Person) {
	var shown []shownPerson
	for _, person := range people {
		entity := cmp.Or(person.Agent, person.Place)
		one := shownPerson{Name: cmp.Or(string(person.Name), ids.Plain(entity))}
		if entity.IsIRI() {
			one.Link = entityLink(entity)
		}
		shown = append(shown, one)
	}
	if len(shown) > 0 {
		first := min(len(shown), mostPeopleUnfolded)
		r.People = append(r.People, peopleInRole{Role: role, First: shown[:first], Rest: shown[first:]})
	}
}

// Place returns where in its venue a work stands, such as "12(3), 45-67".
func (r reference) Place() string {
	place := string(r.Volume)
	if r.Issue != "" {
		place += "(" + string(r.Issue) + ")"
	}
	if r.Pages != "" {
		place += ", pages " + string(r.Pages)
	}
	return strings.TrimPrefix(place, ", ")
}

func (v *visit) reference(ctx context.Context) (reference, error) {
	r := referenceOf(v.record)
	for _, predicate := range detailPredicates {
		group := v.group(outwards(predicate))
		if group.Count > 0 {
			r.Details = append(r.Details, v.show(v.entity, group, mostFacts))
		}
	}
	narrower := v.group(inwards("skos:broader"))
	if narrower.Count > 0 {
		r.Details = append(r.Details, v.show(v.entity, narrower, mostIncoming))
	}
	for _, way := range []neighbours.Way{outwards("dcterms:isReplacedBy"), inwards("oaf:merges")} {
		if v.group(way).Count > 0 {
			r.MergedInto = v.show(v.entity, v.group(way), mostIncoming)
		}
	}
	r.IsDeleted = v.group(outwards("stemma:deleted")).Count > 0 || v.has("oaf:status", "oaf:Deleted")
	r.LacksCaption = notationOf(v.entity) != "" && v.record.Title == ""
	if err := v.addBroaderClasses(ctx, &r); err != nil || !v.isWork() {
		return r, err
	}
	return r, needs.WarnOfUnloadedGroups(ctx, v.engine, []works.Record{v.record})
}

// addBroaderClasses climbs for as long as there is just one way up.
func (v *visit) addBroaderClasses(ctx context.Context, r *reference) error {
	path := []graph.Term{v.entity}
	for len(path) <= deepestClass {
		above, hasSeveral, err := v.reader.Step(ctx, path[len(path)-1:], outwards("skos:broader"), 1)
		if err != nil || hasSeveral || len(above) == 0 || slices.Contains(path, above[0]) {
			return err
		}
		path = append(path, above[0])
		r.Above = slices.Insert(r.Above, 0, v.names.of(above[0]))
	}
	return nil
}

// isWork reports whether the entity is of a kind that has authors and citations.
func (v *visit) isWork() bool {
	return v.has("rdf:type", "fabio:Expression", "stemma:Work", "oaf:Product") &&
		!v.has("rdf:type", "fabio:Journal", "fabio:JournalVolume", "fabio:JournalIssue", "fabio:Series",
			"fabio:BookSeries")
}

// waysToWorks lead from an agent to its places in lists of people, and from those to the works.
var waysToWorks = []struct {
	toPlace string
	toWorks []string
}{
	{"pro:isHeldBy", []string{"pro:isDocumentContextFor"}},
	{"stemma:agent", []string{"stemma:authorship", "stemma:editorship", "stemma:publishedBy"}},
}

const mostPlacesOfAgent = 500

// worksOfAgent returns the works in which a person or a publisher has a role, or nil if there are none.
func (v *visit) worksOfAgent(ctx context.Context) (*linkGroup, error) {
	var (
		found []graph.Term
		paths []string
		isCut bool
	)
	for _, ways := range waysToWorks {
		places, hasMore, err := v.reader.Step(ctx, []graph.Term{v.entity}, inwards(ways.toPlace), mostPlacesOfAgent)
		if err != nil {
			return nil, err
		}
		isCut = isCut || hasMore
		for _, toWork := range ways.toWorks {
			some, hasMore, err := v.reader.Step(ctx, places, inwards(toWork), mostPlacesOfAgent)
			if err != nil {
				return nil, err
			}
			isCut = isCut || hasMore
			found = append(found, some...)
			paths = append(paths, toWork+"/"+ways.toPlace)
		}
	}
	if len(found) == 0 {
		return nil, nil
	}
	slices.SortFunc(found, compareTerms)
	found = slices.Compact(found)
	list := v.list("Works", totalOf(len(found), isCut), found[:min(len(found), mostFacts)])
	if isCut || len(found) > mostFacts {
		const query = "SELECT DISTINCT ?work {\n  ?work %s %v\n}"
		list.More = queryLink(fmt.Sprintf(query, strings.Join(paths, "\n    | "), v.entity))
	}
	return list, nil
}

// list returns a group of entities that are more than one statement away.
func (v *visit) list(caption, total string, entities []graph.Term) *linkGroup {
	list := &linkGroup{Caption: caption, Total: total}
	for _, entity := range entities {
		list.Links = append(list.Links, shownLink{namedTerm: v.names.of(entity)})
	}
	v.shown = append(v.shown, list)
	return list
}
