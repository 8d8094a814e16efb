package openalex

import (
	"regexp"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/stemma-graph/stemma/loaders/internal/input"
)

var (
	anyID     = regexp.MustCompile(`"id"\s*:\s*"https?:\\?/\\?/openalex\.org\\?/`)
	emptyPage = regexp.MustCompile(`(?s)^\s*\{\s*"meta"\s*:.*"results"\s*:\s*\[\s*\]`)
)

// Recognise reports whether a document has records of OpenAlex, whose keys may come in any order. Those of any entity
// count, because Works may follow them.
func Recognise(d *input.Document) bool {
	if d.IsParquet() {
		return recogniseParquet(d)
	}
	if d.IsEmpty() {
		return d.Unread == "" && isPartition(pathOf(d.Place).folder)
	}
	if d.Complete && strings.Contains(d.Head, `"results"`) && emptyPage.MatchString(d.Head) {
		return true
	}
	if !strings.Contains(d.Head, "openalex.org") {
		return false
	}
	match := anyID.FindStringIndex(d.Head)
	if match == nil {
		return false
	}
	before := d.Head[:match[0]]
	if strings.Contains(before, `"@id"`) || strings.Contains(before, `"@context"`) {
		return false
	}
	// Lines before this one may be broken, and the record's own id may lie beyond the head.
	line := before[strings.LastIndexAny(before, "\r\n")+1:]
	if strings.HasPrefix(line, "{") {
		return true
	}
	isJSON := strings.HasPrefix(d.Start(), "{") || strings.HasPrefix(d.Start(), "[")
	for _, path := range []string{"id", "results.#.id", "#.id", "#.results.#.id"} {
		if isJSON && strings.Contains(gjson.Get(d.Start(), path).Raw, "openalex.org") {
			return true
		}
	}
	return false
}
