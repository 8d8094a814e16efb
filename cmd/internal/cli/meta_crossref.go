package cli

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/loaders/metacsv"
	"github.com/stemma-graph/stemma/rules/deposit"
)

type fromCrossrefCmd struct {
	Paths []string `arg:"" name:"path"`
}

func (fromCrossrefCmd) Describe() command.Help {
	return command.Help{
		Summary:  "Write Meta CSV rows for Crossref records.",
		Examples: []string{"stemma meta from-crossref crossref/ -o deposit.csv"},
		Flags: command.Flags{
			"path": "Crossref JSON or JSON Lines: files, folders and archives; - is standard input.",
		},
	}
}

func (c *fromCrossrefCmd) Run(s *session.Session) error {
	format, err := s.RowFormat()
	if err := cmp.Or(err, s.WillRead(c.Paths...)); err != nil {
		return err
	}
	conversion := &crossrefConversion{session: s, paths: c.Paths}
	err = s.Write(func(w io.Writer) error { return writeMeta(w, format, metacsv.Columns(), conversion.eachRow) })
	if err != nil {
		return err
	}
	s.Tell("%s written, %s skipped", output.Count(conversion.rows, "row"), output.Count(conversion.skipped, "record"))
	return nil
}

// crossrefConversion turns the records in some files into Meta's rows, and counts them.
type crossrefConversion struct {
	session *session.Session
	paths   []string

	rows, skipped int64
	lastFault     error
}

// eachRow is a rowStream. The documents are visited on another goroutine, from which a sequence must not be fed,
// so the rows come back through a channel.
func (c *crossrefConversion) eachRow(write func(cells []string) error) error {
	ctx, cancel := context.WithCancel(c.session.Context())
	defer cancel()
	rows := make(chan []string, 256)
	var readErr, writeErr error
	go func() {
		defer close(rows)
		convert := func(d loaders.Document) error { return c.convert(ctx, d, rows) }
		readErr = loaders.Documents(ctx, c.paths, c.session.In, convert)
	}()
	for row := range rows {
		if writeErr != nil {
			continue // the reader must get rid of its rows before it can end
		}
		c.rows++
		writeErr = write(row)
		if writeErr != nil {
			cancel()
		}
	}
	err := cmp.Or(writeErr, readErr)
	paths := strings.Join(c.paths, ", ")
	switch {
	case err != nil || c.rows > 0:
		return err
	case c.lastFault != nil:
		return fmt.Errorf("%s holds no valid Crossref record; of the last one, %w", paths, c.lastFault)
	}
	return fmt.Errorf("%s holds no Crossref record", paths)
}

// convert sends the rows of one document. It passes over a file that was found in a folder and is not JSON.
func (c *crossrefConversion) convert(ctx context.Context, d loaders.Document, rows chan<- []string) error {
	head := strings.TrimSpace(d.Head)
	if !d.Named && !strings.HasPrefix(head, "{") && !strings.HasPrefix(head, "[") {
		return nil
	}
	number := 0
	return deposit.CrossrefRecords(d, func(record json.RawMessage) error {
		number++
		row, fault := deposit.FromCrossref(record)
		if fault == nil {
			rows <- row
		} else {
			c.skipped++
			c.lastFault = fault
			warning.Report(ctx, "invalid record", "%s, record %d: %v", d.Place, number, fault)
		}
		return ctx.Err()
	})
}
