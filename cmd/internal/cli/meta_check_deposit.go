package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"

	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/depositcheck"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/sequence"
)

type checkDepositCmd struct {
	Metadata  string `placeholder:"CSV"`
	Citations string `placeholder:"CSV"`
	Issue     string `placeholder:"FILE"`
	Offline   bool
	session.ArchiveFlags
}

func (checkDepositCmd) Describe() command.Help {
	return command.Help{
		Summary: "Check the metadata and the citations of a deposit, as oc_validator does.",
		Details: "The exit status is 3 if anything is found, even a warning. With -o report.html the faulty cells " +
			"are marked. Rows count from 1 below the header; sheet_rows has the numbers that a spreadsheet shows. " +
			"If a store, data or an endpoint is named, it also finds merged and deleted OMIDs, " +
			"rows that Meta has, and DOIs with another title.",
		Examples: []string{"stemma meta check-deposit --metadata deposit.csv --citations citations.csv -o report.html"},
		Flags: command.Flags{
			"metadata":  "The Meta CSV file; - is standard input.",
			"citations": "The table with citing_id and cited_id; - is standard input.",
			"issue":     "The text of a GitHub issue: both tables, parted by " + depositcheck.IssueSeparator + ".",
			"offline":   "Ask no store or endpoint, even if one is named.",
		},
	}
}

func (c *checkDepositCmd) Run(s *session.Session) error {
	hasTable := c.Metadata != "" || c.Citations != ""
	switch {
	case hasTable == (c.Issue != ""):
		return session.Usagef("give --metadata, --citations or both, or else --issue")
	case c.Metadata == "-" && c.Citations == "-":
		return session.Usagef("only one table can come from standard input; for both in one text, use --issue -")
	}
	format, err := s.ChooseFormat(append(output.Names(output.Rows), output.HTML)...)
	if err != nil {
		return err
	}
	s.NeedsWholeOutput()
	err = c.withTables(s, func(tables ...*depositcheck.Table) error { return c.check(s, format, tables) })
	switch {
	case errors.Is(err, depositcheck.ErrIssue):
		return fmt.Errorf("%w; give it as --issue", err)
	case errors.Is(err, depositcheck.ErrOtherTable) && hasTable:
		return fmt.Errorf("%w; mind which is --metadata and which --citations", err)
	case errors.Is(err, depositcheck.ErrOtherTable):
		return fmt.Errorf("%w; put the metadata first", err)
	}
	return err
}

// withTables opens the tables that the flags name.
func (c *checkDepositCmd) withTables(s *session.Session, use func(...*depositcheck.Table) error) error {
	useOne := func(table *depositcheck.Table) error { return use(table) }
	switch {
	case c.Issue != "":
		text, err := s.ReadFile(c.Issue)
		if err != nil {
			return err
		}
		tables, err := depositcheck.OpenIssue(s.Context(), c.Issue, string(text))
		if err != nil {
			return err
		}
		return use(tables...)
	case c.Citations == "":
		return openDeposited(s, depositcheck.Metadata, c.Metadata, useOne)
	case c.Metadata == "":
		return openDeposited(s, depositcheck.Citations, c.Citations, useOne)
	}
	return openDeposited(s, depositcheck.Metadata, c.Metadata, func(metadata *depositcheck.Table) error {
		return openDeposited(s, depositcheck.Citations, c.Citations, func(citations *depositcheck.Table) error {
			return use(metadata, citations)
		})
	})
}

// openDeposited opens a table of a deposit. Session.Open would hide how the file was saved, which matters to Meta.
func openDeposited(s *session.Session, kind depositcheck.Kind, path string, use func(*depositcheck.Table) error) error {
	if err := s.WillRead(path); err != nil {
		return err
	}
	saved := s.In
	if path != "-" {
		f, err := os.Open(path)
		if err != nil {
			return err
		}
		defer func() { _ = f.Close() }() // it was only read
		saved = f
	}
	table, err := depositcheck.Open(s.Context(), kind, path, saved)
	if err != nil {
		return err
	}
	return use(table)
}

func (c *checkDepositCmd) check(s *session.Session, format string, tables []*depositcheck.Table) error {
	options := depositcheck.Options{Memory: int64(s.Memory), ForReport: format == output.HTML}
	if err := c.addSources(s, &options); err != nil {
		return err
	}
	result, err := depositcheck.Run(s.Context(), options, tables...)
	if err != nil {
		return err
	}
	defer result.Close()
	err = s.Write(func(w io.Writer) error {
		if format == output.HTML {
			return result.WriteReport(s.Context(), w)
		}
		return depositFindings(format, result).Write(w, format)
	})
	if err != nil {
		return err
	}
	scope := ""
	if options.Sources == nil {
		scope = "; no store or endpoint was asked"
	}
	s.Tell("%s: %s, %s%s", output.Count(result.Rows(), "row"), output.Count(result.Errors, "error"),
		output.Count(result.Warnings, "warning"), scope)
	if result.Errors+result.Warnings > 0 {
		return session.ErrFound
	}
	return nil
}

// addSources opens the sources if any is named. A store that merely lies in the working folder is not.
func (c *checkDepositCmd) addSources(s *session.Session, options *depositcheck.Options) error {
	others := len(s.Data) + len(s.Endpoint) + len(s.ProvenanceEndpoint) + len(s.ProvenanceDir)
	if c.Offline || s.Store == "" && c.Config == "" && others == 0 {
		return nil
	}
	archive, engine, err := c.ArchiveAndEngine(s, session.EngineFlags{})
	if err == nil {
		engine.Memory /= 2
		options.Sources, err = depositcheck.NewSources(s.Context(), archive)
	}
	// The store of the environment may be meant for other work.
	isByDefault := others == 0 && c.Config == "" && s.Store == os.Getenv("STEMMA_STORE")
	isOfNoUse := errors.Is(err, graph.ErrNoStore) || errors.Is(err, depositcheck.ErrNothingToCompare)
	switch {
	case isByDefault && isOfNoUse:
		s.Warn(depositcheck.LeftOutCause, "the store of STEMMA_STORE is not asked: %v", err)
	case err != nil:
		return fmt.Errorf("%w; to check the tables alone, add --offline", err)
	default:
		options.Memory /= 2
	}
	return nil
}

func depositFindings(format string, result *depositcheck.Result) output.Records[depositcheck.Finding] {
	numbers := func(rows []int) output.Cell {
		const mostOnScreen = 10
		var texts []string
		for i, row := range rows {
			if format == output.Table && i == mostOnScreen {
				texts = append(texts, fmt.Sprintf("and %d more", len(rows)-i))
				break
			}
			texts = append(texts, strconv.Itoa(row))
		}
		return output.List(texts, "; ").AsInteger()
	}
	return output.Records[depositcheck.Finding]{
		Columns: []string{"table", "label", "level", "rows", "sheet_rows", "field", "message"},
		Row: func(f depositcheck.Finding) []output.Cell {
			cells := output.Texts(string(f.Table), string(f.Label), string(f.Level))
			cells = append(cells, numbers(f.Rows), numbers(f.SheetRows))
			return append(cells, output.Texts(f.Field, f.Message)...)
		},
		Values: sequence.Pushed(result.Each),
	}
}
