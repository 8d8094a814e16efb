package jsonld

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"

	"github.com/piprate/json-gold/ld"
)

// undefinedTerms is the vocabulary of last resort. Expansion drops a key that
// no context defines; under this prefix it survives, to be reported.
const undefinedTerms = "urn:x-stemma-undefined:"

// expand replaces the record's text by its expanded form.
func (c *converter) expand() bool {
	text := c.text
	if len(c.scope.contexts) > 0 {
		var contexts []string
		for _, context := range c.scope.contexts {
			if context[0] == '[' {
				context = strings.TrimSpace(context[1 : len(context)-1])
			}
			if context != "" {
				contexts = append(contexts, context)
			}
		}
		text = `{"@context":[` + strings.Join(contexts, ",") + `],"@graph":[` + text + `]}`
	}
	loader := &localLoader{read: c.Context}
	defaults := map[string]any{"@vocab": undefinedTerms}
	expanded, err := expandJSON(text, defaults, loader)
	if strings.Contains(expanded, `"`+undefinedTerms+`iri":`) {
		// The Corpus's documents use these aliases, which its present context no longer defines.
		defaults["iri"], defaults["a"] = "@id", "@type"
		expanded, err = expandJSON(text, defaults, loader)
	}
	c.err = loader.err
	if c.err == nil && err != nil {
		c.bad(0, "invalid JSON-LD", err.Error())
	}
	c.text, c.expanded = expanded, true
	return err == nil
}

func expandJSON(text string, defaults map[string]any, loader ld.DocumentLoader) (expanded string, err error) {
	defer func() {
		if r := recover(); r != nil { // json-gold asserts the types in a context without checking
			err = fmt.Errorf("a context or a value has the wrong type (%v)", r)
		}
	}()
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	var document any
	if err := decoder.Decode(&document); err != nil {
		return "", err
	}
	opts := ld.NewJsonLdOptions("")
	opts.DocumentLoader, opts.ExpandContext = loader, defaults
	nodes, err := ld.NewJsonLdProcessor().Expand([]any{document}, opts)
	if err != nil {
		return "", err
	}
	data, err := json.Marshal(nodes)
	return string(data), err
}

// localLoader keeps json-gold off the network. A missing context is the user's
// to supply, so it ends the load instead of costing every record.
type localLoader struct {
	read func(url string) ([]byte, error)
	err  error
}

func (l *localLoader) LoadDocument(url string) (*ld.RemoteDocument, error) {
	data, err := l.read(url)
	if err != nil {
		l.err = err
		return nil, err
	}
	document, err := ld.DocumentFromReader(bytes.NewReader(data))
	if err != nil {
		l.err = fmt.Errorf("the file for the context %q is not JSON: %w", url, err)
	}
	return &ld.RemoteDocument{DocumentURL: url, Document: document}, err
}
