package cli

import (
	"path/filepath"
	"slices"

	"github.com/stemma-graph/stemma/cmd/internal/sample"
)

// demoStep is a command with what it shows.
type demoStep struct {
	comment string
	args    []string
}

func demoSteps(dir string) []demoStep {
	step := func(comment string, args ...string) demoStep { return demoStep{comment, args} }
	return slices.Concat([]demoStep{
		step("Load the dump as it is: JSON-LD in zips inside a tar.gz, and N-Quads with one junk line.",
			"load", filepath.Join(dir, sample.Dump), filepath.Join(dir, sample.Export)),
		step("What is in the store?", "stats", "--format", "table"),
		step("Run a query from the bank; stemma query --list shows them all.",
			"query", "--name", "resources-by-type", "--format", "table"),
		step("Find a resource by its DOI.",
			"query", "--name", "resource-by-doi", "--bind", "doi=10.5555/stemma.1", "--format", "table"),
		step("Which resources may be duplicates?", "query", "--name", "shared-identifiers", "--format", "table"),
		step(
			"Ask anything in SPARQL. The path climbs from an article to its journal.",
			"query",
			"--format",
			"table",
			"SELECT ?article ?journal { ?a a fabio:JournalArticle ; dcterms:title ?article ; frbr:partOf+ [ a fabio:Journal ; dcterms:title ?journal ] } ORDER BY ?article",
		),
		step("What became of these ids? One was merged twice, one deleted, one is live and one never existed.",
			"merges", "resolve", "omid:br/0607", "omid:br/0608", "omid:br/0601", "omid:br/06099", "--format", "table"),
		step("All merges, with chains collapsed.", "merges", "list", "--format", "table"),
		step("How did a resource come to be as it is?", "history", "omid:br/0601", "--format", "table"),
		step(
			"Ask any query as of any date.",
			"query",
			"--at",
			"2023-01-01",
			"--format",
			"table",
			"SELECT ?br ?title { ?br dcterms:title ?title } ORDER BY ?br",
		),
		step("Or see each answer that it has had.",
			"timeline", "--format", "table", "SELECT (COUNT(*) AS ?articles) { ?br a fabio:JournalArticle }"),
		step("What is amiss in the provenance?", "audit", "--totals", "--format", "table"),
		step("Check a file before depositing it.",
			"meta", "validate", filepath.Join(dir, sample.Deposit), "--format", "table"),
		step("Replace the merged ids in it.",
			"merges", "rewrite", filepath.Join(dir, sample.Deposit), "--format", "csv"),
		step("Now load Meta's CSV dump and an OpenAlex snapshot, keeping only the records that Meta needs.",
			"load", filepath.Join(dir, sample.CSVDump), filepath.Join(dir, sample.OpenAlex), "--needed-only"),
		step("Map one to the other.", "map", "--out", filepath.Join(dir, "tables"), "--format", "table"),
		step("Why did a resource hit several records?", "multimapped", "--rows", "--format", "table"),
		step("Why did others hit none?", "unmapped", "--rows", "--format", "table"),
		step("Every derived fact has its evidence.", "why", "omid:br/0601", "category"),
		step("And what a rule derived can be withdrawn,", "undo", "unmapped"),
		step("or derived again.", "unmapped", "--shares", "--format", "table"),
	}, compareDemo(dir), propagateDemo(dir), bkDemo(dir), []demoStep{
		step("Change the store with SPARQL Update.",
			"update", "INSERT DATA { GRAPH br: { br:0602 cito:cites br:0601 } }"),
		step("Get a graph back.", "query", "--format", "turtle", "DESCRIBE br:0602"),
		step("Check the store.", "verify"),
		step("Put all results on one page, to open in a browser or send to a colleague.",
			"report", "-o", filepath.Join(dir, "report.html")),
	})
}

func compareDemo(dir string) []demoStep {
	return []demoStep{
		{
			"Do the linked records describe the same thing? The worst come first.",
			[]string{"compare", "--mapped", "--format", "table"},
		},
		{
			"Match a library's UNIMARC records against another's MARC 21, by ISBN or else by title.",
			[]string{
				"compare",
				filepath.Join(dir, sample.OriginRecords),
				filepath.Join(dir, sample.TargetRecords),
				"--format",
				"table",
			},
		},
	}
}

func propagateDemo(dir string) []demoStep {
	return []demoStep{
		{"Load an OpenAIRE dump from its tar files.", []string{"load", filepath.Join(dir, sample.OpenAIRE)}},
		{"Run OpenAIRE's propagation rules.", []string{"propagate", "--format", "table"}},
		{
			"Why is this dataset in two communities? Six rules took part.",
			[]string{"why", sample.OpenAIREDataset, "community"},
		},
	}
}

func bkDemo(dir string) []demoStep {
	dir = filepath.Join(dir, sample.Catalogue)
	bk := func(comment string, args ...string) demoStep {
		return demoStep{
			comment,
			slices.Concat([]string{"bk"}, args, []string{"-c", filepath.Join(dir, sample.CatalogueTrust)}),
		}
	}
	return []demoStep{
		{
			"Load a catalogue's records, two classifications and the mappings between them.",
			[]string{"load", filepath.Join(dir, sample.CatalogueData)},
		},
		bk("Which mappings are trusted, and why?", "mappings", "--format", "table"),
		bk("Give the records BK classes from their RVK classes, as a PICA Patch.", "enrich"),
		{"This record inherits its class from a range above its own.", []string{"why", "ppn:" + sample.InheritingPPN}},
		bk("How far do the mappings cover biology?", "coverage", "W"),
		bk("Do the BK classes that people gave agree with them?", "check", "--format", "table"),
		bk("A mapping was voted down since it was used, so its field goes.", "revise", "--ppn", sample.OutdatedPPN),
	}
}
