package oaf

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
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
	if v.IsObject() {
		nested := r.object(v)
		if nested.has("identifier") {
			return r.describedEnd(nested, key)
		}
		v = nested.get("id")
		kind = nested.get("type")
	}
	if v.Str == "" {
		return e, fmt.Errorf("the relation has no %s", key)
	}
	e.kind, _ = openaire.Split(v.Str)
	if e.kind == "" {
		e.kind = stems[strings.ToLower(kind.Str)].kind
	}
	if e.kind == "" {
		return e, fmt.Errorf("the %s of the relation has neither a prefix nor a known type", key)
	}
	e.term, err = e.kind.Parse(v.Str)
	return e, err
}

// describedEnd reads an end as the API for links gives it: a product, with its id among its PIDs.
func (r *Reader) describedEnd(o object, key string) (e end, err error) {
	var id string
	each(o.get("identifier"), func(v gjson.Result) {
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
	r.record.Relation = r.text(o.get("relclass"))
	if r.record.Relation == "" {
		r.record.Relation = r.text(r.object(o.get("reltype")).get("name"))
	}
	if r.record.Relation == "" {
		return errors.New("the relation has no name")
	}
	r.record.Deleted = r.object(o.get("datainfo")).get("deletedbyinference").Bool()
	from, predicate, to := stored(from, r.record.Relation, to)
	r.record.Groups = sharedRelations[predicate].group
	isAsked := r.with.Has(r.record.Groups)
	isNeeded := isAsked || readByRules[predicate] ||
		predicate == vocab.OAF+"merges" && from.kind == openaire.Organization
	r.record.Unneeded = r.neededOnly && !isNeeded && !r.record.Deleted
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

// stored gives both directions of a relation one statement.
func stored(from end, name string, to end) (_ end, predicate string, _ end) {
	relation, known := openaire.RelationNamed(name)
	if !known {
		return from, vocab.OAF + url.PathEscape(strings.ToLower(name)), to
	}
	if relation.Reversed || relation.Symmetric && from.term.Value() > to.term.Value() {
		from, to = to, from
	}
	predicate = relation.Predicate.Value()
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
