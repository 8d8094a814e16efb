package loaders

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

// ppnTableComma returns the separator of a table of BK notations and PPNs, which has no header to know it by.
func ppnTableComma(head string) (comma rune, ok bool) {
	rows, others := 0, 0
	for line := range strings.FieldsFuncSeq(head[:min(len(head), 1024)], func(c rune) bool { return c == '\n' || c == '\r' }) {
		if m := ppnRow.FindStringSubmatch(line); m != nil {
			comma = rune(m[1][0])
			rows++
			ok = ok || strings.Contains(line, ".") || strings.Count(line, ",") == 1 && m[1] != ","
		} else if strings.Trim(line, " \t,;\"") != "" {
			others++
		}
	}
	return comma, ok && rows >= others
}

func isPPNTable(d *input.Document) bool {
	_, ok := ppnTableComma(d.Head)
	return ok
}

func readPPNTable(f catalogueFile, w *input.Worker) error {
	comma, _ := ppnTableComma(f.Head)
	if comma == 0 {
		return errors.New("it does not start with rows of a BK notation and a PPN")
	}
	return f.Lines(w, func(w *input.Worker, line string, number int) error {
		row := table.Row{
			Cells:   table.Cells(strings.TrimLeft(line, " "+string(comma)), comma),
			Columns: []string{"bk", "ppn"},
		}
		class := notation.New(notation.BK, row.Get("bk"))
		ppn := strings.ToUpper(row.Get("ppn"))
		switch {
		case row.IsEmpty() || strings.HasPrefix(line, "#") || number <= 10 && !strings.ContainsAny(class.Notation+ppn, "0123456789"):
			return nil
		case !ppnRow.MatchString(line) && !pica.ValidPPN(ppn) || len(ppn) < 9 || class.Notation == "":
			return f.skip(w, number, "invalid row",
				fmt.Sprintf("%.60q is not a BK notation and a PPN of 9 or 10 characters", line))
		case notation.Pad(class.Notation) != class.Notation:
			return f.skip(
				w,
				number,
				"invalid row",
				fmt.Sprintf("%s is no BK notation; a spreadsheet drops zeros unless the column is text",
					class.Notation),
			)
		case !pica.ValidPPN(ppn):
			f.warn(number, "odd PPN", ppn+" has the wrong check character")
		}
		return f.add(
			w,
			graph.Quad{
				S: graph.IRI(class.IRI()),
				P: graph.IRI(vocab.Stemma + "authorityPPN"),
				O: graph.String(ppn),
				G: f.in,
			},
		)
	})
}
