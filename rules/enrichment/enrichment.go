// Package enrichment gives catalogue records classes of one scheme from their classes in another, through trusted
// mappings, and checks and revises what they have. Unless Options names others, the classes go from the Regensburg
// classification (RVK) to the Basisklassifikation (BK); a name such as Addition.BK stands for the target scheme.
// The result is a PICA Patch for loaded records, and the changed records for files of MARC 21.
//
// The records stream. The classes and the mappings lie in tables that go to disk when they outgrow the memory
// (table.go). The PPNs of the BK, and the confirmations and votes, are held in memory.
package enrichment

import (
	"cmp"
	"context"
	"embed"
	"fmt"
	"slices"
	"strconv"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
)

//go:embed sparql/*.rq
var sparql embed.FS

var library = queries.NewLibrary(sparql)

// Queries returns the queries that the package runs.
func Queries() []queries.Named { return library.Named() }

// Policy is a way to decide which mappings are trusted.
type Policy string

// The policies.
const (
	ByAccount     Policy = "accounts"
	ByConcordance Policy = "concordances"
)

// Convention is a way to read narrowMatch and broadMatch.
type Convention string

// The conventions. A narrowMatch says that its source is the narrower class in JSKOS, and its target in SKOS.
const (
	JSKOS Convention = "jskos"
	SKOS  Convention = "skos"
)

// Options says which mappings count. The zero value trusts only confirmed ones.
type Options struct {
	// From and To name the two schemes: rvk, bk, ddc, sdnb, one of Schemes, or a URI. The default is rvk and bk.
	From    string   `json:"from,omitempty"`
	To      string   `json:"to,omitempty"`
	Schemes []Scheme `json:"schemes,omitempty"`
	// Policy is ByAccount unless it is set.
	Policy Policy `json:"policy"`
	// Accounts are the URIs of trusted creators.
	Accounts []string `json:"accounts,omitempty"`
	// SchemeAccounts are trusted only for some schemes.
	SchemeAccounts []SchemeAccounts `json:"scheme_accounts,omitempty"`
	// Concordances are the URIs of trusted concordances, the names of files that count as one, or "any".
	Concordances []string `json:"concordances,omitempty"`
	// Conventions overrides that of a file's format, by the file's name or a graph's IRI.
	Conventions map[string]Convention `json:"conventions,omitempty"`
	// RepairTargets reads an unknown target such as 86.1 as 86.10.
	RepairTargets bool `json:"repair_targets,omitempty"`
	// Invert also uses the one-to-one mappings that run the other way.
	Invert bool `json:"invert,omitempty"`
	// Strict leaves out the mappings that Consistency finds fault with.
	Strict bool `json:"strict,omitempty"`
}

// SchemeAccounts are creators who are trusted for the mappings from one scheme, and for those to one.
type SchemeAccounts struct {
	// From and To are names or URIs. Either may be "".
	From     string   `json:"from,omitempty"`
	To       string   `json:"to,omitempty"`
	Accounts []string `json:"accounts"`
}

// hasRows reports whether one of the package's queries has an answer.
func hasRows(ctx context.Context, source queries.Source, name string) (found bool, err error) {
	err = selectRows(ctx, source, name, func([]graph.Term) { found = true })
	return found, err
}

// selectRows visits the rows of one of the package's queries.
func selectRows(ctx context.Context, source queries.Source, name string, visit func(row []graph.Term)) error {
	for row, err := range source.Select(ctx, library.Query(name)) {
		if err != nil {
			return err
		}
		visit(row)
	}
	return nil
}

// file is a loaded file, which has a graph of its own.
type file struct {
	graph, name       string
	position, skipped int
	rank              int // in the order of input, from 1
	// keepsFields says that its records have their classFields, which earlier releases did not load.
	keepsFields bool
}

func integer(t graph.Term) int {
	n, _ := strconv.Atoi(t.Value()) // the loaders write only integers
	return n
}

func readFiles(ctx context.Context, source queries.Source) (map[string]file, error) {
	var list []file
	err := selectRows(ctx, source, "bk-files", func(row []graph.Term) {
		list = append(list, file{
			graph:       row[0].Clone().Value(),
			name:        row[1].Clone().Value(),
			position:    integer(row[2]),
			skipped:     integer(row[3]),
			keepsFields: !row[4].IsZero(),
		})
	})
	slices.SortFunc(list, func(a, b file) int {
		return cmp.Or(cmp.Compare(a.position, b.position), cmp.Compare(a.name, b.name), cmp.Compare(a.graph, b.graph))
	})
	files := map[string]file{}
	for i, f := range list {
		f.rank = i + 1
		files[f.graph] = f
	}
	return files, err
}

var (
	errNoMappings = &rules.MissingError{What: "mappings", Load: "RVK-BK mappings as JSKOS, CSV or SSSOM"}
	errNoBK       = &rules.MissingError{
		What: "classes of the BK",
		Load: "the Basisklassifikation, such as bk-concepts.ndjson",
	}
	errNoPPNs = &rules.MissingError{
		What: "PPNs of the BK's authority records",
		Load: "a table of notations and PPNs, such as bk2ppn.csv",
	}
	errNoRecords = &rules.MissingError{What: "title records", Load: "records in PICA+ or MARC 21"}
)

func plural(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}
