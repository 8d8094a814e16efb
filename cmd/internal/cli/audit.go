package cli

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/provenance"
)

type auditCmd struct {
	Kind   []string `placeholder:"KIND" help:"Report only these kinds."`
	Ignore []string `placeholder:"KIND" help:"Pass over these kinds."`
	Totals bool     `help:"Give only the number of each kind."`
	archiveFlags
}

func (auditCmd) Help() string {
	return "The exit status is 3 if there is a defect. The kinds are " + strings.Join(provenance.DefectKinds(),
		", ") + "."
}

func (c *auditCmd) Run(s *session) error {
	for _, kind := range slices.Concat(c.Kind, c.Ignore) {
		if !slices.Contains(provenance.DefectKinds(), kind) {
			return usagef("%q is not a kind of defect; they are %s", kind, strings.Join(provenance.DefectKinds(), ", "))
		}
	}
	format, err := s.format(output.RecordFormats...)
	if err != nil {
		return err
	}
	archive, err := c.archive(s)
	if err != nil {
		return err
	}
	var n int64
	totals := map[string]int64{}
	defects := func(yield func(provenance.Defect, error) bool) {
		for d, err := range archive.Audit(s.ctx) {
			if err == nil && (slices.Contains(c.Ignore, d.Kind) || c.Kind != nil && !slices.Contains(c.Kind, d.Kind)) {
				continue
			}
			n++
			totals[d.Kind]++
			if (!c.Totals || err != nil) && !yield(d, err) {
				return
			}
		}
	}
	if c.Totals {
		for _, err := range defects {
			return err
		}
		var properties []property
		for _, kind := range slices.Sorted(maps.Keys(totals)) {
			properties = append(properties, counted(kind, totals[kind]))
		}
		err = report(s, format, totals, properties...)
	} else {
		err = writeRecords(s, output.Records[provenance.Defect]{
			Columns: []string{"kind", "entity", "snapshot", "detail"}, Values: defects,
			Row: func(d provenance.Defect) []output.Cell {
				return output.Texts(d.Kind, listed(format, d.Entity), listed(format, *cmp.Or(d.Snapshot, new(""))),
					listed(format, d.Detail))
			},
		})
	}
	switch {
	case err != nil:
		return err
	case n == 0:
		s.tell("no defects")
		return nil
	}
	s.tell("%s (%s)", output.Count(n, "defect"), byCause(totals))
	return errFound
}
