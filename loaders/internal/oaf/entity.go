package oaf

import (
	"cmp"
	"errors"
	"fmt"
	"hash/crc32"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/scholarly"
	"github.com/stemma-graph/stemma/loaders/openaire"
	"github.com/stemma-graph/stemma/loaders/pid"
)

const (
	name       = "http://xmlns.com/foaf/0.1/name"
	givenName  = "http://xmlns.com/foaf/0.1/givenName"
	familyName = "http://xmlns.com/foaf/0.1/familyName"
	title      = vocab.DCTerms + "title"
)

var classes = map[openaire.Kind]string{
	openaire.Product:      vocab.OAF + "Product",
	openaire.Project:      vocab.OAF + "Project",
	openaire.Organization: vocab.OAF + "Organization",
	openaire.Datasource:   vocab.OAF + "Datasource",
	openaire.Community:    vocab.OAF + "Community",
	openaire.Person:       vocab.OAF + "Person",
}

func (r *Reader) entity(o object, hint Hint) error {
	id := r.text(o.get("id"))
	if id == "" {
		return errors.New("it has no id")
	}
	kind := r.kindOf(o, id, hint)
	if kind == "" {
		return fmt.Errorf(
			"nothing tells the kind of %.80q; put the file in a folder named after it, such as organization", id,
		)
	}
	s, err := kind.Parse(id)
	if err != nil {
		return err
	}
	r.record.Kind = kind
	r.record.Subject = s
	r.record.IsListed = r.list != nil && r.isListed(o, kind)
	if r.isSurveying {
		r.links(s, vocab.OAF+"hasAuthorInstitution", openaire.Organization, o.get("organization"), nil)
		return nil
	}
	r.say(s, vocab.RDFType, graph.IRI(classes[kind]))
	info := r.object(o.get("datainfo"))
	if info.get("deletedbyinference").isTrue() {
		r.say(s, vocab.OAF+"status", graph.IRI(vocab.OAF+"Deleted"))
	}
	if info.get("invisible").isTrue() {
		r.say(s, vocab.OAF+"status", graph.IRI(vocab.OAF+"Invisible"))
	}
	r.identifiers(s, o)
	r.describe(s, vocab.OAF+"website", o.get("websiteurl"))
	switch kind {
	case openaire.Product:
		r.product(s, o, hint)
	case openaire.Datasource:
		r.say(s, vocab.OAF+"datasourceType", graph.String(r.code(o.get("datasourcetype", "type"))))
		r.say(s, vocab.OAF+"jurisdiction", graph.String(r.code(o.get("jurisdiction"))))
		r.describe(s, name, o.get("officialname", "englishname"))
		r.issns(s, vocab.Prism+"issn", o.get("journal"))
	case openaire.Organization:
		r.countries(s, o.get("country"))
		r.describeOrganization(s, o)
	case openaire.Project:
		r.describeProject(s, o)
		r.record.Groups = scholarly.Funding
	case openaire.Community:
		r.say(s, vocab.OAF+"communityCode", graph.String(strings.ToLower(r.text(o.get("acronym")))))
		r.describe(s, name, o.get("name"))
	default:
		r.describe(s, givenName, o.get("givenname"))
		r.describe(s, familyName, o.get("familyname"))
		r.originalORCIDs(s, o.get("originalid"))
	}
	return nil
}

func (r *Reader) describeOrganization(s graph.Term, o object) {
	r.describe(s, name, o.get("legalname"))
	r.describe(s, vocab.OAF+"acronym", o.get("legalshortname", "acronym"))
	r.institution(s, o)
}

func (r *Reader) describeProject(s graph.Term, o object) {
	r.describe(s, title, o.get("title"))
	r.describe(s, vocab.OAF+"grantCode", o.get("code"))
	r.describe(s, vocab.OAF+"acronym", o.get("acronym"))
	r.describeDate(s, vocab.OAF+"startDate", o.get("startdate"))
	r.describeDate(s, vocab.OAF+"endDate", o.get("enddate"))
	each(o.get("funding", "funder"), func(v value) { r.describe(s, vocab.OAF+"funder", v, "name", "shortname") })
	r.award(s, o)
}

func (r *Reader) product(s graph.Term, o object, hint Hint) {
	r.say(s, vocab.OAF+"resultType", graph.String(cmp.Or(r.code(o.get("resulttype", "type")), hint.resultType)))
	r.countries(s, o.get("country"))
	r.authors = r.authors[:0]
	each(o.get("author"), func(v value) { r.authors = append(r.authors, r.author(s, v, len(r.authors)+1)) })
	if r.with.Has(scholarly.Authors) {
		r.authorships(s, r.authors)
	}
	r.links(s, vocab.OAF+"collectedFrom", openaire.Datasource, o.get("collectedfrom"), nil)
	each(o.get("instance"), func(v value) {
		instance := r.object(v)
		r.identifiers(s, instance)
		r.links(s, vocab.OAF+"instanceCollectedFrom", openaire.Datasource, instance.get("collectedfrom"), nil)
		r.links(s, vocab.OAF+"isHostedBy", openaire.Datasource, instance.get("hostedby"), nil)
		if kind := r.text(instance.get("instancetype", "type"), "classname"); strings.EqualFold(kind, "Patent") {
			r.say(s, vocab.OAF+"instanceType", graph.String("Patent"))
		} else if !r.neededOnly {
			r.say(s, vocab.OAF+"instanceType", graph.String(kind))
		}
	})
	r.links(s, vocab.OAF+"isProducedBy", openaire.Project, o.get("project"), r.describeProject)
	r.links(s, vocab.OAF+"hasAuthorInstitution", openaire.Organization, o.get("organization"), r.describeOrganization)
	each(o.get("context", "community"), func(v value) { r.membership(s, v) })
	if !r.neededOnly {
		r.describeProduct(s, o)
	}
	r.productGroups(s, o)
	r.record.Groups = r.groupsOfProduct(o, r.lookFor)
}

func (r *Reader) describeProduct(s graph.Term, o object) {
	main := o.get("maintitle")
	each(o.get("title"), func(v value) {
		if !main.exists() && r.code(r.object(v).get("qualifier")) == "main title" {
			main = v
		}
	})
	if !main.exists() {
		main = o.get("title")
	}
	r.describe(s, title, main)
	r.describeDate(s, vocab.Prism+"publicationDate", o.get("publicationdate", "dateofacceptance"))
	r.describe(s, vocab.DCTerms+"publisher", o.get("publisher"))
	r.describe(s, vocab.DCTerms+"language", o.get("language"), "code", "classid")
	r.describe(s, vocab.DCTerms+"accessRights", o.get("bestaccessright"), "label", "classid")
	r.describe(s, vocab.Prism+"publicationName", o.get("container", "journal"), "name")
	r.issns(s, containerISSN, o.get("container", "journal"))
	each(o.get("subject"), func(v value) {
		r.describe(s, vocab.DCTerms+"subject", r.object(v).get("subject", "value"))
	})
}

// links reads the entities that a product names in its own record.
func (r *Reader) links(
	s graph.Term, predicate string, kind openaire.Kind, list value, describe func(graph.Term, object),
) {
	each(list, func(v value) {
		o := r.object(v)
		id := r.text(o.get("key", "id"))
		if strings.Contains(v.str(), "::") {
			id = v.str()
		}
		if id == "" {
			return
		}
		target, err := kind.Parse(id)
		if err != nil {
			r.record.Oddities = append(r.record.Oddities, err.Error())
			return
		}
		r.sayIn(r.graphOf(o), s, predicate, target)
		if describe != nil {
			describe(target, o)
			r.identifiers(target, o)
		}
	})
}

func (r *Reader) membership(s graph.Term, v value) {
	o := r.object(v)
	switch code := strings.ToLower(cmp.Or(r.text(o.get("code", "id")), v.str())); {
	case code == "":
	case !strings.Contains(code, "::"):
		community := openaire.CommunityTerm(code)
		r.sayIn(r.graphOf(o), s, vocab.OAF+"community", community)
		r.say(community, vocab.OAF+"communityCode", graph.String(code))
	case !r.neededOnly:
		r.sayIn(r.graphOf(o), s, vocab.OAF+"concept", graph.String(code))
	}
}

func (r *Reader) author(product graph.Term, v value, position int) author {
	o := r.object(v)
	full := cmp.Or(r.text(o.get("fullname")), v.str())
	given := r.text(o.get("name"))
	family := r.text(o.get("surname"))
	// Ranks repeat, and another release may have another person in this place, whose ORCID must stay theirs.
	sum := crc32.ChecksumIEEE([]byte(cmp.Or(full, family+", "+given)))
	s := graph.IRI(product.Value() + "/" + strconv.Itoa(position) + "-" + strconv.FormatUint(uint64(sum&0xffff), 16))
	rank, err := strconv.Atoi(r.text(o.get("rank")))
	if err != nil {
		rank = position
	}
	r.say(product, vocab.OAF+"author", s)
	r.say(s, vocab.OAF+"rank", graph.Typed(strconv.Itoa(rank), vocab.XSDInteger))
	r.say(s, givenName, graph.String(given))
	r.say(s, familyName, graph.String(family))
	isAuthorship := r.with.Has(scholarly.Authors)
	if isAuthorship && full == "" && given != "" && family != "" {
		full = family + ", " + given
	}
	if !r.neededOnly || isAuthorship || given == "" || family == "" {
		r.say(s, name, graph.String(full))
	}
	a := author{node: s, rank: rank, name: cmp.Or(full, family, given)}
	r.eachPID(o, func(p pid.PID, entry object) {
		if p.Scheme == "orcid" || p.Scheme == "orcid_pending" {
			in := r.graphOf(entry)
			r.sayIn(in, s, vocab.OAF+p.Scheme, graph.String(p.Value))
			if a.orcid == "" || !a.isConfirmed && p.Scheme == "orcid" {
				a.orcid, a.orcidGraph, a.isConfirmed = p.Value, in, p.Scheme == "orcid"
			}
		} else if !r.neededOnly {
			r.sayPID(s, p)
		}
	})
	return a
}
