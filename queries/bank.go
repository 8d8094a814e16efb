package queries

import "embed"

//go:embed bank/*.rq
var bank embed.FS

// Bank returns the queries that curators ask first.
func Bank() []Named { return NewLibrary(bank).Named() }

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
)

var bankNeeds = map[string]Need{
	"most-edited":         NeedsProvenance,
	"predicates":          NeedsNothing,
	"resource-by-doi":     NeedsResources,
	"resources-by-source": NeedsProvenance,
	"resources-by-type":   NeedsResources,
	"shared-identifiers":  NeedsResources,
}

// BankNeed returns what the query of the Bank that has this name needs. For any other name it is NeedsNothing.
func BankNeed(name string) Need { return bankNeeds[name] }
