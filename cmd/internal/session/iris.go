package session

import "github.com/stemma-graph/stemma/cmd/internal/output"

// WantsIRIs is for a result whose ids are not all IRIs. It reports whether --iris applies to it in a format.
// JSON has the shapes that other tools gave it, ids included, so there the flag is only warned of.
func (s *Session) WantsIRIs(format string) bool {
	if s.IRIs && (format == output.JSON || format == output.JSONL) {
		s.Warn("unused flag", "--iris is for tables, and %s keeps its own ids; write csv or parquet", format)
		return false
	}
	return s.IRIs
}

// IDColumns returns the columns if --iris applies to a format, and else none.
func (s *Session) IDColumns(format string, columns output.IDColumns) output.IDColumns {
	if !s.WantsIRIs(format) {
		return nil
	}
	return columns
}

// WriteRecordsWithIDs is WriteRecords for a table in some of whose columns ids are not IRIs.
func WriteRecordsWithIDs[T any](s *Session, columns output.IDColumns, records output.Records[T]) error {
	format, err := s.RowFormat()
	if err != nil {
		return err
	}
	return WriteRecords(s, records.WithIRIs(s.IDColumns(format, columns)))
}
