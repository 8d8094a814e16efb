package table

import (
	"encoding/csv"
	"strings"
)

// Cells splits one line. If its quotes do not pair up, they are dropped.
func Cells(line string, comma rune) []string {
	line = strings.TrimRight(line, "\r\n")
	if strings.Contains(line, `"`) {
		r := csv.NewReader(strings.NewReader(line))
		r.Comma = comma
		r.TrimLeadingSpace = comma != '\t'
		if cells, err := r.Read(); err == nil {
			return cells
		}
	}
	return strings.Split(strings.ReplaceAll(line, `"`, ""), string(comma))
}
