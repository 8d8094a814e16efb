package cli

import (
	"path/filepath"
	"slices"

	"github.com/stemma-graph/stemma/cmd/internal/analyses/analysis"
	"github.com/stemma-graph/stemma/cmd/internal/sample"
)

// demoSteps returns the whole demo: Meta's RDF and its past, then each analysis, then the store's upkeep.
func demoSteps(all analysis.List, dir string) []analysis.DemoStep {
	step := analysis.Step
	deposit := filepath.Join(dir, sample.Deposit)
	const journals = "SELECT ?article ?journal { ?a a fabio:JournalArticle ; dcterms:title ?article ; " +
		"frbr:partOf+ [ a fabio:Journal ; dcterms:title ?journal ] } ORDER BY ?article"
	const titles = "SELECT ?br ?title { ?br dcterms:title ?title } ORDER BY ?br"
	first := []analysis.DemoStep{
		step("Load the dump as it is: JSON-LD in zips inside a tar.gz, and N-Quads with one junk line.",
			"load", filepath.Join(dir, sample.Dump), filepath.Join(dir, sample.Export)),
		step("What is in the store?", "stats", "--format", "table"),
		step("Run a query from the bank; stemma query --list shows them all.",
			"query", "--name", "resources-by-type", "--format", "table"),
		step("Find a resource by its DOI.",
			"query", "--name", "resource-by-doi", "--bind", "doi=10.5555/stemma.1", "--format", "table"),
		step("Or by some words of its title.", "search", "descent", "manuscripts", "--format", "table"),
		step("Which resources may be duplicates?", "query", "--name", "shared-identifiers", "--format", "table"),
		step("Ask anything in SPARQL. The path climbs from an article to its journal.",
			"query", "--format", "table", journals),
		step("What became of these ids? One was merged twice, one deleted, one is live and one never existed.",
			"merges", "resolve", "omid:br/0607", "omid:br/0608", "omid:br/0601", "omid:br/06099", "--format", "table"),
		step("All merges, with chains collapsed.", "merges", "list", "--format", "table"),
		step("How did a resource come to be as it is?", "history", "omid:br/0601", "--format", "table"),
		step("Ask any query as of any date.", "query", "--at", "2023-01-01", "--format", "table", titles),
		step("Or see each answer that it has had.",
			"timeline", "--format", "table", "SELECT (COUNT(*) AS ?articles) { ?br a fabio:JournalArticle }"),
		step("What is amiss in the provenance?", "audit", "--totals", "--format", "table"),
		step("Check a file before depositing it.", "meta", "validate", deposit, "--format", "table"),
		step("Replace the merged ids in it.", "merges", "rewrite", deposit, "--format", "csv"),
	}
	report := step("Put all results on one page, to open in a browser or send to a colleague.", "report")
	last := []analysis.DemoStep{
		step("Change the store with SPARQL Update.",
			"update", "INSERT DATA { GRAPH br: { br:0602 cito:cites br:0601 } }"),
		step("Get a graph back.", "query", "--format", "turtle", "DESCRIBE br:0602"),
		step("Check the store.", "verify"),
		report.Writing("-o", filepath.Join(dir, reportName)),
	}
	return slices.Concat(first, all.Demo(dir), onePaperSteps(dir), last)
}

// onePaperSteps follow a paper through all the sources. They read their own files with --data, so that they leave the
// results of the analyses up to date.
func onePaperSteps(dir string) []analysis.DemoStep {
	step := func(comment string, args ...string) analysis.DemoStep {
		flags := []string{"--data", filepath.Join(dir, sample.OnePaper), "--format", "table"}
		return analysis.Step(comment, slices.Concat(args, flags)...)
	}
	return []analysis.DemoStep{
		step("Follow one paper through Meta, the Index, OpenAlex and OpenAIRE. Meta describes it, and OpenAlex knows "+
			"that it was retracted.", "show", sample.OnePaperDOI),
		step("OpenAlex also knows where its authors work.", "show", "openalex:W21"),
		step("Who cites it? The Index has two citations, OpenAlex one of those, and OpenAIRE a third.",
			"query", "--name", "citations-of", "--bind", "doi="+sample.OnePaperDOI),
	}
}
