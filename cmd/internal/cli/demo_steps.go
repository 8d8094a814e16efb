package cli

import (
	"path/filepath"
	"slices"

	"github.com/stemma-graph/stemma/cmd/internal/analyses/analysis"
	"github.com/stemma-graph/stemma/cmd/internal/sample"
)

// demoJob is a part of the demo that can be shown by itself.
type demoJob struct {
	name string
	// commands are those of an analysis, whose names choose the job too.
	commands []string
	steps    []analysis.DemoStep
}

// demoJobs returns the whole demo: Meta's RDF and its past, then each analysis, then the store's upkeep. A job builds
// on those before it.
func demoJobs(all analysis.List, dir string) []demoJob {
	jobs := []demoJob{
		{name: "query", steps: querySteps(dir)},
		{name: "merges", steps: mergeSteps()},
		{name: "history", steps: historySteps()},
		{name: "deposit", steps: depositSteps(dir)},
	}
	for _, a := range all {
		if a.Demo == nil {
			continue
		}
		job := demoJob{name: a.Name, steps: a.Demo(dir)}
		for _, c := range (analysis.List{a}).Commands() {
			job.commands = append(job.commands, c.Name)
		}
		if len(job.commands) > 0 {
			job.name = job.commands[0]
		}
		jobs = append(jobs, job)
	}
	jobs = append(jobs, demoJob{name: "works", steps: onePaperSteps(dir)})
	return append(jobs, demoJob{name: "store", steps: storeSteps(dir)})
}

// demoSteps returns the steps of all jobs.
func demoSteps(all analysis.List, dir string) (steps []analysis.DemoStep) {
	for _, job := range demoJobs(all, dir) {
		steps = append(steps, job.steps...)
	}
	return steps
}

// tourSteps are asked of the finished store, and change nothing in it.
func tourSteps(dir string) []analysis.DemoStep {
	return []analysis.DemoStep{
		tableStep("Find a work by some words of its title.", "search", "descent", "manuscripts"),
		tableStep("Ask anything in SPARQL.", "query",
			"SELECT ?work ?title { ?work stemma:mappedTo openalex:W11 ; dcterms:title ?title }"),
		tableStep("What became of these ids of OpenCitations Meta?",
			"merges", "resolve", "omid:br/0607", "omid:br/0608"),
		titleTimelineStep(),
		tableStep("Meta was mapped to OpenAlex, and one resource hit two records. Why?",
			"why", "omid:br/0601", "category"),
		tableStep("A catalogue record has gained a class. On what grounds?", "why", "ppn:"+sample.InheritingPPN),
		onePaperSteps(dir)[0],
	}
}

// tableStep returns a step whose result is a table, as on a terminal.
func tableStep(comment string, args ...string) analysis.DemoStep {
	return analysis.Step(comment, slices.Concat(args, []string{"--format", "table"})...)
}

func querySteps(dir string) []analysis.DemoStep {
	const journals = "SELECT ?article ?journal { ?a a fabio:JournalArticle ; dcterms:title ?article ; " +
		"frbr:partOf+ [ a fabio:Journal ; dcterms:title ?journal ] } ORDER BY ?article"
	return []analysis.DemoStep{
		analysis.Step("Load the dump as it is: JSON-LD in zips inside a tar.gz, and N-Quads with one junk line.",
			"load", filepath.Join(dir, sample.Dump), filepath.Join(dir, sample.Export)),
		tableStep("What is in the store?", "stats"),
		tableStep("Run a query from the bank; stemma query --list shows them all.",
			"query", "--name", "resources-by-type"),
		tableStep("Find a resource by its DOI.",
			"query", "--name", "resource-by-doi", "--bind", "doi=10.5555/stemma.1"),
		tableStep("Or by some words of its title.", "search", "descent", "manuscripts"),
		tableStep("Which resources may be duplicates?", "query", "--name", "shared-identifiers"),
		tableStep("Ask anything in SPARQL. The path climbs from an article to its journal.", "query", journals),
	}
}

func mergeSteps() []analysis.DemoStep {
	return []analysis.DemoStep{
		tableStep("What became of these ids? One was merged twice, one deleted, one is live and one never existed.",
			"merges", "resolve", "omid:br/0607", "omid:br/0608", "omid:br/0601", "omid:br/06099"),
		tableStep("All merges, with chains collapsed.", "merges", "list"),
	}
}

func historySteps() []analysis.DemoStep {
	return []analysis.DemoStep{
		tableStep("How did a resource come to be as it is?", "history", "omid:br/0601"),
		tableStep("Ask any query as of any date.",
			"query", "--at", "2023-01-01", "SELECT ?br ?title { ?br dcterms:title ?title } ORDER BY ?br"),
		titleTimelineStep(),
		tableStep("What is amiss in the provenance?", "audit", "--totals"),
	}
}

func titleTimelineStep() analysis.DemoStep {
	return tableStep("See each answer that a query has had. A slip in this title was mended in 2024.",
		"timeline", "SELECT ?title { br:0601 dcterms:title ?title }")
}

func depositSteps(dir string) []analysis.DemoStep {
	deposit := filepath.Join(dir, sample.Deposit)
	return []analysis.DemoStep{
		tableStep("Which rows of a file would Meta take?", "meta", "validate", deposit),
		tableStep("What would OpenCitations object to, and what does Meta have already?",
			"meta", "check-deposit", "--metadata", deposit),
		analysis.Step("Replace the merged ids in it.", "merges", "rewrite", deposit, "--format", "csv"),
	}
}

func storeSteps(dir string) []analysis.DemoStep {
	report := analysis.Step("Put all results on one page, to open in a browser or send to a colleague.", "report")
	return []analysis.DemoStep{
		analysis.Step("Change the store with SPARQL Update.",
			"update", "INSERT DATA { GRAPH br: { br:0602 cito:cites br:0601 } }"),
		analysis.Step("Get a graph back.", "query", "--format", "turtle", "DESCRIBE br:0602"),
		analysis.Step("Check the store.", "verify"),
		report.Writing("-o", filepath.Join(dir, reportName)),
	}
}

// onePaperSteps follow a paper through all the sources. They read their own files with --data, so that they leave the
// results of the analyses up to date.
func onePaperSteps(dir string) []analysis.DemoStep {
	step := func(comment string, args ...string) analysis.DemoStep {
		return tableStep(comment, slices.Concat(args, []string{"--data", filepath.Join(dir, sample.OnePaper)})...)
	}
	return []analysis.DemoStep{
		step("Follow one paper through Meta, the Index, OpenAlex and OpenAIRE. Meta describes it, and OpenAlex knows "+
			"that it was retracted.", "show", sample.OnePaperDOI),
		step("OpenAlex also knows where its authors work.", "show", "openalex:W21"),
		step("Who cites it? The Index has two citations, OpenAlex one of those, and OpenAIRE a third.",
			"query", "--name", "citations-of", "--bind", "doi="+sample.OnePaperDOI),
	}
}
