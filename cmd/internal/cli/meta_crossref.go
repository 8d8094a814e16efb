package cli

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/loaders/metacsv"
	"github.com/stemma-graph/stemma/rules/deposit"
)

type fromCrossrefCmd struct {
	Paths []string `arg:"" name:"path" help:"Crossref JSON or JSON Lines: files, folders and archives; - is standard input."`
}

func (c *fromCrossrefCmd) Run(s *session) error {
	var (
		rows, skipped int64
		lastFault     error
	)
	warn := s.warner()
	err := s.writeMetaAs(metacsv.Columns(), func(write func([]string) error) error {
		// The documents are visited on another goroutine, which a sequence must not be.
		cells := make(chan []string, 256)
		done := make(chan error, 1)
		ctx, cancel := context.WithCancel(s.ctx)
		defer cancel()
		go func() {
			defer close(cells)
			done <- loaders.Documents(ctx, c.Paths, s.in, func(d loaders.Document) error {
				head := strings.TrimSpace(d.Head)
				if !d.Named && !strings.HasPrefix(head, "{") && !strings.HasPrefix(head, "[") {
					return nil
				}
				number := 0
				return deposit.CrossrefRecords(d, func(record json.RawMessage) error {
					number++
					if row, err := deposit.FromCrossref(record); err == nil {
						cells <- row
					} else {
						skipped++
						lastFault = err
						warn("invalid record", fmt.Sprintf("%s, record %d: %v", d.Place, number, err))
					}
					return ctx.Err()
				})
			})
		}()
		var err error
		for row := range cells {
			rows++
			if err == nil {
				err = write(row)
			} else {
				cancel()
			}
		}
		if err = cmp.Or(err, <-done); err == nil && rows == 0 && lastFault != nil {
			return fmt.Errorf("%s holds no valid Crossref record; of the last one, %w",
				strings.Join(c.Paths, ", "), lastFault)
		} else if err == nil && rows == 0 {
			return fmt.Errorf("%s holds no Crossref record", strings.Join(c.Paths, ", "))
		}
		return err
	})
	if err == nil {
		s.tell("%s written, %s skipped", output.Count(rows, "row"), output.Count(skipped, "record"))
	}
	return err
}
