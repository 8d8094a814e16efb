package enrichment

import "github.com/stemma-graph/stemma/cmd/internal/command"

type bkCmd struct {
	trustFlags
	Mappings    bkMappingsCmd    `cmd:""`
	Enrich      bkEnrichCmd      `cmd:""`
	Coverage    bkCoverageCmd    `cmd:""`
	Consistency bkConsistencyCmd `cmd:""`
	Check       bkCheckCmd       `cmd:""`
	Revise      bkReviseCmd      `cmd:""`
	Stats       bkStatsCmd       `cmd:""`
	Fetch       bkFetchCmd       `cmd:""`
	Count       bkCountCmd       `cmd:""`
}

func (bkCmd) Describe() command.Help {
	return command.Help{
		Summary: "Give catalogue records BK classes from their RVK classes, or do so for other schemes.",
		Examples: []string{
			"stemma load bk-concepts.ndjson bk2ppn.csv mappings.ndjson titles.pp",
			"stemma bk enrich --policy concordances --trust-concordance any -o titles.patch",
			"stemma bk enrich -c trust.yaml --from ddc records.mrc -o enriched.mrc",
		},
	}
}
