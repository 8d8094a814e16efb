package sample

import "embed"

// The invented catalogue: its folder, what lies in that, and two of its records.
const (
	Catalogue      = "catalogue"
	CatalogueData  = "data"
	CatalogueTrust = "trust.yaml"
	InheritingPPN  = "990000028"
	OutdatedPPN    = "990000052"
)

//go:embed catalogue
var catalogue embed.FS
