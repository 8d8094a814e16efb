package enrichment

import (
	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/enrichment"
)

type bkEnrichCmd struct {
	patchFlags
	session.DeriveFlags
}

func (bkEnrichCmd) Describe() command.Help {
	return command.Help{
		Summary: "Add classes: to MARC files, or to the loaded records as a PICA Patch (plain, normalized or json).",
		Examples: []string{
			"stemma bk enrich --policy concordances --trust-concordance any -o titles.patch",
			"stemma bk enrich -c trust.yaml --class 'QP 300 - QP 390' --batch 1000 --out patches",
			"stemma bk enrich -c trust.yaml --from ddc --to rvk records.mrc -o enriched.mrc",
		},
	}
}

func (c *bkEnrichCmd) Run(s *session.Session, bk *bkCmd) error {
	patch, err := c.prepare(s, bk)
	if err != nil {
		return err
	}
	return s.Derive(c.DeriveFlags, func(env rules.Env) error {
		if patch.options.Files != nil {
			return patch.writeMARC(func(out enrichment.MARCOutput) (enrichment.Counts, error) {
				return enrichment.EnrichMARC(s.Context(), env, patch.options, out)
			})
		}
		if patch.asRows {
			return patch.write(func(visit func(enrichment.Update) error) (enrichment.Counts, error) {
				return enrichment.Enrich(s.Context(), env, patch.options, visit)
			})
		}
		var counts enrichment.Counts
		err := patch.writePatches(func(visit func(patch []byte) error) (err error) {
			counts, err = enrichment.EnrichAs(s.Context(), env, patch.options, patch.format, visit)
			return err
		})
		if err == nil {
			patch.tell(counts)
		}
		return err
	})
}
