package jsonld

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/tidwall/gjson"

	"github.com/stemma-graph/stemma/loaders/internal/input"
)

// item is a value in expanded form, which no longer depends on a context.
type item struct {
	kind itemKind
	at   int // its offset in the record

	// A node has these.
	id         string
	hasID      bool
	isImplied  bool // it is the graph that a container puts around the item at the same offset
	properties []property

	// A literal has these.
	value              gjson.Result
	datatype, language string

	elements []*item // of a list
}

type itemKind uint8

const (
	nodeItem itemKind = iota
	literalItem
	listItem
	skippedItem // it was reported, and only keeps its place in a list
)

// property is a key of a node with its values.
type property struct {
	key       string // an IRI, @type, @graph or @included
	isReverse bool
	values    []*item
	// cutContext is set for the @graph that was cut out of a record, and is the context of its nodes.
	cutContext *activeContext
}

func reference(id string, at int) *item { return &item{id: id, hasID: true, at: at} }

// isGraph reports whether an item is a graph of which nothing else is said.
func (it *item) isGraph() bool { return len(it.properties) == 1 && it.properties[0].key == "@graph" }

func graphAround(it *item) *item {
	return &item{at: it.at, isImplied: true, properties: []property{{key: "@graph", values: []*item{it}}}}
}

// The causes of what is skipped. The first three are faults of the document. The others are valid JSON-LD that gives
// no statement.
const (
	invalidJSON    = "invalid JSON"
	invalidText    = "invalid text"
	invalidJSONLD  = "invalid JSON-LD"
	undefinedKey   = "undefined term"
	relativeIRI    = "relative IRI"
	invalidIRI     = "invalid IRI"
	invalidTag     = "invalid language tag"
	strayValue     = "value without a property"
	blankPredicate = "blank node as a property"
)

// problem is something in a record that is skipped.
type problem struct {
	at            int
	cause, detail string
}

func (p *problem) Error() string { return p.detail }

func invalid(at int, format string, args ...any) error {
	return &problem{at, invalidJSONLD, fmt.Sprintf(format, args...)}
}

// expander is the Expansion algorithm for one record. Where that would give up the document, it skips the object that
// has the fault. It lists all that it drops.
type expander struct {
	reader *Reader
	record *record
	// hasBadText says that some string of the record is not valid Unicode.
	hasBadText bool
	// sortsKeys has keys read in the order of the alphabet, not as written. The order decides the labels of blank
	// nodes in a short document. Stores hold those, so it stays as it is: sorted just in records with a context.
	sortsKeys bool
	// usesCorpusAliases reads the undefined keys "iri" and "a" as @id and @type. The documents of the OpenCitations
	// Corpus have them, and its present context does not. needsCorpusAliases says that such an "iri" was met.
	usesCorpusAliases, needsCorpusAliases bool

	depth      int
	members    []member // a stack of those of the open objects
	problems   []problem
	passedOver []string
	err        error // ends the load
}

func (x *expander) drop(at int, cause, format string, args ...any) {
	x.problems = append(x.problems, problem{at, cause, fmt.Sprintf(format, args...)})
}

func (x *expander) passOver(key string) { x.passedOver = append(x.passedOver, key) }

// skip reports the error of the value at an offset, and returns what takes its place.
func (x *expander) skip(at int, err error) *item {
	if p, ok := errors.AsType[*problem](err); ok {
		x.problems = append(x.problems, *p)
	} else if _, ok := errors.AsType[missingContextError](err); ok {
		x.err = cmp.Or(x.err, err)
	} else {
		x.drop(at, invalidJSONLD, "%v", err)
	}
	return &item{kind: skippedItem, at: at}
}

func (x *expander) checkText(v gjson.Result) error {
	if x.hasBadText {
		if _, cause := input.CheckText(v.Raw); cause != "" {
			return &problem{v.Index, invalidText, cause}
		}
	}
	return nil
}

// position is where a value stands.
type position struct {
	context *activeContext
	term    *term // of the key that it belongs to
	isInMap bool  // a map by index, id or type lies between that key and the value
}

// withoutKey is the position of a value that belongs to no term.
func withoutKey(context *activeContext) position {
	return position{context: context, term: &undefinedTerm}
}

// expand appends the items that a value gives.
func (x *expander) expand(items []*item, pos position, v gjson.Result) []*item {
	var err error
	x.depth++
	switch {
	case v.Type == gjson.Null || x.err != nil:
	case x.depth > maxNesting:
		err = invalid(v.Index, "it is nested more than %d deep", maxNesting)
	case v.IsArray():
		items = x.expandArray(items, pos, v)
	case v.IsObject():
		outer := len(x.members)
		items, err = x.expandObject(items, pos, v)
		x.members = x.members[:outer]
	default:
		items, err = x.expandScalar(items, pos, v)
	}
	x.depth--
	if err != nil {
		return append(items, x.skip(v.Index, err))
	}
	return items
}

func (x *expander) expandArray(items []*item, pos position, array gjson.Result) []*item {
	array.ForEach(func(_, element gjson.Result) bool {
		if element.IsArray() && pos.term.containers.hasAny(listContainer) {
			items = append(items, &item{kind: listItem, at: element.Index, elements: x.expand(nil, pos, element)})
		} else {
			items = x.expand(items, pos, element)
		}
		return true
	})
	return items
}

func (x *expander) expandScalar(items []*item, pos position, v gjson.Result) ([]*item, error) {
	if err := x.checkText(v); err != nil {
		return items, err
	}
	context, err := x.reader.applyContext(pos.context, pos.term.scoped, propertyScoped)
	if err != nil {
		return items, err
	}
	t := pos.term
	if t.name != "" && context != pos.context {
		t = context.definition(t.name) // the term's own context may define it anew
	}
	return append(items, x.coerce(context, t, v)), nil
}

// coerce gives a string, a number or a boolean the meaning that its term prescribes.
func (x *expander) coerce(context *activeContext, t *term, v gjson.Result) *item {
	isString := v.Type == gjson.String
	switch {
	case isString && t.valueType == "@id":
		return x.named(context, v, toBase)
	case isString && t.valueType == "@vocab":
		return x.named(context, v, toVocab|toBase)
	}
	literal := &item{kind: literalItem, at: v.Index, value: v}
	if t.valueType != "" && !isKeyword(t.valueType) {
		literal.datatype = t.valueType
	} else if isString {
		literal.language = context.language
		if t.hasLanguage {
			literal.language = t.language
		}
		x.passOverDirection(context, t)
	}
	return literal
}

// named returns the node that a string names.
func (x *expander) named(context *activeContext, name gjson.Result, relative relativeTo) *item {
	iri, isDefined := context.expandIRI(name.Str, relative)
	if !isDefined && iri == "" {
		x.passOver(name.Str)
		return &item{kind: skippedItem, at: name.Index}
	}
	return reference(iri, name.Index)
}

// passOverDirection counts the direction of a text, for which RDF 1.1 has no place.
func (x *expander) passOverDirection(context *activeContext, t *term) {
	if t.direction != "" || !t.hasDirection && context.direction != "" {
		x.passOver("@direction")
	}
}

// expandValues returns the values of a key that is no keyword.
func (x *expander) expandValues(context *activeContext, t *term, v gjson.Result) []*item {
	var items []*item
	switch {
	case t.valueType == "@json":
		items = []*item{{kind: literalItem, at: v.Index, value: v, datatype: "@json"}}
	case v.IsObject() && t.containers.hasAny(languageContainer):
		return x.expandLanguageMap(context, t, v)
	case v.IsObject() && t.containers.hasAny(indexContainer|idContainer|typeContainer):
		return x.expandMap(context, t, v)
	default:
		items = x.expand(nil, position{context: context, term: t}, v)
	}
	if t.containers.hasAny(listContainer) {
		isList := len(items) == 1 && items[0].kind == listItem
		if v.IsArray() || len(items) > 0 && !isList {
			return []*item{{kind: listItem, at: v.Index, elements: items}}
		}
	}
	if t.containers&^setContainer == graphContainer {
		for i := range items {
			items[i] = graphAround(items[i])
		}
	}
	return items
}

func isNone(context *activeContext, key string) bool {
	return key == "@none" || context.definition(key).iri == "@none"
}

func (x *expander) expandLanguageMap(context *activeContext, t *term, object gjson.Result) (items []*item) {
	for _, m := range membersOf(object) {
		language := m.key
		if isNone(context, language) {
			language = ""
		}
		for _, text := range elementsOf(m.value) {
			if text.Type == gjson.String {
				items = append(items, &item{kind: literalItem, at: text.Index, value: text, language: language})
				x.passOverDirection(context, t)
			} else if text.Type != gjson.Null {
				x.drop(text.Index, invalidJSONLD, "a map by language must hold strings, not %.40s", text.Raw)
			}
		}
	}
	return items
}

// expandMap returns the values of a map by index, id or type.
func (x *expander) expandMap(context *activeContext, t *term, object gjson.Result) (items []*item) {
	members := membersOf(object)
	sortByKey(members)
	for _, m := range members {
		inner, err := x.contextInMap(context, t, m.key)
		if err != nil {
			x.skip(m.value.Index, err)
			continue
		}
		for _, it := range x.expand(nil, position{context: inner, term: t, isInMap: true}, m.value) {
			if t.containers.hasAny(graphContainer) && !it.isGraph() {
				it = graphAround(it)
			}
			if it.kind != skippedItem && !isNone(context, m.key) {
				it = x.withMapKey(it, context, t, m.key)
			}
			items = append(items, it)
		}
	}
	return items
}

func (x *expander) contextInMap(context *activeContext, t *term, key string) (*activeContext, error) {
	if !t.containers.hasAny(idContainer | typeContainer) {
		return context, nil
	}
	context = cmp.Or(context.previous, context)
	if t.containers.hasAny(idContainer) {
		return context, nil
	}
	return x.reader.applyContext(context, context.definition(key).scoped, embedded)
}

// withMapKey adds to an item what its key in a map says of it.
func (x *expander) withMapKey(it *item, context *activeContext, t *term, key string) *item {
	name := gjson.Result{Type: gjson.String, Str: key, Index: it.at}
	var added property
	switch {
	case t.containers.hasAny(indexContainer) && t.index == "":
		x.passOver("@index")
		return it
	case it.kind != nodeItem:
		return x.skip(it.at, invalid(it.at, "the key %q of a map can describe only a node", key))
	case t.containers.hasAny(idContainer):
		if !it.hasID {
			it.id, _ = context.expandIRI(key, toBase)
			it.hasID = true
		}
		return it
	case t.containers.hasAny(typeContainer):
		added = property{key: "@type", values: []*item{x.named(context, name, toVocab|toBase)}}
	default:
		added.key, _ = context.expandIRI(t.index, toVocab)
		added.values = []*item{x.coerce(context, context.definition(t.index), name)}
		if !x.checkProperty(it.at, t.index, added.key) {
			return it
		}
	}
	it.properties = slices.Insert(it.properties, 0, added)
	return it
}
