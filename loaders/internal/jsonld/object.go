package jsonld

import (
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/stemma-graph/stemma/loaders/rdf/token"
)

// keywords is a set of the keywords that an object may have as keys.
type keywords uint16

const (
	hasID keywords = 1 << iota
	hasType
	hasValue
	hasLanguage
	hasDirection
	hasIndex
	hasList
	hasSet
	hasGraph
	hasIncluded
	hasReverse
	hasNest
	// hasProperty stands for any key that is no keyword.
	hasProperty

	repeatable = hasType | hasIncluded | hasNest | hasProperty
)

var objectKeywords = map[string]keywords{
	"@id": hasID, "@type": hasType, "@value": hasValue, "@language": hasLanguage, "@direction": hasDirection,
	"@index": hasIndex, "@list": hasList, "@set": hasSet, "@graph": hasGraph, "@included": hasIncluded,
	"@reverse": hasReverse, "@nest": hasNest,
}

// object is a JSON object during its expansion. What kind of item it is shows only when all of its keys are read.
type object struct {
	*item
	found keywords
	term  *term // of the key that it belongs to
	// typeContext is the context before those of its types, in which the types themselves are read.
	typeContext *activeContext
	types       gjson.Result // the last value of @type
}

// expandObject appends the items that an object gives: one, or those of a @set, or none.
func (x *expander) expandObject(items []*item, pos position, v gjson.Result) ([]*item, error) {
	o := object{item: &item{at: v.Index}}
	if err := x.readObject(&o, pos, v); err != nil {
		return items, err
	}
	switch {
	case o.found&hasValue != 0:
		err := o.becomeLiteral()
		if err != nil || o.value.Type == gjson.Null && o.datatype != "@json" {
			return items, err
		}
	case o.found&(hasList|hasSet) != 0:
		if others := o.found &^ hasIndex; others != hasList && others != hasSet {
			return items, invalid(o.at, "@list and @set allow no other key but @index")
		}
		if o.found&hasSet != 0 {
			return append(items, o.elements...), nil
		}
		o.kind = listItem
	case o.found&hasLanguage != 0:
		x.passOver("@language")
		if o.found == hasLanguage {
			return items, nil
		}
	}
	if x.sortsKeys {
		slices.SortStableFunc(o.properties, compareProperties)
	}
	return append(items, o.item), nil
}

// compareProperties orders properties as the keys of the expanded form are ordered.
func compareProperties(a, b property) int {
	switch {
	case a.isReverse == b.isReverse:
		return strings.Compare(a.key, b.key)
	case a.isReverse:
		return strings.Compare("@reverse", b.key)
	}
	return strings.Compare(a.key, "@reverse")
}

func (o *object) becomeLiteral() error {
	if o.found&^(hasValue|hasType|hasLanguage|hasDirection|hasIndex) != 0 {
		return invalid(o.at, "@value allows no other keys but @type, @language, @direction and @index")
	}
	o.kind = literalItem
	if len(o.properties) > 0 {
		if o.types.IsArray() || len(o.properties) > 1 || o.found&(hasLanguage|hasDirection) != 0 {
			return invalid(o.types.Index, "a @value can have one @type, and then no @language or @direction")
		}
		o.datatype = o.properties[0].values[0].id
		o.properties = nil
	}
	switch {
	case o.datatype == "@json" || o.value.Type == gjson.Null:
		return nil
	case o.value.Type == gjson.JSON:
		return invalid(o.value.Index, "@value must be a string, a number or a boolean")
	case o.found&hasLanguage != 0 && o.value.Type != gjson.String:
		return invalid(o.value.Index, "only a string can have a @language")
	case o.found&hasType != 0 && !isIRI(o.datatype):
		return invalid(o.types.Index, "the datatype %.80s is not an absolute IRI", o.types.Raw)
	}
	return nil
}

// pushMembers lists the members of an object whose keys are valid text. They are valid until expand returns.
func (x *expander) pushMembers(v gjson.Result) []member {
	start := len(x.members)
	v.ForEach(func(key, value gjson.Result) bool {
		if err := x.checkText(key); err != nil {
			x.skip(key.Index, err)
		} else {
			x.members = append(x.members, member{key.Str, value})
		}
		return true
	})
	members := x.members[start:]
	if x.sortsKeys {
		sortByKey(members)
	}
	return members
}

// keywordOf returns the keyword that a key is or stands for, or "".
func (x *expander) keywordOf(context *activeContext, key string) string {
	if isKeyword(key) {
		return key
	}
	t := context.term(key)
	switch {
	case t != nil && isKeyword(t.iri):
		return t.iri
	case t != nil || !x.usesCorpusAliases:
		return ""
	case key == "iri":
		return "@id"
	case key == "a":
		return "@type"
	}
	return ""
}

func (x *expander) hasKeyword(context *activeContext, members []member, keyword string) bool {
	return slices.ContainsFunc(members, func(m member) bool { return x.keywordOf(context, m.key) == keyword })
}

// readObject finds the context of an object, and reads its members into o.
func (x *expander) readObject(o *object, pos position, v gjson.Result) (err error) {
	members := x.pushMembers(v)
	context := pos.context
	if context.previous != nil && !pos.isInMap {
		isReference := len(members) == 1 && x.hasKeyword(context, members, "@id")
		if !isReference && !x.hasKeyword(context, members, "@value") {
			context = context.previous
		}
	}
	context, err = x.reader.applyContext(context, pos.term.scoped, propertyScoped)
	if err != nil {
		return err
	}
	context, members, err = x.applyEmbedded(context, members)
	if err != nil {
		return err
	}
	o.term = pos.term
	o.typeContext = context
	context, err = x.applyTypes(context, members)
	if err != nil {
		return err
	}
	return x.readMembers(o, context, members)
}

// applyEmbedded applies the @context of an object, and returns its other members.
func (x *expander) applyEmbedded(context *activeContext, members []member) (*activeContext, []member, error) {
	i := slices.IndexFunc(members, func(m member) bool { return m.key == "@context" })
	if i < 0 {
		return context, members, nil
	}
	local := localContext{text: members[i].value.Raw, url: x.reader.Base}
	if err := x.checkText(members[i].value); err != nil {
		return nil, nil, err
	}
	context, err := x.reader.applyContext(context, local, embedded)
	return context, slices.Delete(members, i, i+1), err
}

// applyTypes applies the contexts that the types of an object bring.
func (x *expander) applyTypes(outer *activeContext, members []member) (context *activeContext, err error) {
	if outer.terms == nil {
		return outer, nil
	}
	context = outer
	for _, m := range members {
		if x.keywordOf(outer, m.key) != "@type" {
			continue
		}
		types := elementsOf(m.value)
		slices.SortFunc(types, func(a, b gjson.Result) int { return strings.Compare(a.Str, b.Str) })
		for _, name := range types {
			context, err = x.reader.applyContext(context, outer.definition(name.Str).scoped, typeScoped)
			if err != nil {
				return nil, err
			}
		}
	}
	return context, nil
}

func (x *expander) readMembers(o *object, context *activeContext, members []member) error {
	for _, m := range members {
		keyword := x.keywordOf(context, m.key)
		if keyword == "" {
			x.readProperty(o, context, m)
			continue
		}
		flag := objectKeywords[keyword]
		switch {
		case keyword == "@context":
			return invalid(m.value.Index, "an object can have one @context, and none under @nest")
		case flag == 0:
			x.drop(m.value.Index, undefinedKey, "%s has no meaning outside a context", keyword)
			continue
		case o.found&flag&^repeatable != 0:
			return invalid(m.value.Index, "an object has %s twice", keyword)
		case m.value.Type == gjson.Null && flag&(hasType|hasLanguage|hasDirection) != 0:
			continue // some programs write these for a plain string
		}
		o.found |= flag
		if err := x.readKeyword(o, context, flag, m); err != nil {
			return err
		}
	}
	return nil
}

func (x *expander) readProperty(o *object, context *activeContext, m member) {
	iri, isDefined := context.expandIRI(m.key, toVocab)
	if !isDefined && iri == "" {
		x.passOver(m.key)
		return
	}
	isUsable := x.checkProperty(m.value.Index, m.key, iri)
	if !strings.Contains(iri, ":") {
		x.needsCorpusAliases = x.needsCorpusAliases || m.key == "iri"
		return
	}
	t := context.definition(m.key)
	p := property{key: iri, isReverse: t.isReverse, values: x.expandValues(context, t, m.value)}
	if !isUsable {
		p.key = "" // the nodes among its values still count
	}
	if m.value.Type != gjson.Null {
		o.found |= hasProperty
	}
	if len(p.values) > 0 || m.value.IsArray() {
		o.properties = append(o.properties, p)
	}
}

// checkProperty reports a key whose IRI cannot be a predicate.
func (x *expander) checkProperty(at int, key, iri string) bool {
	switch {
	case isProperty(iri):
		return true
	case isBlank(iri):
		x.drop(at, blankPredicate, "the key %q stands for %s", key, iri)
	case token.IsAbsolute(iri):
		x.drop(at, invalidIRI, "%q", iri)
	default:
		x.drop(at, undefinedKey, "the key %q is not an IRI, and no context defines it", key)
	}
	return false
}

func (x *expander) readKeyword(o *object, context *activeContext, keyword keywords, m member) error {
	v := m.value
	switch keyword {
	case hasList, hasSet:
		o.elements = x.expand(nil, position{context: context, term: o.term}, v)
	case hasGraph:
		p := property{key: "@graph", values: x.expand(nil, withoutKey(context), v)}
		if x.record.cut.length > 0 && v.Index == x.record.cut.at {
			p.cutContext = context
		}
		o.properties = append(o.properties, p)
	case hasIncluded:
		p := property{key: "@included", values: x.expand(nil, withoutKey(context), v)}
		o.properties = append(o.properties, p)
	case hasReverse:
		return x.readReverse(o, context, v)
	case hasNest:
		return x.readNested(o, context, m)
	case hasType:
		x.readTypes(o, v)
	default:
		return x.readScalarKeyword(o, context, keyword, m)
	}
	return nil
}

func (x *expander) readScalarKeyword(o *object, context *activeContext, keyword keywords, m member) error {
	v := m.value
	if keyword != hasValue && v.Type != gjson.String || keyword == hasDirection && !isDirection(v) {
		return invalid(v.Index, "%s cannot be %.40s", m.key, v.Raw)
	}
	switch keyword {
	case hasID:
		o.id, _ = context.expandIRI(v.Str, toBase)
		o.hasID = true
	case hasValue:
		o.value = v
	case hasLanguage:
		o.language = v.Str
	case hasDirection:
		x.passOver("@direction")
	case hasIndex:
		x.passOver("@index")
	}
	return x.checkText(v)
}

func (x *expander) readTypes(o *object, v gjson.Result) {
	p := property{key: "@type"}
	for _, name := range elementsOf(v) {
		err := x.checkText(name)
		if name.Type != gjson.String {
			err = invalid(name.Index, "a @type must be a string, not %.40s", name.Raw)
		}
		if err != nil {
			p.values = append(p.values, x.skip(name.Index, err))
		} else {
			p.values = append(p.values, x.named(o.typeContext, name, toVocab|toBase))
		}
	}
	o.types = v
	o.properties = append(o.properties, p)
}

func (x *expander) readReverse(o *object, context *activeContext, v gjson.Result) error {
	if !v.IsObject() {
		return invalid(v.Index, "@reverse must be an object")
	}
	inner := object{item: &item{at: v.Index}}
	err := x.descend(v, func() error { return x.readObject(&inner, withoutKey(context), v) })
	if err != nil {
		return err
	}
	if inner.found&^hasProperty != 0 {
		return invalid(v.Index, "@reverse cannot hold keywords")
	}
	for _, p := range inner.properties {
		p.isReverse = !p.isReverse
		o.properties = append(o.properties, p)
	}
	return nil
}

// readNested reads the members of the objects under a @nest as o's own.
func (x *expander) readNested(o *object, outer *activeContext, m member) error {
	context, err := x.reader.applyContext(outer, outer.definition(m.key).scoped, propertyScoped)
	if err != nil {
		return err
	}
	for _, nested := range elementsOf(m.value) {
		if !nested.IsObject() {
			return invalid(nested.Index, "@nest must hold objects, not %.40s", nested.Raw)
		}
		members := x.pushMembers(nested)
		if x.hasKeyword(context, members, "@value") {
			return invalid(nested.Index, "@nest cannot hold a @value")
		}
		if err := x.descend(nested, func() error { return x.readMembers(o, context, members) }); err != nil {
			return err
		}
	}
	return nil
}

// descend runs read one level deeper, for an object that is not read by way of expand.
func (x *expander) descend(v gjson.Result, read func() error) error {
	if x.depth >= maxNesting {
		return invalid(v.Index, "it is nested more than %d deep", maxNesting)
	}
	x.depth++
	err := read()
	x.depth--
	return err
}
