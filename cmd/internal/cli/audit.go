package cli

import (
	"iter"
	"maps"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/provenance"
	"github.com/stemma-graph/stemma/queries/sequence"
)

type auditCmd struct {
	Kind   []string `placeholder:"KIND"`
	Ignore []string `placeholder:"KIND"`
	Totals bool
	session.ArchiveFlags
}

func (auditCmd) Describe() command.Help {
	return command.Help{
		Summary: "List the defects in provenance.",
		Details: "The exit status is 3 if there is a defect. " +
			"The kinds are " + strings.Join(provenance.DefectKinds(), ", ") + ".",
		Examples: []string{"stemma audit --ignore time-without-zone -o defects.csv"},
		Flags: command.Flags{
			"kind":   "Report only these kinds.",
			"ignore": "Pass over these kinds.",
			"totals": "Give only the number of each kind.",
		},
	}
}

func (c *auditCmd) Run(s *session.Session) error {
	kinds := provenance.DefectKinds()
	for _, kind := range slices.Concat(c.Kind, c.Ignore) {
		if !slices.Contains(kinds, kind) {
			return session.Usagef("%q is not a kind of defect; they are %s", kind, strings.Join(kinds, ", "))
		}
	}
	format, err := s.RowFormat()
	if err != nil {
		return err
	}
	s.NeedsWholeOutput()
	archive, err := c.Archive(s)
	if err != nil {
		return err
	}
	var found int64
	totals := map[string]int64{}
	audit := func(visit func(provenance.Defect) error) error {
		return sequence.Drain(archive.Audit(s.Context()), func(d provenance.Defect) error {
			if !c.wants(d.Kind) {
				return nil
			}
			found++
			totals[d.Kind]++
			return visit(d)
		})
	}
	if c.Totals {
		if err := audit(func(provenance.Defect) error { return nil }); err != nil {
			return err
		}
		err = writeTotals(s, format, totals)
	} else {
		err = writeDefects(s, format, sequence.Pushed(audit))
	}
	if err != nil {
		return err
	}
	if found == 0 {
		s.Tell("no defects")
		return nil
	}
	s.Tell("%s (%s)", output.Count(found, "defect"), session.ByCause(totals))
	return session.ErrFound
}

func (c *auditCmd) wants(kind string) bool {
	isChosen := len(c.Kind) == 0 || slices.Contains(c.Kind, kind)
	return isChosen && !slices.Contains(c.Ignore, kind)
}

func writeTotals(s *session.Session, format string, totals map[string]int64) error {
	var properties []session.Property
	for _, kind := range slices.Sorted(maps.Keys(totals)) {
		properties = append(properties, session.Counted(kind, totals[kind]))
	}
	return session.WriteReport(s, format, totals, properties...)
}

func writeDefects(s *session.Session, format string, defects iter.Seq2[provenance.Defect, error]) error {
	return session.WriteRecords(s, output.Records[provenance.Defect]{
		Columns: []string{"kind", "entity", "snapshot", "detail"},
		Row: func(d provenance.Defect) []output.Cell {
			snapshot := idCell(format, orZero(d.Snapshot))
			return output.Texts(d.Kind, idCell(format, d.Entity), snapshot, sentenceCell(format, d.Detail))
		},
		Values: defects,
	})
}
