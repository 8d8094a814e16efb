package oaf

import (
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/openaire"
)

var (
	anyID = regexp.MustCompile(`(?i)"(?:id|key|source|target|person|author1)"\s*:\s*"(?:[0-5]0\||[^"\s:|]{12}::)[^"\s]`)
	// The id of a product can stand behind thousands of authors.
	authorList = regexp.MustCompile(`(?i)"authors?"\s*:\s*\[\s*\{[^{}]*"full_?name"\s*:`)
	pageHeader = regexp.MustCompile(`^\s*\{\s*"header"\s*:\s*\{[^{}]*"(?:numFound|totalLinks)"`)
)

// Recognise reports whether a document has records of the OpenAIRE Graph.
func Recognise(d *input.Document) bool {
	// Each pattern stands behind a search for a plain text, which costs far less and rules most documents out.
	head := d.Head
	if strings.Contains(head, "::") || strings.Contains(head, "0|") {
		if match := anyID.FindStringIndex(head); match != nil {
			return isInRecord(d, match[0])
		}
	}
	if strings.Contains(head, `"header"`) && pageHeader.MatchString(head) {
		return true
	}
	if d.Complete || !strings.Contains(head, `"rank"`) {
		return false
	}
	match := authorList.FindStringIndex(head)
	return match != nil && isInRecord(d, match[0])
}

// isInRecord reports whether an offset of the head lies in plain JSON. The lines before it may be broken.
func isInRecord(d *input.Document, offset int) bool {
	before := d.Head[:offset]
	if strings.Contains(before, `"@id"`) || strings.Contains(before, `"@context"`) {
		return false
	}
	line := before[strings.LastIndexAny(before, "\r\n")+1:]
	return strings.HasPrefix(line, "{") || strings.HasPrefix(d.Start(), "{") || strings.HasPrefix(d.Start(), "[")
}

// Hint is what the names around a document say about its records.
type Hint struct {
	kind       openaire.Kind
	resultType string
}

var stems = map[string]Hint{
	"publication":                {openaire.Product, "publication"},
	"dataset":                    {openaire.Product, "dataset"},
	"software":                   {openaire.Product, "software"},
	"otherresearchproduct":       {openaire.Product, "other"},
	"result":                     {kind: openaire.Product},
	"product":                    {kind: openaire.Product},
	"datasource":                 {kind: openaire.Datasource},
	"organization":               {kind: openaire.Organization},
	"project":                    {kind: openaire.Project},
	"person":                     {kind: openaire.Person},
	"communities_infrastructure": {kind: openaire.Community},
	"community":                  {kind: openaire.Community},
	"context":                    {kind: openaire.Community},
}

// HintOf reads the names of a document, its folder and the archives around it, from the inside out.
func HintOf(place input.Place) Hint {
	for _, path := range slices.Backward(append([]string{filepath.ToSlash(place.File)}, place.Members...)) {
		names := strings.Split(strings.ToLower(path), "/")
		for _, name := range slices.Backward(names[max(0, len(names)-2):]) {
			stem, _, _ := strings.Cut(name, ".")
			stem = strings.TrimRight(stem, "_0123456789")
			if hint, ok := stems[strings.TrimSuffix(stem, "s")]; ok {
				return hint
			}
		}
	}
	return Hint{}
}

// kindOf takes the kind of a record from the prefix of its id, or else from its keys, or else from the hint.
func (r *Reader) kindOf(o object, id string, hint Hint) openaire.Kind {
	switch kind, rest := openaire.Split(id); {
	case kind != "":
		return kind
	case strings.HasPrefix(rest, "context_____::"):
		return openaire.Community
	case o.has("legalname", "legalshortname"):
		return openaire.Organization
	case o.has("officialname", "datasourcetype", "openairecompatibility"):
		return openaire.Datasource
	case o.has("maintitle", "resulttype", "author", "instance"),
		slices.Contains([]string{"publication", "dataset", "software", "other"}, o.get("type").str()):
		return openaire.Product
	case o.has("code", "funding", "fundingtree", "callidentifier"):
		return openaire.Project
	case o.has("givenname", "familyname"):
		return openaire.Person
	}
	return hint.kind
}
