package catalogue

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/table"
	"github.com/stemma-graph/stemma/loaders/notation"
	"github.com/stemma-graph/stemma/loaders/pica"
)

var ppnRow = regexp.MustCompile(`^[\s,;]*"?\s*\d\d?(?:[.,]\d\d?)?\s*"?\s*([,;\t|])\s*"?\s*\d{7,9}[\dXx]\s*"?[\s,;]*$`)

// ppnSampleBytes is how much of a table is looked at, after any comments. It has room for long headings.
const ppnSampleBytes = 4096

// ppnTableComma returns the separator of a table of BK notations and PPNs, which has no header to know it by.
func ppnTableComma(head string) (comma rune, ok bool) {
	rows, others := 0, 0
	for line := range strings.FieldsFuncSeq(head[:min(len(head), ppnSampleBytes)], input.IsLineEnd) {
		if m := ppnRow.FindStringSubmatch(line); m != nil {
			comma = rune(m[1][0])
			rows++
			hasDecimalComma := comma != ',' && strings.Count(line, ",") == 1
			ok = ok || strings.Contains(line, ".") || hasDecimalComma
		} else if strings.Trim(line, " \t,;\"") != "" {
			others++
		}
	}
	return comma, ok && rows >= others
}

func isPPNTable(d *input.Document) bool {
	_, ok := ppnTableComma(d.Start())
	return ok
}

func readPPNTable(f file, w *input.Worker) error {
	comma, _ := ppnTableComma(f.Start())
	if comma == 0 {
		return errors.New("it does not start with rows of a BK notation and a PPN")
	}
	return f.Lines(w, func(w *input.Worker, line string, number int) error {
		return f.readPPNRow(w, line, number, comma)
	})
}

// headingLines is how many lines at the start of a table of PPNs are taken for headings if they have no digit.
const headingLines = 10

func (f file) readPPNRow(w *input.Worker, line string, number int, comma rune) error {
	cells := table.Cells(strings.TrimLeft(line, " "+string(comma)), comma)
	row := table.Row{Cells: cells, Columns: []string{"bk", "ppn"}}
	class := notation.New(notation.BK, row.Get("bk"))
	ppn := strings.ToUpper(row.Get("ppn"))
	isHeading := number <= headingLines && !strings.ContainsAny(class.Notation+ppn, "0123456789")
	hasPPN := len(ppn) >= 9 && (ppnRow.MatchString(line) || pica.ValidPPN(ppn))
	switch {
	case strings.TrimSpace(line) == "" || strings.HasPrefix(line, "#"):
		return nil
	case row.IsEmpty() || isHeading:
		f.Envelope(w)
		return nil
	case !hasPPN || class.Notation == "":
		detail := fmt.Sprintf("%.60q is not a BK notation and a PPN of 9 or 10 characters", line)
		return f.skip(w, number, "invalid row", detail)
	case notation.Pad(class.Notation) != class.Notation:
		detail := class.Notation + " is no BK notation; a spreadsheet drops zeros unless the column is text"
		return f.skip(w, number, "invalid row", detail)
	case !pica.ValidPPN(ppn):
		f.Warn(number, "odd PPN", ppn+" has the wrong check character")
	}
	for i := len(row.Columns); i < len(cells); i++ {
		if strings.TrimSpace(cells[i]) != "" {
			f.PassedOver(w, fmt.Sprintf("(column %d)", i+1))
		}
	}
	const authorityPPN = vocab.Stemma + "authorityPPN"
	s := f.Statements(w, f.ownGraph)
	s.Say(graph.IRI(class.IRI()), authorityPPN, graph.String(ppn))
	f.Loaded(w, "PPNs")
	return f.addValues(w, authorityPPN, s)
}
