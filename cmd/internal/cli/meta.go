package cli

import (
	"cmp"
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/loaders/metacsv"
	"github.com/stemma-graph/stemma/rules/deposit"
)

type metaCmd struct {
	Validate     validateCmd     `cmd:"" help:"Check a Meta CSV file before it is deposited." example:"stemma meta validate deposit.csv --valid-out accepted.csv"`
	FromCrossref fromCrossrefCmd `cmd:"" help:"Write Meta CSV rows for Crossref records." example:"stemma meta from-crossref crossref/ -o deposit.csv"`
	Config       metaConfigCmd   `cmd:"" help:"Write time-agnostic-library's JSON file beside Meta's YAML file, unless it is there." example:"stemma meta config meta_config.yaml"`
}

// openMeta reads a Meta CSV file, and adds its name to what is wrong with it.
func (s *session) openMeta(path string, read func(*metacsv.File) error) error {
	return s.open(path, func(r io.Reader) error {
		file, err := metacsv.Open(r)
		if err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		file.Warn = func(line int, detail string) { s.warn("%s, line %d: %s", path, line, detail) }
		return read(file)
	})
}

// writeMeta writes Meta's rows. In CSV their cells stay exact, because another program will read them.
func writeMeta(w io.Writer, format string, header []string, rows func(write func([]string) error) error) error {
	if format != output.CSV {
		return output.Records[namedCells]{
			Columns: header, Row: func(n namedCells) []output.Cell { return output.Texts(n.cells...) },
			Values: pushed(func(emit func(namedCells) error) error {
				return rows(func(cells []string) error { return emit(namedCells{header, cells}) })
			}),
		}.Write(w, format)
	}
	out := csv.NewWriter(w)
	_ = out.Write(header) // Error returns it
	if err := rows(out.Write); err != nil {
		return err
	}
	out.Flush()
	return out.Error()
}

// writeMetaAs writes Meta's rows to the output, in any format for records.
func (s *session) writeMetaAs(header []string, rows func(write func([]string) error) error) error {
	format, err := s.format(output.RecordFormats...)
	if err != nil {
		return err
	}
	return s.write(func(w io.Writer) error { return writeMeta(w, format, header, rows) })
}

// sideFormat is the format of a file that a flag other than -o names.
func sideFormat(path string) string {
	if strings.EqualFold(filepath.Ext(path), ".xlsx") {
		return output.XLSX
	}
	return output.CSV
}

// namedCells is a row that is an object in JSON.
type namedCells struct{ names, cells []string }

func (n namedCells) MarshalJSON() ([]byte, error) {
	object := map[string]string{}
	for i := range min(len(n.names), len(n.cells)) {
		object[n.names[i]] = n.cells[i]
	}
	return output.Marshal(object)
}

type validateCmd struct {
	CSV      string        `arg:"" help:"The file; - is standard input."`
	Rules    deposit.Rules `enum:"table,current" default:"table" help:"table: the published mandatory fields. current: as today's Meta checks them."`
	ValidOut string        `placeholder:"FILE" help:"Write the valid rows to this file."`
}

func (validateCmd) Help() string {
	return "The exit status is 3 if a row is rejected. The table on a terminal shows only the rows with something to say."
}

func (c *validateCmd) Run(s *session) error {
	format, err := s.format(output.RecordFormats...)
	if err != nil {
		return err
	}
	var rows, rejected, warned int64
	err = s.openMeta(c.CSV, func(file *metacsv.File) error {
		check := func(keep func([]string) error) error {
			return writeRecords(s, output.Records[deposit.Verdict]{
				Columns: []string{"row", "valid", "type", "missing", "venue_type", "reason", "warnings"},
				Row: func(v deposit.Verdict) []output.Cell {
					return append([]output.Cell{output.Number(int64(v.Row))},
						output.Texts(fmt.Sprint(v.Valid), v.Type, listed(format, v.Missing...), v.VenueType, v.Reason, listed(format, v.Warnings...))...)
				},
				Values: pushed(func(emit func(deposit.Verdict) error) error {
					return file.Read(func(row metacsv.Row) error {
						v := deposit.Check(row, c.Rules)
						if rows, warned = rows+1, warned+int64(len(v.Warnings)); !v.Valid {
							rejected++
						} else if err := keep(row.Cells); err != nil || format == output.Table && v.Warnings == nil {
							return err
						}
						return emit(v)
					})
				}),
			})
		}
		if c.ValidOut == "" {
			return check(func([]string) error { return nil })
		}
		return output.WriteFile(c.ValidOut, func(w io.Writer) error { return writeMeta(w, sideFormat(c.ValidOut), file.Header(), check) })
	})
	if err != nil {
		return err
	}
	s.tell("%s: %s valid, %s rejected; %s", output.Count(rows, "row"), output.Count(rows-rejected, ""), output.Count(rejected, ""), output.Count(warned, "warning"))
	if rejected > 0 {
		return errFound
	}
	return nil
}

type rewriteCmd struct {
	CSV    string `arg:"" help:"The Meta CSV file; - is standard input."`
	Report string `placeholder:"FILE" help:"Write every id that is not live, with what was done, to this CSV or xlsx file."`
	archiveFlags
}

func (c *rewriteCmd) Run(s *session) error {
	archive, err := c.archive(s)
	if err != nil {
		return err
	}
	counts := map[string]int64{}
	rewrite := func(report func(deposit.Finding) error) error {
		return s.openMeta(c.CSV, func(file *metacsv.File) error {
			return s.writeMetaAs(file.Header(), func(write func([]string) error) error {
				return deposit.Rewrite(s.ctx, archive, file, write, func(f deposit.Finding) error {
					if counts[f.Status]++; f.Replacement == "" {
						archive.Warn(f.Status, fmt.Sprintf("%s, row %d, %s: %s is left as it is: %s", c.CSV, f.Row, f.Column, f.ID, f.Detail))
					}
					return report(f)
				})
			})
		})
	}
	if c.Report == "" {
		err = rewrite(func(deposit.Finding) error { return nil })
	} else {
		err = output.WriteFile(c.Report, func(w io.Writer) error {
			return output.Records[deposit.Finding]{
				Columns: []string{"row", "column", "id", "status", "replacement", "detail"}, Values: pushed(rewrite),
				Row: func(f deposit.Finding) []output.Cell {
					return output.Texts(fmt.Sprint(f.Row), f.Column, f.ID, f.Status, f.Replacement, f.Detail)
				},
			}.Write(w, sideFormat(c.Report))
		})
	}
	if _, inFile := errors.AsType[*deposit.RowError](err); inFile {
		return fmt.Errorf("%s, %w", c.CSV, err)
	} else if err != nil {
		return err
	}
	replaced := output.Count(counts["merged"], "merged id") + " replaced"
	if delete(counts, "merged"); len(counts) > 0 {
		replaced += "; left as they are: " + byCause(counts)
	}
	s.tell("%s", replaced)
	return nil
}

type fromCrossrefCmd struct {
	Paths []string `arg:"" name:"path" help:"Crossref JSON or JSON Lines: files, folders and archives; - is standard input."`
}

func (c *fromCrossrefCmd) Run(s *session) error {
	var rows, skipped int64
	warn := s.warner()
	err := s.writeMetaAs(metacsv.Columns(), func(write func([]string) error) error {
		// The documents are visited on another goroutine, which a sequence must not be.
		cells, done := make(chan []string, 256), make(chan error, 1)
		ctx, cancel := context.WithCancel(s.ctx)
		defer cancel()
		go func() {
			defer close(cells)
			done <- loaders.Documents(ctx, c.Paths, s.in, func(d loaders.Document) error {
				if head := strings.TrimSpace(d.Head); !d.Named && !strings.HasPrefix(head, "{") && !strings.HasPrefix(head, "[") {
					return nil
				}
				number := 0
				return deposit.CrossrefRecords(d, func(record json.RawMessage) error {
					number++
					if row, err := deposit.FromCrossref(record); err == nil {
						cells <- row
					} else {
						skipped++
						warn("invalid record", fmt.Sprintf("%s, record %d: %v", d.Place, number, err))
					}
					return ctx.Err()
				})
			})
		}()
		var err error
		for row := range cells {
			if rows++; err == nil {
				err = write(row)
			} else {
				cancel()
			}
		}
		if err = cmp.Or(err, <-done); err == nil && rows == 0 {
			return fmt.Errorf("%s holds no Crossref record", strings.Join(c.Paths, ", "))
		}
		return err
	})
	if err == nil {
		s.tell("%s written, %s skipped", output.Count(rows, "row"), output.Count(skipped, "record"))
	}
	return err
}
