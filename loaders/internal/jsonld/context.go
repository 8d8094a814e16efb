package jsonld

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/tidwall/gjson"

	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/rdf/token"
)

// activeContext says what the keys and values at some place in a document mean. It does not change once it is made.
type activeContext struct {
	// terms are those that this context adds to outer's, so that a small context within a large one costs little.
	// A nil entry hides the term of outer.
	terms map[string]*term
	outer *activeContext

	base, vocab, language, direction string
	hasVocab                         bool
	// previous is the context to which nested nodes return, if this one does not propagate.
	previous *activeContext
}

// term returns the definition of a term, or nil.
func (c *activeContext) term(name string) *term {
	for ; c != nil; c = c.outer {
		if t, ok := c.terms[name]; ok {
			return t
		}
	}
	return nil
}

// definition is term with an empty definition in place of nil.
func (c *activeContext) definition(name string) *term {
	if t := c.term(name); t != nil {
		return t
	}
	return &undefinedTerm
}

func (c *activeContext) hasProtectedTerms() bool {
	for layer := c; layer != nil; layer = layer.outer {
		for name := range layer.terms {
			if c.definition(name).isProtected {
				return true
			}
		}
	}
	return false
}

// relativeTo says what a text that is no IRI is completed with.
type relativeTo uint8

const (
	toVocab relativeTo = 1 << iota // the terms, and @vocab
	toBase
)

// expandIRI returns the IRI, blank node or keyword that a text stands for, or the text if nothing completes it. It
// reports false for a term that is defined as null, and for a text that only looks like a keyword.
func (c *activeContext) expandIRI(text string, relative relativeTo) (string, bool) {
	if looksLikeKeyword(text) {
		return text, isKeyword(text)
	}
	if t := c.term(text); t != nil && (relative&toVocab != 0 || isKeyword(t.iri)) {
		return t.iri, t.iri != ""
	}
	if prefix, suffix, ok := strings.Cut(text, ":"); ok && prefix != "" {
		if prefix == "_" || strings.HasPrefix(suffix, "//") {
			return text, true
		}
		if t := c.definition(prefix); t.isPrefix && t.iri != "" {
			return t.iri + suffix, true
		}
		if token.IsAbsolute(text) {
			return text, true
		}
	}
	switch {
	case relative&toVocab != 0 && c.hasVocab:
		return c.vocab + text, true
	case relative&toBase != 0 && token.IsLegal(c.base):
		return token.Resolve(c.base, text), true
	}
	return text, true
}

// contextUse is the way in which a context comes into force.
type contextUse uint8

const (
	embedded       contextUse = iota
	propertyScoped            // it may redefine protected terms
	typeScoped                // it does not reach nested nodes
)

// localContext is a context as it is written.
type localContext struct {
	text string // JSON, or "" for none
	url  string // what the URLs in it are relative to
}

// missingContextError says that the file of a context cannot be read. That is the user's to mend, so it ends the load
// instead of costing every record.
type missingContextError struct{ error }

func (e missingContextError) Unwrap() error { return e.error }

// contextCache keeps the contexts that were made, because most records of a document repeat them.
type contextCache struct {
	mu      sync.Mutex
	results map[contextKey]contextResult
	bytes   int
}

type contextKey struct {
	outer *activeContext
	local localContext
	use   contextUse
}

type contextResult struct {
	context *activeContext
	err     error
}

const (
	// maxCachedBytes limits the text of the contexts in a cache, and cacheEntryBytes is what an entry adds to it.
	maxCachedBytes  = 4 << 20
	cacheEntryBytes = 256
	// maxRemoteContexts limits how often one context may refer to others. Without it a cycle would not end.
	maxRemoteContexts = 1000
)

// applyContext returns the context that results from a local one within outer.
func (r *Reader) applyContext(outer *activeContext, local localContext, use contextUse) (*activeContext, error) {
	if local.text == "" {
		return outer, nil
	}
	cache := &r.cache
	cache.mu.Lock()
	defer cache.mu.Unlock()
	if result, ok := cache.results[contextKey{outer, local, use}]; ok {
		return result.context, result.err
	}
	local.text = strings.Clone(local.text) // or it would keep its whole record in memory
	p := contextProcessor{reader: r, usage: new(contextUsage), url: local.url, mayOverride: use == propertyScoped}
	context, err := p.process(outer, gjson.Parse(local.text), use != typeScoped)
	if cache.results == nil || cache.bytes > maxCachedBytes {
		cache.results = map[contextKey]contextResult{}
		cache.bytes = 0
	}
	cache.bytes += cacheEntryBytes + len(local.text) + p.usage.remoteBytes
	cache.results[contextKey{outer, local, use}] = contextResult{context, err}
	return context, err
}

// contextProcessor is the Context Processing algorithm. It is copied for each context that another refers to.
type contextProcessor struct {
	reader      *Reader
	usage       *contextUsage
	url         string   // what URLs are relative to
	remotes     []string // the URLs that led here
	mayOverride bool     // protected terms may be redefined
	onlyChecks  bool     // the result is not used, so a cycle of URLs is no fault
}

// contextUsage is what the making of one context has taken so far.
type contextUsage struct{ remotes, remoteBytes, depth int }

func (p contextProcessor) process(outer *activeContext, local gjson.Result, propagates bool) (*activeContext, error) {
	result := *outer
	result.outer = outer
	result.terms = map[string]*term{}
	if local.IsObject() {
		if flag := find(membersOf(local), "@propagate"); flag.IsBool() {
			propagates = flag.Bool()
		}
	}
	if !propagates && result.previous == nil {
		result.previous = outer
	}
	c := &result
	for _, entry := range elementsOf(local) {
		var err error
		switch {
		case entry.Type == gjson.Null:
			c, err = p.reset(c, propagates)
		case entry.Type == gjson.String:
			c, err = p.include(c, entry.Str)
		case entry.IsObject():
			err = p.addDefinitions(c, membersOf(entry))
		default:
			err = fmt.Errorf("a context must be an object, a URL or null, not %.40s", entry.Raw)
		}
		if err != nil {
			return nil, err
		}
	}
	return c, nil
}

func (p contextProcessor) reset(c *activeContext, propagates bool) (*activeContext, error) {
	if !p.mayOverride && c.hasProtectedTerms() {
		return nil, errors.New("a null context cannot remove protected terms")
	}
	empty := &activeContext{terms: map[string]*term{}, base: p.reader.Base}
	if !propagates {
		empty.previous = c.previous
	}
	return empty, nil
}

// include applies the context that a URL names.
func (p contextProcessor) include(c *activeContext, reference string) (*activeContext, error) {
	url := token.Resolve(p.url, reference)
	if slices.Contains(p.remotes, url) {
		if p.onlyChecks {
			return c, nil
		}
		return nil, fmt.Errorf("the context %q includes itself", url)
	}
	remote, err := p.load(reference)
	if err != nil {
		return nil, err
	}
	if token.IsAbsolute(url) {
		p.url = url
	}
	p.remotes = append(slices.Clip(p.remotes), url)
	return p.process(c, remote, true)
}

// load returns the @context of the document that a URL names.
func (p contextProcessor) load(reference string) (gjson.Result, error) {
	p.usage.remotes++
	if p.usage.remotes > maxRemoteContexts {
		return gjson.Result{}, fmt.Errorf("a context refers to others more than %d times", maxRemoteContexts)
	}
	url := token.Resolve(p.url, reference)
	text, err := p.reader.Context(url, reference)
	if err != nil {
		return gjson.Result{}, missingContextError{err}
	}
	p.usage.remoteBytes += len(text)
	_, cause := input.CheckJSON(text)
	if cause == "" {
		_, cause = input.CheckText(text)
	}
	if cause != "" {
		err := fmt.Errorf("the file for the context %q is not JSON: %s", url, cause)
		return gjson.Result{}, missingContextError{err}
	}
	context := find(membersOf(gjson.Parse(text)), "@context")
	if !context.Exists() {
		return context, fmt.Errorf("the file for the context %q has no @context", url)
	}
	return context, nil
}

// addDefinitions adds the settings and the terms of a context object to c.
func (p contextProcessor) addDefinitions(c *activeContext, members []member) error {
	members, err := p.withImport(members)
	if err != nil {
		return err
	}
	d := &definer{contextProcessor: p, context: c, written: map[string]gjson.Result{}, isDone: map[string]bool{}}
	for _, m := range members {
		d.written[m.key] = m.value
	}
	for _, key := range contextSettings {
		value, ok := d.written[key]
		delete(d.written, key)
		if ok && !d.set(key, value) {
			return fmt.Errorf("the %s of a context cannot be %.40s", key, value.Raw)
		}
	}
	for _, m := range members {
		if err := d.define(m.key); err != nil {
			return err
		}
	}
	return nil
}

// withImport returns the members of a context object behind those that it imports, which they thus replace.
func (p contextProcessor) withImport(members []member) ([]member, error) {
	reference := find(members, "@import")
	if reference.Type != gjson.String {
		return members, nil
	}
	context, err := p.load(reference.Str)
	if err != nil {
		return nil, err
	}
	imported := membersOf(context)
	if !context.IsObject() || find(imported, "@import").Exists() {
		return nil, fmt.Errorf("the imported context %q must be one object without an @import", reference.Str)
	}
	return append(imported, members...), nil
}

// contextSettings are the keys of a context that are no terms. @vocab may be relative to @base, and so follows it.
var contextSettings = []string{
	"@version", "@import", "@base", "@vocab", "@language", "@direction", "@propagate", "@protected",
}

// set applies one of contextSettings, and reports whether its value is valid.
func (d *definer) set(key string, value gjson.Result) bool {
	c := d.context
	switch key {
	case "@version":
		return value.Type == gjson.Number && value.Num == 1.1
	case "@import":
		return value.Type == gjson.String
	case "@base":
		return d.setBase(value)
	case "@vocab":
		vocab, _ := c.expandIRI(value.Str, toVocab|toBase)
		c.vocab = vocab
		c.hasVocab = value.Type == gjson.String
		return isStringOrNull(value) && !looksLikeKeyword(vocab)
	case "@language":
		c.language = value.Str
		return isStringOrNull(value)
	case "@direction":
		c.direction = value.Str
		return isDirection(value)
	case "@protected":
		d.protects = value.Bool()
	}
	return value.IsBool()
}

func (d *definer) setBase(value gjson.Result) bool {
	if len(d.remotes) > 0 {
		return true // only the document itself can set its base
	}
	base := ""
	if value.Type == gjson.String {
		base = token.Resolve(d.context.base, value.Str)
	}
	// A relative base in a document that has none leaves its IRIs relative, and each is reported where it stands.
	if !token.IsAbsolute(base) {
		base = ""
	}
	d.context.base = base
	return isStringOrNull(value)
}
