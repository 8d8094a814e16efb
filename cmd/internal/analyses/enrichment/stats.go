package enrichment

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/enrichment"
)

// dailyLog is a line of the log of enriched records: today's date, and counts in a fixed order.
type dailyLog []session.Property

func newDailyLog() dailyLog {
	return dailyLog{session.Named("date", time.Now().UTC().Format(time.DateOnly))}
}

func (l dailyLog) MarshalJSON() ([]byte, error) {
	var b []byte
	for _, p := range l {
		// Strings always marshal.
		name, _ := output.Marshal(p.Name)
		value := json.RawMessage(p.Value.Text)
		if !p.Value.Number {
			value, _ = output.Marshal(p.Value.Text)
		}
		b = fmt.Appendf(b, ",%s:%s", name, value)
	}
	return fmt.Appendf(nil, "{%s}", b[1:]), nil
}

type bkStatsCmd struct {
	Mapping     []string `placeholder:"URI" sep:"none"`
	AllMappings bool
	recordFiles
}

func (bkStatsCmd) Describe() command.Help {
	return command.Help{
		Summary:  "Count the records that were enriched.",
		Examples: []string{"stemma bk stats --format jsonl >> log.ndjson"},
		Flags: command.Flags{
			"mapping":      "Also count the records that name this mapping. Repeatable.",
			"all-mappings": "Do so for every mapping that a record names.",
		},
	}
}

// pairKey names a pair of schemes in the log.
func pairKey(pair enrichment.Pair) string { return strings.ToLower(pair.From + "-" + pair.To) }

func (c *bkStatsCmd) Run(s *session.Session, bk *bkCmd) error {
	format, err := s.ReportFormat()
	if err != nil {
		return err
	}
	pair, err := bk.pair(s)
	if err != nil {
		return err
	}
	stats, err := c.count(s)
	if err != nil {
		return err
	}
	log := append(newDailyLog(),
		session.Counted("records", stats.Records),
		session.Counted("total", stats.Total),
		session.Counted("rvk", stats.FromRVK),
	)
	names := slices.Concat([]string{"rvk-bk", "ddc-bk", pairKey(pair)}, slices.Sorted(maps.Keys(stats.ByPair)))
	names = append(names, withoutBrackets(c.Mapping)...)
	if c.AllMappings {
		names = append(names, slices.Sorted(maps.Keys(stats.ByMapping))...)
	}
	listed := map[string]bool{}
	for _, name := range names {
		if !listed[name] {
			listed[name] = true
			log = append(log, session.Counted(name, stats.ByPair[name]+stats.ByMapping[name]))
		}
	}
	return session.WriteReport(s, format, log, log...)
}

func (c *bkStatsCmd) count(s *session.Session) (stats enrichment.Statistics, err error) {
	files, err := c.files(s)
	if err != nil {
		return stats, err
	}
	if files != nil {
		return enrichment.StatsOfFiles(s.Context(), *files)
	}
	err = s.Analyse(func(env rules.Env) (err error) {
		stats, err = enrichment.Stats(s.Context(), env)
		return err
	})
	return stats, err
}
