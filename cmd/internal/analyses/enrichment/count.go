package enrichment

import (
	"cmp"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/fetch"
	"github.com/stemma-graph/stemma/cmd/internal/session"
)

type bkCountCmd struct {
	Query   []string `placeholder:"CQL" sep:"none"`
	Mapping []string `placeholder:"URI" sep:"none"`
	URL     string   `name:"url" aliases:"sru" placeholder:"URL"`
}

func (bkCountCmd) Describe() command.Help {
	return command.Help{
		Summary: "Count enriched records in a catalogue, by SRU.",
		Examples: []string{
			"stemma bk count --format jsonl >> log.ndjson",
			"stemma bk count --query pica.bkl=44.72",
		},
		Flags: command.Flags{
			"query":   "Count the hits of this query instead. Repeatable.",
			"mapping": "Count the records that name this mapping instead. Repeatable.",
			"url":     "The SRU service; by default https://sru.bsz-bw.de/swb-299, and for --query that of K10plus.",
		},
	}
}

func (c *bkCountCmd) Run(s *session.Session, bk *bkCmd) error {
	format, err := s.ReportFormat()
	if err != nil {
		return err
	}
	pair, err := bk.pair(s)
	if err != nil {
		return err
	}
	log := newDailyLog()
	for _, search := range c.searches(pairKey(pair)) {
		client, err := newClient(cmp.Or(c.URL, search.service))
		if err != nil {
			return err
		}
		hits, err := client.Count(s.Context(), search.query)
		if err != nil {
			return err
		}
		log = append(log, session.Counted(search.name, hits))
	}
	return session.WriteReport(s, format, log, log...)
}

// search is a CQL query, with the name of its count and the service that it goes to by default.
type search struct{ service, name, query string }

func (c *bkCountCmd) searches(pair string) []search {
	if len(c.Query)+len(c.Mapping) == 0 {
		searches := []search{
			{sourceIndexSRU, "total", "pica.seq=coli-conc.*"},
			{sourceIndexSRU, "rvk", `pica.seq="coli-conc rvk.*"`},
		}
		pairs := []string{"rvk-bk", "ddc-bk"}
		if !slices.Contains(pairs, pair) {
			pairs = append(pairs, pair)
		}
		for _, name := range pairs {
			query := `pica.seq="coli-conc ` + strings.ReplaceAll(name, "-", " ") + `"`
			searches = append(searches, search{sourceIndexSRU, name, query})
		}
		return searches
	}
	var searches []search
	for _, query := range c.Query {
		searches = append(searches, search{titleSRU, query, query})
	}
	for _, uri := range withoutBrackets(c.Mapping) {
		searches = append(searches, search{sourceIndexSRU, uri, fetch.BySource(uri)})
	}
	return searches
}
