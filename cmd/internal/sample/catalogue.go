package sample

import (
	"embed"
	"io/fs"
	"os"
	"path/filepath"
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

func writeCatalogue(dir string) error {
	return fs.WalkDir(catalogue, Catalogue, func(name string, e fs.DirEntry, err error) error {
		if err != nil {
			return err
		} else if e.IsDir() {
			return os.MkdirAll(filepath.Join(dir, name), 0o777)
		}
		data, err := catalogue.ReadFile(name)
		if err != nil {
			return err
		}
		return os.WriteFile(filepath.Join(dir, name), data, 0o666)
	})
}
