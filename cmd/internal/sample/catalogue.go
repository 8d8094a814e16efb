package sample

import (
	"embed"
	"io/fs"
)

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

func (f Files) addCatalogue() error {
	return fs.WalkDir(catalogue, Catalogue, func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		f[name], err = catalogue.ReadFile(name)
		return err
	})
}
