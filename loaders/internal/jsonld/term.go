package jsonld

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/stemma-graph/stemma/loaders/rdf/token"
)

// term is what a context says of a key.
type term struct {
	name                             string
	iri                              string // or a blank node, or a keyword; "" if it is defined as null
	isPrefix, isProtected, isReverse bool
	valueType                        string // a datatype, @id, @vocab, @json, @none or ""
	containers                       containers
	language, direction              string
	hasLanguage, hasDirection        bool
	index, nest                      string
	scoped                           localContext
}

var undefinedTerm term

// containers is a set of the keywords of @container.
type containers uint8

const (
	graphContainer containers = 1 << iota
	idContainer
	indexContainer
	languageContainer
	listContainer
	setContainer
	typeContainer
)

var containerKeywords = map[string]containers{
	"@graph": graphContainer, "@id": idContainer, "@index": indexContainer, "@language": languageContainer,
	"@list": listContainer, "@set": setContainer, "@type": typeContainer,
}

func (c containers) hasAny(of containers) bool { return c&of != 0 }

// parseContainers reads the value of @container, and reports whether its keywords go together.
func parseContainers(value gjson.Result) (set containers, ok bool) {
	for _, keyword := range elementsOf(value) {
		container, known := containerKeywords[keyword.Str]
		if !known {
			return 0, value.Type == gjson.Null
		}
		set |= container
	}
	switch set &^ setContainer {
	case 0, graphContainer, idContainer, indexContainer, languageContainer, typeContainer,
		graphContainer | idContainer, graphContainer | indexContainer:
		return set, true
	}
	return set, set == listContainer
}

// definer is the Create Term Definition algorithm for the terms of one context object.
type definer struct {
	contextProcessor
	context  *activeContext
	written  map[string]gjson.Result
	isDone   map[string]bool // false while a term is being defined
	protects bool            // terms are protected unless they say otherwise
}

// errReserved says that a definition uses a name that is kept for future keywords. Such a term stays undefined.
var errReserved = errors.New("reserved for future keywords")

// define adds a term to the context, if the object has it. Terms may build on each other in any order.
func (d *definer) define(name string) error {
	value, isWritten := d.written[name]
	isDone, isBegun := d.isDone[name]
	switch {
	case !isWritten || isDone:
		return nil
	case isBegun:
		return fmt.Errorf("the term %q is defined by itself", name)
	case d.usage.depth > maxNesting:
		return fmt.Errorf("terms build on each other more than %d deep", maxNesting)
	}
	d.isDone[name] = false
	earlier := d.context.term(name)
	d.context.terms[name] = nil

	d.usage.depth++
	t, err := d.parseTerm(name, value)
	d.usage.depth--
	d.isDone[name] = true
	if errors.Is(err, errReserved) {
		t = nil
	} else if err != nil {
		return err
	}
	if earlier != nil && earlier.isProtected && !d.mayOverride {
		if t == nil || !t.meansTheSameAs(*earlier) {
			return fmt.Errorf("the protected term %q cannot be redefined", name)
		}
		t = earlier
	}
	d.context.terms[name] = t
	return nil
}

func (t term) meansTheSameAs(other term) bool {
	t.isProtected = other.isProtected
	t.scoped.url = other.scoped.url
	return t == other
}

// expandIRI expands a text in a definition, after it has defined the terms that the text may use.
func (d *definer) expandIRI(text string) (iri string, err error) {
	if !looksLikeKeyword(text) {
		err = d.define(text)
	}
	prefix, suffix, hasColon := strings.Cut(text, ":")
	if err == nil && hasColon && prefix != "_" && !strings.HasPrefix(suffix, "//") {
		err = d.define(prefix)
	}
	iri, _ = d.context.expandIRI(text, toVocab)
	return iri, err
}

func invalidTerm(name, format string, args ...any) error {
	return fmt.Errorf("the term %q %s", name, fmt.Sprintf(format, args...))
}

func (d *definer) parseTerm(name string, value gjson.Result) (*term, error) {
	members := membersOf(value)
	switch {
	case name == "":
		return nil, errors.New("a term cannot be empty")
	case isKeyword(name) && (name != "@type" || !onlyMakesASet(members)):
		return nil, fmt.Errorf("the keyword %s cannot be redefined", name)
	case looksLikeKeyword(name) && name != "@type":
		return nil, errReserved
	case isStringOrNull(value):
		members = []member{{"@id", value}}
	case !value.IsObject():
		return nil, invalidTerm(name, "must be defined by a string, an object or null")
	}
	t := &term{name: name, isProtected: d.protects}
	if err := d.setIRI(t, name, members); err != nil {
		return nil, err
	}
	if value.Type == gjson.String && value.Str != name && !strings.ContainsAny(name, ":/") {
		t.isPrefix = isBlank(t.iri) || t.iri != "" && strings.ContainsAny(t.iri[len(t.iri)-1:], ":/?#[]@")
	}
	for _, m := range members {
		isValid, err := d.setOption(t, name, m)
		if err != nil {
			return nil, err
		}
		if !isValid {
			return nil, invalidTerm(name, "cannot have %q: %.40s", m.key, m.value.Raw)
		}
	}
	return t, t.complete(name)
}

// onlyMakesASet reports whether a definition says no more than one of @type may.
func onlyMakesASet(members []member) bool {
	saysMore := func(m member) bool {
		return m.key != "@protected" && (m.key != "@container" || m.value.Str != "@set")
	}
	return len(members) > 0 && !slices.ContainsFunc(members, saysMore)
}

// setIRI sets what a term stands for.
func (d *definer) setIRI(t *term, name string, members []member) (err error) {
	id, reverse := find(members, "@id"), find(members, "@reverse")
	if reverse.Exists() {
		if id.Exists() || reverse.Type != gjson.String {
			return invalidTerm(name, "must have an IRI as its @reverse, and no @id")
		}
		t.isReverse = true
		id = reverse
	}
	switch {
	case !id.Exists() || id.Type == gjson.String && id.Str == name && !t.isReverse:
		t.iri, err = d.impliedIRI(name)
		return err
	case id.Type == gjson.Null:
		return nil
	case id.Type != gjson.String:
		return invalidTerm(name, "must have a string as its @id")
	case looksLikeKeyword(id.Str) && !isKeyword(id.Str):
		return errReserved
	}
	t.iri, err = d.expandIRI(id.Str)
	if err != nil {
		return err
	}
	isAlias := isKeyword(t.iri) && t.iri != "@context" && !t.isReverse
	if !isAlias && !d.canBecomeIRI(t.iri) {
		return invalidTerm(name, "cannot stand for %q", id.Str)
	}
	return d.checkNameAgrees(name, t.iri)
}

// canBecomeIRI reports whether a text is an IRI or a blank node, or would be if the document had a base.
func (d *definer) canBecomeIRI(text string) bool {
	return token.IsAbsolute(text) || isBlank(text) || d.context.hasVocab && text != "" && !isKeyword(text)
}

// checkNameAgrees checks that a term which looks like an IRI stands for that IRI.
func (d *definer) checkNameAgrees(name, iri string) error {
	hasInnerColon := len(name) > 2 && strings.Contains(name[1:len(name)-1], ":")
	if !hasInnerColon && !strings.Contains(name, "/") {
		return nil
	}
	d.isDone[name] = true
	own, err := d.expandIRI(name)
	if err == nil && own != iri {
		return invalidTerm(name, "looks like an IRI, and cannot stand for another")
	}
	return err
}

// impliedIRI returns what a term without an @id stands for.
func (d *definer) impliedIRI(name string) (string, error) {
	if prefix, suffix, ok := strings.Cut(name, ":"); ok && prefix != "" {
		if prefix == "_" || strings.HasPrefix(suffix, "//") {
			return name, nil
		}
		err := d.define(prefix)
		if iri := d.context.definition(prefix).iri; iri != "" {
			return iri + suffix, err
		}
		return name, err
	}
	if name == "@type" {
		return name, nil
	}
	if !d.context.hasVocab {
		return "", invalidTerm(name, "has no @id, and the context no @vocab")
	}
	return d.context.vocab + name, nil
}

// setOption applies one member of a definition, and reports whether it is valid.
func (d *definer) setOption(t *term, name string, m member) (isValid bool, err error) {
	value := m.value
	isString := value.Type == gjson.String
	switch m.key {
	case "@id", "@reverse":
		return true, nil
	case "@protected":
		t.isProtected = value.Bool()
		return value.IsBool(), nil
	case "@type":
		t.valueType, err = d.expandIRI(value.Str)
		isCoercion := slices.Contains([]string{"@id", "@vocab", "@json", "@none"}, t.valueType)
		return isString && (isCoercion || token.IsAbsolute(t.valueType)), err
	case "@container":
		t.containers, isValid = parseContainers(value)
		return isValid, nil
	case "@index":
		t.index = value.Str
		property, err := d.expandIRI(value.Str)
		return isString && token.IsAbsolute(property), err
	case "@context":
		t.scoped.url = d.url
		t.scoped.text, err = canonicalJSON(value)
		if err == nil {
			err = d.checkScoped(value)
		}
		return true, err
	case "@language":
		t.language, t.hasLanguage = value.Str, true
		return isStringOrNull(value), nil
	case "@direction":
		t.direction, t.hasDirection = value.Str, true
		return isDirection(value), nil
	case "@nest":
		t.nest = value.Str
		return isString && !t.isReverse && (value.Str == "@nest" || !isKeyword(value.Str)), nil
	case "@prefix":
		t.isPrefix = value.Bool()
		isAlias := t.isPrefix && isKeyword(t.iri)
		return value.IsBool() && !isAlias && !strings.ContainsAny(name, ":/"), nil
	}
	return false, nil
}

// checkScoped finds the faults of a term's own context, even if the term is never used.
func (d *definer) checkScoped(local gjson.Result) error {
	p := d.contextProcessor
	p.mayOverride = true
	p.onlyChecks = true
	_, err := p.process(d.context, local, true)
	return err
}

// complete checks that the members of a definition go together, and fills in what they imply.
func (t *term) complete(name string) error {
	if t.containers.hasAny(typeContainer) && t.valueType == "" {
		t.valueType = "@id"
	}
	switch {
	case t.containers.hasAny(typeContainer) && t.valueType != "@id" && t.valueType != "@vocab":
		return invalidTerm(name, "is a map by @type, so its own @type must be @id or @vocab")
	case t.index != "" && !t.containers.hasAny(indexContainer):
		return invalidTerm(name, "has an @index, but no such @container")
	case t.isReverse && t.containers&^(setContainer|indexContainer) != 0:
		return invalidTerm(name, "is reverse, so its @container must be @set or @index")
	}
	return nil
}
