// Package jskos reads the JSON of concepts, mappings, annotations and
// concordances. Its Mapping is also what the tables of mappings are read into.
package jskos

import (
	"cmp"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/stemma-graph/stemma/loaders/notation"
)

// first returns a string, or the first of an array.
func first(value gjson.Result) string {
	if value.IsArray() {
		value = value.Get("0")
	}
	return strings.TrimSpace(value.String())
}

// id returns the URI of something that is given as an object or as the URI itself.
func id(value gjson.Result) string {
	return cmp.Or(value.Str, value.Get("uri").Str, value.Get("id").Str)
}

func schemeOf(value gjson.Result) notation.Scheme {
	name := first(value.Get("notation"))
	return cmp.Or(notation.SchemeOf(id(value)), notation.SchemeOf(name), notation.Scheme(cmp.Or(name, id(value))))
}

// Member is a class as a file names it: by its notation, its URI or both.
type Member struct {
	notation.Class
	URI string
}

// NewMember derives what it can: a class of the RVK or the BK gets its scheme, its notation and its one URI.
func NewMember(scheme notation.Scheme, text, uri string) Member {
	class, ok := notation.FromIRI(uri)
	if !ok {
		class = notation.New(scheme, text)
	}
	return Member{class, cmp.Or(class.IRI(), uri)}
}

func memberOf(scheme notation.Scheme, value gjson.Result) Member {
	return NewMember(scheme, first(value.Get("notation")), id(value))
}

// Concept is a class with its captions by language.
type Concept struct {
	Member
	Labels            [][2]string
	Broader, Narrower []Concept
}

// ConceptOf reads a concept with the neighbours that it lists. Its ancestors become a chain of Broader.
func ConceptOf(value gjson.Result) Concept { return ConceptIn("", value) }

// ConceptIn is ConceptOf for a concept that a scheme holds, or one of its concepts.
func ConceptIn(scheme notation.Scheme, value gjson.Result) Concept {
	c := neighbour(scheme, value)
	each := func(key string) (list []Concept) {
		for _, v := range value.Get(key).Array() {
			if n := neighbour(c.Scheme, v); n.URI != "" {
				list = append(list, n)
			}
		}
		return list
	}
	c.Broader, c.Narrower = each("broader"), each("narrower")
	// Services differ in the order of ancestors, so only a list with the parent at one end is followed.
	ancestors := each("ancestors")
	if len(c.Broader) != 1 || len(ancestors) == 0 || len(ancestors) != len(value.Get("ancestors").Array()) {
		return c
	}
	if ancestors[0].URI != c.Broader[0].URI {
		slices.Reverse(ancestors)
	}
	if ancestors[0].URI == c.Broader[0].URI {
		for i := range len(ancestors) - 1 {
			ancestors[i].Broader = ancestors[i+1 : i+2]
		}
		c.Broader = ancestors[:1]
	}
	return c
}

func neighbour(scheme notation.Scheme, value gjson.Result) Concept {
	if scheme == "" {
		scheme = cmp.Or(schemeOf(value.Get("inScheme.0")), schemeOf(value.Get("topConceptOf.0")))
	}
	c := Concept{Member: memberOf(scheme, value)}
	value.Get("prefLabel").ForEach(func(language, text gjson.Result) bool {
		c.Labels = append(c.Labels, [2]string{language.Str, text.Str})
		return true
	})
	return c
}
