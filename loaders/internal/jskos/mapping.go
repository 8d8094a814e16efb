package jskos

import (
	"cmp"
	"errors"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/notation"
)

// Mapping is a mapping as its source gives it.
type Mapping struct {
	Statement
	// FromSchemeURI and ToSchemeURI are set for a scheme that is known by its name, unless it is the RVK or the BK.
	FromSchemeURI, ToSchemeURI string
}

// Statement is the part of a mapping from which one without a URI gets its node. A new field would rename those.
type Statement struct {
	URI, Identifier string
	// Origin is the mapping from which a service inferred this one.
	Origin               string
	FromScheme, ToScheme notation.Scheme
	From, To             []Member
	// Choice says that the targets are alternatives.
	Choice bool
	// Type is an IRI. Standard says that it is meant as SKOS defines it, not as coli-conc does.
	Type     string
	Standard bool
	// Creators are URIs or, without one, names.
	Creators, Concordances []string
	Created, Modified      string
	Annotations            []Annotation
}

const untyped = vocab.SKOS + "mappingRelation"

var types = map[string]string{
	"": "", "untyped": "", "mappingrelation": "", "→": "",
	"exact": "exact", "=": "exact", "narrow": "narrow", "<": "narrow", "broad": "broad", ">": "broad",
	"close": "close", "≈": "close", "related": "related", "~": "related",
}

// TypeOf returns the IRI of a type that is given by its IRI, its name or its sign.
func TypeOf(text string) (iri string, ok bool) {
	name := strings.ToLower(strings.ReplaceAll(text, " ", ""))
	name = name[strings.LastIndexAny(name, "#:'")+1:]
	name, ok = types[strings.TrimSuffix(name, "match")]
	if name == "" {
		return untyped, ok
	}
	return vocab.SKOS + name + "Match", true
}

// MappingOf reads a mapping. It starts from what the concordance around it says.
func MappingOf(value gjson.Result, in Concordance) (m Mapping, err error) {
	from, to := value.Get("from"), value.Get("to")
	if !from.IsObject() || !to.IsObject() {
		return m, errors.New("it lacks from or to")
	}
	m.Statement = Statement{
		URI:        value.Get("uri").Str,
		Origin:     id(value.Get("source.0")),
		Created:    value.Get("created").Str,
		Modified:   value.Get("modified").Str,
		FromScheme: cmp.Or(schemeOf(value.Get("fromScheme")), in.FromScheme),
		ToScheme:   cmp.Or(schemeOf(value.Get("toScheme")), in.ToScheme),
		Choice:     to.Get("memberChoice").IsArray(),
		Type:       first(value.Get("type")),
	}
	m.FromSchemeURI = otherSchemeURI(value.Get("fromScheme"))
	m.ToSchemeURI = otherSchemeURI(value.Get("toScheme"))
	if known, ok := TypeOf(m.Type); ok {
		m.Type = known
	}
	if m.From, err = bundle(&m.FromScheme, from); err == nil {
		m.To, err = bundle(&m.ToScheme, to)
	}
	for _, v := range value.Get("identifier").Array() {
		if strings.HasPrefix(v.Str, "urn:jskos:mapping:content:") {
			m.Identifier = cmp.Or(m.Identifier, v.Str)
		}
	}
	for _, v := range value.Get("creator").Array() {
		// One without any name still holds the first place.
		m.Creators = append(m.Creators, cmp.Or(id(v), v.Get("prefLabel.*").Str, "unknown"))
	}
	for _, v := range value.Get("partOf").Array() {
		m.Concordances = append(m.Concordances, id(v))
	}
	if in.URI != "" {
		m.Concordances = append(m.Concordances, in.URI)
	}
	for _, v := range value.Get("annotations").Array() {
		m.Annotations = append(m.Annotations, AnnotationOf(v))
	}
	return m, err
}

// otherSchemeURI returns the URI of a scheme, if schemeOf does not tell it.
func otherSchemeURI(value gjson.Result) string {
	name := string(schemeOf(value))
	if name == id(value) || notation.SchemeOf(name) != "" {
		return ""
	}
	return id(value)
}

func bundle(scheme *notation.Scheme, value gjson.Result) (members []Member, err error) {
	for _, key := range [...]string{"memberSet", "memberList", "members", "memberChoice"} {
		for _, v := range value.Get(key).Array() {
			m := memberOf(cmp.Or(*scheme, schemeOf(v.Get("inScheme.0"))), v)
			if m.URI == "" && m.Notation == "" {
				return nil, errors.New("a member has neither notation nor URI")
			}
			members = append(members, m)
		}
		if members != nil {
			*scheme = cmp.Or(members[0].Scheme, *scheme)
			break
		}
	}
	return members, nil
}

// Annotation is a confirmation or a vote.
type Annotation struct{ ID, Target, Motivation, Value, Creator, Created string }

// AnnotationOf reads an annotation.
func AnnotationOf(value gjson.Result) Annotation {
	motivation := strings.ToLower(first(value.Get("motivation")))
	return Annotation{
		ID:         id(value),
		Target:     id(value.Get("target")),
		Motivation: motivation[strings.LastIndexAny(motivation, "#:")+1:],
		Value:      first(value.Get("bodyValue")),
		Creator:    id(value.Get("creator")),
		Created:    value.Get("created").Str,
	}
}

// Concordance describes a set of mappings.
type Concordance struct {
	URI, Notation, Note  string
	FromScheme, ToScheme notation.Scheme
	Extent               int
}

// ConcordanceOf reads a concordance, without the mappings that it may hold.
func ConcordanceOf(value gjson.Result) Concordance {
	return Concordance{
		URI:        id(value),
		Notation:   first(value.Get("notation")),
		Note:       first(value.Get("scopeNote.*")),
		Extent:     int(value.Get("extent").Int()),
		FromScheme: schemeOf(value.Get("fromScheme")),
		ToScheme:   schemeOf(value.Get("toScheme")),
	}
}
