package cli

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
)

func historyFile() string {
	if name := os.Getenv("STEMMA_HISTORY"); name != "" {
		return name
	}
	dir, err := os.UserCacheDir()
	if err != nil {
		return ""
	}
	return filepath.Join(dir, "stemma", "history")
}

var uncommented = regexp.MustCompile(`^(?:<[^<>\s]*>|"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|[^#])*`)

// oneLine joins lines for the history, without the comments that would swallow the rest.
func oneLine(lines []string) string {
	var parts []string
	for _, line := range lines {
		parts = append(parts, strings.TrimSpace(uncommented.FindString(line)))
	}
	return strings.TrimSpace(strings.Join(parts, " "))
}
