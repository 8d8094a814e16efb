package cli

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/loaders"
)

// tellRecords gives a line to each kind of document, with what became of its records.
func tellRecords(s *session.Session, summary loaders.Summary) {
	for _, r := range summary.Records {
		line := r.Kind + ": loaded " + output.Count(r.Loaded, "record")
		if len(r.LoadedBy) > 0 {
			line += " (" + session.ByCause(r.LoadedBy) + ")"
		}
		if r.LeftOut > 0 {
			line += ", left out " + output.Count(r.LeftOut, "") + " (" + session.ByCause(r.LeftOutBy) + ")"
		}
		if r.Skipped > 0 {
			line += ", skipped " + output.Count(r.Skipped, "")
		}
		s.Tell("%s", line)
	}
	if len(summary.Unread) > 0 {
		s.Tell("did not open some entries (%s)", session.ByCause(summary.Unread))
	}
}

// tellPassedOver lists the keys, columns and fields that the load did not read, the most frequent first.
func tellPassedOver(s *session.Session, summary loaders.Summary) {
	isEmpty := true
	for _, r := range summary.Records {
		if len(r.PassedOver) == 0 {
			continue
		}
		isEmpty = false
		s.Tell("%s: passed over", r.Kind)
		paths := slices.SortedFunc(maps.Keys(r.PassedOver), func(a, b string) int {
			return cmp.Or(cmp.Compare(r.PassedOver[b], r.PassedOver[a]), cmp.Compare(a, b))
		})
		width := len(output.Count(r.PassedOver[paths[0]], ""))
		for _, path := range paths {
			s.Tell("  %*s  %s", width, output.Count(r.PassedOver[path], ""), printable(path))
		}
	}
	if isEmpty {
		s.Tell("passed over no key, column or field")
	}
}

// printable quotes a name from the input if it has characters that a terminal would not show as they are.
func printable(name string) string {
	if name == "" || strings.ContainsFunc(name, func(r rune) bool { return !strconv.IsPrint(r) }) {
		return strconv.Quote(name)
	}
	return name
}
