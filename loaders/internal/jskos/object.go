package jskos

import (
	"cmp"
	"iter"
	"maps"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/notation"
)

// Kind is what an object describes.
type Kind int

// The kinds. A set only holds other objects, as a registry does.
const (
	Unknown Kind = iota
	ConceptKind
	MappingKind
	AnnotationKind
	ConcordanceKind
	SchemeKind
	SetKind
)

// holdingKeys are the keys under which an object holds others, with the kind of those.
var holdingKeys = map[string]Kind{
	"mappings":     MappingKind,
	"annotations":  AnnotationKind,
	"concordances": ConcordanceKind,
	"concepts":     ConceptKind,
	"topConcepts":  ConceptKind,
	"schemes":      SchemeKind,
	"registries":   SetKind,
}

// HoldingKeys returns the keys under which Objects looks for further objects, besides narrower.
func HoldingKeys() []string { return slices.Sorted(maps.Keys(holdingKeys)) }

// KindOf tells the kind of an object by its keys. The object may be cut short.
func KindOf(object gjson.Result) Kind {
	if !object.IsObject() {
		return Unknown
	}
	has := map[string]bool{}
	holds := map[Kind]bool{}
	types := ""
	for key, value := range object.ForEach {
		has[key.Str] = key.Str != "from" && key.Str != "to" || value.IsObject()
		if value.IsArray() && holdingKeys[key.Str] != Unknown {
			holds[holdingKeys[key.Str]] = true
		}
		if key.Str == "type" {
			types = value.Raw
		}
	}
	switch {
	case has["@id"] || has["@graph"]:
		return Unknown
	case has["from"] || has["to"]:
		return MappingKind
	case has["target"] && has["motivation"]:
		return AnnotationKind
	case has["fromScheme"] && has["toScheme"]:
		return ConcordanceKind
	}
	kind := kindOfItem(has, holds, types)
	if kind == SetKind && isClassURI(object.Get("uri").Str) {
		return ConceptKind
	}
	return kind
}

func isClassURI(uri string) bool {
	_, ok := notation.FromIRI(uri)
	return ok
}

// kindOfItem tells concepts, schemes and sets apart, which may all have a URI, a notation and a label.
func kindOfItem(has map[string]bool, holds map[Kind]bool, types string) Kind {
	isNamed := has["uri"] && (has["notation"] || has["prefLabel"])
	isInScheme := has["uri"] && has["broader"] || has["inScheme"] && (has["uri"] || has["notation"])
	isTree := has["uri"] && has["narrower"]
	switch {
	case isInScheme || isTree:
		return ConceptKind
	case isNamed && strings.Contains(types, `#ConceptScheme"`), holds[ConceptKind] && len(holds) == 1:
		return SchemeKind
	case len(holds) > 0:
		return SetKind
	case isNamed:
		return ConceptKind
	}
	return Unknown
}

// Object is an object with what those around it say of it.
type Object struct {
	Kind  Kind
	Value gjson.Result
	// Scheme and Concordance are those that hold it, if any do.
	Scheme      notation.Scheme
	Concordance Concordance
	// containerURI is the URI of the object that holds it.
	containerURI string
}

// Annotation reads an annotation. One that names no target is about the object that holds it.
func (o Object) Annotation() Annotation {
	a := AnnotationOf(o.Value)
	a.Target = cmp.Or(a.Target, o.containerURI)
	return a
}

// Objects returns a record and all the objects that it holds, at any depth. The annotations of a mapping are part of
// that. The depth of the JSON must be known to be within the limit of input.CheckJSON.
func Objects(record gjson.Result) iter.Seq[Object] {
	return func(yield func(Object) bool) { Object{Kind: KindOf(record), Value: record}.walk(yield) }
}

// walk reports whether it came to the end.
func (o Object) walk(yield func(Object) bool) bool {
	if !yield(o) {
		return false
	}
	if o.Kind == Unknown || o.Kind == MappingKind || o.Kind == AnnotationKind {
		return true
	}
	for key, list := range o.Value.ForEach {
		kind := holdingKeys[key.Str]
		if key.Str == "narrower" && o.Kind == ConceptKind {
			kind = ConceptKind
		}
		if kind == Unknown || !list.IsArray() {
			continue
		}
		held := o.surroundings()
		held.Kind = kind
		for _, held.Value = range list.ForEach {
			if !isReference(key.Str, held.Value) && !held.walk(yield) {
				return false
			}
		}
	}
	return true
}

// surroundings returns what holds for the objects in o.
func (o Object) surroundings() Object {
	held := Object{Scheme: o.Scheme, containerURI: id(o.Value)}
	switch o.Kind {
	case ConceptKind:
		held.Scheme = neighbour(o.Scheme, o.Value).Scheme
	case SchemeKind:
		held.Scheme = schemeOf(o.Value)
	case ConcordanceKind:
		held.Concordance = ConcordanceOf(o.Value)
	}
	return held
}

// isReference reports whether an element of a list is no record of its own. A null says that there are more. A
// narrower concept that has a name and holds nothing is read with its parent.
func isReference(key string, value gjson.Result) bool {
	if value.Type == gjson.Null {
		return true
	}
	if key != "narrower" {
		return false
	}
	isNamed := id(value) != "" || value.Get("notation").Exists()
	return isNamed && !value.Get("narrower.0").IsObject() && !value.Get("mappings.0").IsObject()
}

// triedRecords is how many of the first records of a document are looked at to recognise it.
const triedRecords = 100

// Recognise reports whether one of a document's first records is JSKOS, or holds some.
func Recognise(d *input.Document) bool {
	// Most documents are no JSKOS, and this is the cheap way to tell.
	hasKey := func(key string) bool { return strings.Contains(d.Head, key) }
	if !slices.ContainsFunc([]string{`"uri"`, `"notation"`, `"motivation"`}, hasKey) {
		return false
	}
	// The first lines may be broken, and would then take the sound ones with them.
	text := d.Head
	for range 3 {
		text = strings.TrimLeft(text, "[ \t\r\n")
		if strings.HasPrefix(text, "{") && startsWithJSKOS(text) {
			return true
		}
		_, text, _ = strings.Cut(text, "\n")
	}
	return false
}

func startsWithJSKOS(text string) (found bool) {
	tried := 0
	gjson.ForEachLine(text, func(record gjson.Result) bool {
		tried++
		found = isJSKOS(record, maxHolders)
		return !found && tried < triedRecords
	})
	return found
}

// maxHolders is how many sets inside each other are opened to recognise a document.
const maxHolders = 4

// isJSKOS reports whether an object, which may be cut short, can hardly be of another format.
func isJSKOS(object gjson.Result, holders int) bool {
	switch KindOf(object) {
	case Unknown:
		return false
	case MappingKind:
		return strings.Contains(object.Raw, `"member`)
	case SchemeKind, SetKind:
		// Other formats have lists of "concepts" and "annotations" too.
		isNamed := object.Get("uri").Exists() && (object.Get("prefLabel").Exists() || object.Get("notation").Exists())
		return isNamed || holders > 0 && slices.ContainsFunc(HoldingKeys(), func(key string) bool {
			return isJSKOS(object.Get(key+".0"), holders-1)
		})
	default:
		return true
	}
}
