package cli

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/stemma-graph/stemma/cmd/internal/fetch"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/enrichment"
)

// dailyLog is a line of the log of enriched records: today's date, and counts in a fixed order.
type dailyLog []property

func newDailyLog() dailyLog {
	return dailyLog{{"date", output.Cell{Text: time.Now().UTC().Format(time.DateOnly)}}}
}

func (l dailyLog) MarshalJSON() ([]byte, error) {
	var b []byte
	for _, p := range l {
		// Strings always marshal.
		name, _ := output.Marshal(p.name)
		value := json.RawMessage(p.value.Text)
		if !p.value.Number {
			value, _ = output.Marshal(p.value.Text)
		}
		b = fmt.Appendf(b, ",%s:%s", name, value)
	}
	return fmt.Appendf(nil, "{%s}", b[1:]), nil
}

type bkStatsCmd struct {
	Mapping     []string `placeholder:"URI" sep:"none" help:"Also count the records that name this mapping. Repeatable."`
	AllMappings bool     `help:"Do so for every mapping that a record names."`
}

func (c *bkStatsCmd) Run(s *session) error {
	format, err := s.format(reportFormats...)
	if err != nil {
		return err
	}
	return s.analyse(onlyReading, func(env rules.Env) error {
		stats, err := enrichment.Stats(s.ctx, env)
		if err != nil {
			return err
		}
		log := append(newDailyLog(), counted("records", stats.Records), counted("total", stats.Total),
			counted("rvk", stats.FromRVK))
		names := slices.Concat([]string{"rvk-bk", "ddc-bk"}, slices.Sorted(maps.Keys(stats.ByPair)), c.Mapping)
		if c.AllMappings {
			names = append(names, slices.Sorted(maps.Keys(stats.ByMapping))...)
		}
		listed := map[string]bool{}
		for _, name := range names {
			if !listed[name] {
				listed[name] = true
				log = append(log, counted(name, stats.ByPair[name]+stats.ByMapping[name]))
			}
		}
		return report(s, format, log, log...)
	})
}

type bkCountCmd struct {
	Query   []string `placeholder:"CQL" sep:"none" help:"Count the hits of this query instead. Repeatable."`
	Mapping []string `placeholder:"URI" sep:"none" help:"Count the records that name this mapping instead. Repeatable."`
	URL     string   `name:"url" aliases:"sru" placeholder:"URL" help:"The SRU service; by default https://sru.bsz-bw.de/swb-299, and for --query that of K10plus."`
}

func (c *bkCountCmd) Run(s *session) error {
	format, err := s.format(reportFormats...)
	if err != nil {
		return err
	}
	log := newDailyLog()
	count := func(service, name, query string) {
		var (
			client *fetch.Client
			n      int64
		)
		if err == nil {
			client, err = s.service(cmp.Or(c.URL, service))
		}
		if err == nil {
			n, err = client.Count(s.ctx, query)
		}
		log = append(log, counted(name, n))
	}
	if len(c.Query)+len(c.Mapping) == 0 {
		count(sourceIndexSRU, "total", "pica.seq=coli-conc.*")
		count(sourceIndexSRU, "rvk", `pica.seq="coli-conc rvk.*"`)
		count(sourceIndexSRU, "rvk-bk", `pica.seq="coli-conc rvk bk"`)
		count(sourceIndexSRU, "ddc-bk", `pica.seq="coli-conc ddc bk"`)
	}
	for _, query := range c.Query {
		count(titleSRU, query, query)
	}
	for _, uri := range c.Mapping {
		count(sourceIndexSRU, uri, fetch.BySource(uri))
	}
	if err != nil {
		return err
	}
	return report(s, format, log, log...)
}
