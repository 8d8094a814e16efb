package oaf

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/scholarly"
	"github.com/stemma-graph/stemma/loaders/openaire"
)

// readByRules are the relations that some rule reads.
var readByRules = map[string]bool{
	vocab.OAF + "isProducedBy":         true,
	vocab.OAF + "hasParticipant":       true,
	vocab.OAF + "hasAuthorInstitution": true,
	vocab.OAF + "isProvidedBy":         true,
	vocab.OAF + "provides":             true,
	vocab.OAF + "isHostedBy":           true,
	vocab.OAF + "isChildOf":            true,
	vocab.OAF + "isSupplementTo":       true,
	vocab.OAF + "isRelatedTo":          true,
	vocab.OAF + "community":            true,
	vocab.OAF + "relatedCommunity":     true,
}

// end is the source or the target of a relation.
type end struct {
	kind openaire.Kind
	term graph.Term
}

func (r *Reader) end(o object, key, typeKey string) (e end, err error) {
	v, kind := o.get(key), o.get(typeKey)
	if v.isObject() {
		nested := r.object(v)
		if nested.has("identifier") {
			return r.describedEnd(nested, key)
		}
		v = nested.get("id")
		kind = nested.get("type")
	}
	if v.str() == "" {
		return e, fmt.Errorf("the relation has no %s", key)
	}
	e.kind, _ = openaire.Split(v.str())
	if e.kind == "" {
		e.kind = stems[strings.ToLower(kind.str())].kind
	}
	if e.kind == "" {
		return e, fmt.Errorf("the %s of the relation has neither a prefix nor a known type", key)
	}
	e.term, err = e.kind.Parse(v.str())
	return e, err
}

// describedEnd reads an end as the API for links gives it: a product, with its id among its PIDs.
func (r *Reader) describedEnd(o object, key string) (e end, err error) {
	var id string
	each(o.get("identifier"), func(v value) {
		if p := r.identifier(r.object(v)); p.Scheme == ownScheme && id == "" {
			id = p.Value
		}
	})
	if id == "" {
		return e, fmt.Errorf("the %s of the link has no openaireIdentifier", key)
	}
	kind, _ := openaire.Split(id)
	e.kind = cmp.Or(kind, openaire.Product)
	if e.term, err = e.kind.Parse(id); err != nil {
		return e, err
	}
	r.identifiers(e.term, o)
	r.describe(e.term, title, o.get("title"))
	return e, nil
}

func (r *Reader) relation(o object) error {
	from, err := r.end(o, "source", "sourcetype")
	if err != nil {
		return err
	}
	to, err := r.end(o, "target", "targettype")
	if err != nil {
		return err
	}
	// In the internal shape relType is a text, and not the name.
	written := r.text(o.get("relclass"))
	if written == "" {
		written = r.text(r.object(o.get("reltype")).get("name"))
	}
	if written == "" {
		return errors.New("the relation has no name")
	}
	name := r.relationNamed(written)
	r.record.Relation = name.written
	r.record.Deleted = r.object(o.get("datainfo")).get("deletedbyinference").isTrue()
	from, predicate, to := name.stored(from, to)
	r.record.Groups = name.group
	isAsked := r.with.Has(r.record.Groups)
	if r.neededOnly && !isAsked && !r.record.Deleted {
		mergesOrganizations := predicate == vocab.OAF+"merges" && from.kind == openaire.Organization
		r.record.Unneeded = !readByRules[predicate] && !mergesOrganizations
	}
	r.sayLink(graph.Quad{S: from.term, P: graph.IRI(predicate), O: to.term, G: r.graphOf(o)})
	if isAsked && !r.record.Deleted {
		if shared, ok := sharedForm(r.record.Link); ok {
			r.record.Quads = append(r.record.Quads, shared)
		}
	}
	return nil
}

// sayLink adds the statement of a relation, unless that is left out.
func (r *Reader) sayLink(link graph.Quad) {
	r.record.Link = link
	if !r.record.Deleted && !r.record.Unneeded {
		r.record.Quads = append(r.record.Quads, link)
	}
}

// relationName is what follows from the name of a relation.
type relationName struct {
	openaire.Relation
	written string
	group   scholarly.Groups
}

func (r *Reader) relationNamed(written string) *relationName {
	name := r.relations[written]
	if name != nil {
		return name
	}
	relation, isKnown := openaire.RelationNamed(written)
	if !isKnown {
		relation.Predicate = graph.IRI(vocab.OAF + url.PathEscape(strings.ToLower(written)))
	}
	// The name must not keep its chunk of the file alive.
	name = &relationName{Relation: relation, written: strings.Clone(written)}
	name.group = sharedRelations[relation.Predicate.Value()].group
	if isKnown && len(r.relations) < maxPredicates {
		r.relations[name.written] = name
	}
	return name
}

// stored gives both directions of a relation one statement.
func (n *relationName) stored(from, to end) (_ end, predicate string, _ end) {
	if n.Reversed || n.Symmetric && from.term.Value() > to.term.Value() {
		from, to = to, from
	}
	predicate = n.Predicate.Value()
	switch predicate {
	case vocab.OAF + "isProvidedBy":
		if to.kind == openaire.Organization {
			return to, vocab.OAF + "provides", from
		}
	case vocab.OAF + "isRelatedTo":
		if from.kind == openaire.Community {
			from, to = to, from
		}
		if to.kind == openaire.Community && from.kind == openaire.Product {
			predicate = vocab.OAF + "community"
		} else if to.kind == openaire.Community {
			predicate = vocab.OAF + "relatedCommunity"
		}
	}
	return from, predicate, to
}

var personLinks = [...]struct {
	from, name, to string
	kind           openaire.Kind
}{
	{"person", "authorship", "product", openaire.Product},
	{"person", "authorAffiliation", "organization", openaire.Organization},
	{"person", "projectParticipation", "project", openaire.Project},
	{"author1", "coAuthorship", "author2", openaire.Person},
}

// personLink reads the relations of persons, which have shapes of their own.
func (r *Reader) personLink(o object) error {
	for _, link := range personLinks {
		if !o.has(link.to) {
			continue
		}
		from, err := openaire.Person.Parse(r.text(o.get(link.from), "id"))
		to, failed := link.kind.Parse(r.text(o.get(link.to), "id"))
		r.record.Relation = link.name
		r.record.Unneeded = r.neededOnly
		r.sayLink(graph.Quad{S: from, P: graph.IRI(vocab.OAF + link.name), O: to, G: stated})
		return cmp.Or(err, failed)
	}
	return errors.New("the link of a person has no other end")
}
