package remote

import (
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
)

var (
	// decimalParts takes a decimal apart, without the sign and the zeros that mean nothing.
	decimalParts = regexp.MustCompile(`^(?:\+|(-))?0*([0-9]*)(?:\.([0-9]*?)0*)?$`)
	decimalTypes = regexp.MustCompile(`^(?:decimal|.*[iI]nt(?:eger)?|.*[lL]ong|.*[sS]hort|.*[bB]yte)$`)
)

// ValueKey returns a text that is the same for a term and for what servers are known to respell it as: "01" and "1",
// a time in two zones, a language tag in two cases.
func ValueKey(t graph.Term) string {
	if t.Lang() != "" {
		return graph.LangString(t.Value(), strings.ToLower(t.Lang())).String()
	}
	datatype, isXSD := strings.CutPrefix(t.Datatype(), vocab.XSD)
	if !isXSD || t.IsString() {
		return t.String()
	}
	text := strings.TrimSpace(t.Value())
	switch {
	case datatype == "boolean":
		return "boolean " + strings.NewReplacer("true", "1", "false", "0").Replace(text)
	case datatype == "float" || datatype == "double":
		return "float " + floatKey(text)
	case strings.HasPrefix(datatype, "dateTime"):
		return "time " + timeKey(text)
	case decimalTypes.MatchString(datatype):
		return "decimal " + decimalParts.ReplaceAllString(text, "$1$2.$3")
	}
	return datatype + " " + strings.TrimSuffix(strings.TrimSuffix(text, "+00:00"), "Z")
}

// floatKey keeps six digits, which is all that Virtuoso shows.
func floatKey(text string) string {
	n, err := strconv.ParseFloat(text, 64)
	if err != nil {
		return text
	}
	return strconv.FormatFloat(n, 'g', 6, 64)
}

// timeKey keeps milliseconds, and takes a time without a zone to be in UTC, as Blazegraph does.
func timeKey(text string) string {
	t, err := time.Parse(time.RFC3339, text)
	if err != nil {
		t, err = time.Parse(time.RFC3339, text+"Z")
	}
	if err != nil {
		return text
	}
	return strconv.FormatInt(t.UnixMilli(), 10)
}
