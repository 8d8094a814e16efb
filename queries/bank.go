package queries

import (
	"embed"
	"fmt"
	"slices"
	"strings"
	"sync"
)

//go:embed bank/*.rq bank/parts/*.sparql
var bank embed.FS

// Bank returns the queries that curators ask first. Each is whole SPARQL 1.1 that needs only the field's prefixes and,
// if it reads DOIs out of links, the function stemma:decodeURI.
func Bank() []Named { return slices.Clone(wholeBank()) }

var wholeBank = sync.OnceValue(func() []Named {
	all := NewLibrary(bank).Named()
	for i := range all {
		all[i].Text = withParts(all[i].Text, "")
	}
	return all
})

// withParts returns a text, indented, with the file bank/parts/NAME.sparql in the place of each line
// "@include NAME ARGUMENT...". In that file, $1 is the first argument, and so $1Id is a variable named after it.
//
// SPARQL cannot name a pattern, and each query must know how every source says "has this DOI" or "cites". With parts
// that is written once.
func withParts(text, indent string) string {
	var whole strings.Builder
	for line := range strings.Lines(text) {
		before, call, isInclude := strings.Cut(line, "@include ")
		if !isInclude {
			whole.WriteString(indent + line)
			continue
		}
		words := strings.Fields(call)
		content, err := bank.ReadFile("bank/parts/" + words[0] + ".sparql")
		if err != nil {
			panic(err) // the files are part of the binary
		}
		part := string(content)
		for i, argument := range words[1:] {
			part = strings.ReplaceAll(part, fmt.Sprint("$", i+1), argument)
		}
		whole.WriteString(withParts(part, indent+before))
	}
	return whole.String()
}

// Need is the data without which the answer to a query is empty, and so misleading.
type Need int

// The needs.
const (
	// NeedsNothing is for a query whose answer is true of any data.
	NeedsNothing Need = iota
	// NeedsResources is for a query about Meta's bibliographic resources and their identifiers.
	NeedsResources
	// NeedsProvenance is for a query about snapshots.
	NeedsProvenance
	// NeedsDOIs is for a query about the DOIs of any source.
	NeedsDOIs
	// NeedsAuthors is for a query about the authors of works.
	NeedsAuthors
	// NeedsAffiliations is for a query about the institutions of authors.
	NeedsAffiliations
	// NeedsCitations is for a query about citations.
	NeedsCitations
	// NeedsRetractions is for a query about the citations of retracted works.
	NeedsRetractions
)

var bankNeeds = map[string]Need{
	"authors-of":          NeedsAuthors,
	"citations-by-doi":    NeedsCitations,
	"citations-of":        NeedsCitations,
	"most-cited":          NeedsCitations,
	"most-edited":         NeedsProvenance,
	"predicates":          NeedsNothing,
	"references-of":       NeedsCitations,
	"resource-by-doi":     NeedsResources,
	"resources-by-source": NeedsProvenance,
	"resources-by-type":   NeedsResources,
	"retracted-and-cited": NeedsRetractions,
	"shared-identifiers":  NeedsResources,
	"source-overlap":      NeedsDOIs,
	"works-by-orcid":      NeedsAuthors,
	"works-by-ror":        NeedsAffiliations,
}

// BankNeed returns what the query of the Bank that has this name needs. For any other name it is NeedsNothing.
func BankNeed(name string) Need { return bankNeeds[name] }
