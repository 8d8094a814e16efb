package source

import (
	"path/filepath"
	"regexp"
	"strings"
	"time"
)

// datePattern matches 2026-06-25, 2026_06_25, 2026.06.25, 2026-06 and 20260625, apart from other digits.
var datePattern = regexp.MustCompile(
	`(?:^|\D)((?:19|20)\d\d)(?:[-_.](\d\d)(?:[-_.](\d\d))?|(\d\d)(\d\d))(?:$|\D)`)

// DateInNames returns the date that the names of a document give to its release, or "". root is the path that the user
// named, file lies at or below it, and members lead through its archives.
//
// The outermost date counts, because the members of a dump often carry the days on which they were written. The folder
// around root is asked last, and none above it.
func DateInNames(root, file string, members []string) string {
	around := filepath.Dir(filepath.Clean(root))
	relative, err := filepath.Rel(around, file)
	if err != nil {
		relative = file
	}
	path := strings.Join(append([]string{filepath.ToSlash(relative)}, members...), "/")
	for name := range strings.SplitSeq(path+"/"+filepath.Base(around), "/") {
		if date := dateIn(name); date != "" {
			return date
		}
	}
	return ""
}

func dateIn(name string) string {
	// A partition, such as updated_date=2026-06-24, tells the age of its records and not that of the release.
	if strings.Contains(name, "=") || !strings.Contains(name, "19") && !strings.Contains(name, "20") {
		return ""
	}
	parts := datePattern.FindStringSubmatch(name)
	if parts == nil {
		return ""
	}
	date := strings.TrimSuffix(parts[1]+"-"+parts[2]+parts[4]+"-"+parts[3]+parts[5], "-")
	if _, err := time.Parse(time.DateOnly[:len(date)], date); err != nil {
		return ""
	}
	return date
}

// isSameRelease reports whether two dates agree as far as both go.
func isSameRelease(a, b string) bool { return strings.HasPrefix(a, b) || strings.HasPrefix(b, a) }
