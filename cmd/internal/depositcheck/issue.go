package depositcheck

import (
	"context"
	"fmt"
	"strings"
	"unicode"
)

// IssueSeparator stands between the metadata and the citations in the text of a GitHub issue.
const IssueSeparator = "===###===@@@==="

// OpenIssue returns the two tables in the text of an issue. Space around each does not count.
func OpenIssue(ctx context.Context, name, text string) ([]*Table, error) {
	parts := strings.Split(text, IssueSeparator)
	if len(parts) != 2 {
		return nil, fmt.Errorf("%s has the line %s %d times; it must stand once, between the two tables",
			name, IssueSeparator, len(parts)-1)
	}
	var tables []*Table
	start := 0 // of the part in text
	for i, kind := range []Kind{Metadata, Citations} {
		trimmed := strings.TrimLeftFunc(parts[i], unicode.IsSpace)
		linesBefore := strings.Count(text[:start+len(parts[i])-len(trimmed)], "\n")
		start += len(parts[i]) + len(IssueSeparator)
		partName := name + []string{", above the separator", ", below the separator"}[i]
		table, err := Open(ctx, kind, partName, strings.NewReader(strings.TrimRight(trimmed, " \r\n")))
		if err != nil {
			return nil, err
		}
		table.linesBefore = linesBefore
		tables = append(tables, table)
	}
	return tables, nil
}
