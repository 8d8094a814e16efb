package needs

import (
	"context"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/cmd/internal/works"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/loaders/pid"
	"github.com/stemma-graph/stemma/queries"
)

// PID reads the value of a parameter that is named after a scheme, such as ?doi or ?ror, in any spelling.
func PID(variable, value string) pid.PID {
	text := strings.Trim(value, `"'`)
	for _, spelling := range []string{text, variable + ":" + text} {
		p, ok := ids.PID(spelling)
		if ok && p.Scheme == variable {
			return p
		}
	}
	return pid.New(variable, text)
}

// Values returns the readings of PID as the named queries about works take them. A DOI keeps the case in which it
// was typed, which may be the one that it has in RDF.
func Values(variable, value string) (values []graph.Term) {
	for _, p := range ids.Readings(PID(variable, value)) {
		text := p.Value
		_, suffix, isDOI := strings.Cut(value, "10.")
		typed := "10." + strings.TrimRight(suffix, `"'`)
		if isDOI && strings.ToLower(typed) == text {
			text = typed
		}
		values = append(values, graph.String(text))
	}
	return values
}

var (
	parameterBlock = regexp.MustCompile(`VALUES \?(doi|orcid|ror) \{((?:"[^"\n]*"|[^"}])*)\}`)
	quoted         = regexp.MustCompile(`"[^"\n]*"`)
	commentLine    = regexp.MustCompile(`(?m)^\s*#.*$`)
)

// Written returns the identifiers that stand in the text of a named query about works. isUniform is false if it has
// several blocks for its parameter, and they differ.
func Written(text string) (asked []pid.PID, isUniform bool) {
	isUniform = true
	for i, block := range parameterBlock.FindAllStringSubmatch(text, -1) {
		var inBlock []pid.PID
		for _, value := range quoted.FindAllString(block[2], -1) {
			inBlock = append(inBlock, PID(block[1], value))
		}
		if i == 0 {
			asked = inBlock
		}
		isUniform = isUniform && slices.Equal(inBlock, asked)
	}
	return asked, isUniform
}

// nameOf returns the name of the query of the bank that a text is, apart from its layout, its comments and the values
// of its parameter. For any other text it is "".
func nameOf(text string) string {
	const longest = 1 << 20
	if len(text) > longest {
		return ""
	}
	return namesByOutline()[outline(text)]
}

var namesByOutline = sync.OnceValue(func() map[string]string {
	names := map[string]string{}
	for _, named := range queries.Bank() {
		names[outline(named.Text)] = named.Name
	}
	return names
})

func outline(text string) string {
	text = commentLine.ReplaceAllString(text, "")
	text = parameterBlock.ReplaceAllString(text, "VALUES")
	return strings.Join(strings.Fields(text), " ")
}

// ExplainedText is Require and Explained for a query that comes as text, and may be a named one. Any valid query is
// answered, so what is not loaded is only a warning.
func ExplainedText(ctx context.Context, source, present queries.Source, text string) queries.Source {
	name := nameOf(text)
	if err := Require(ctx, present, name); err != nil {
		warning.Report(ctx, works.MissingCause, "%v", err)
	}
	if !IsAboutWorks(name) {
		return Explained(source, present, name, nil)
	}
	asked, isUniform := Written(text)
	if !isUniform {
		warning.Report(ctx, "differing parameters",
			"%s has its VALUES block several times, and the answer is wrong unless all have the same values", name)
	}
	return Explained(source, present, name, asked)
}

// Parameter returns the variable through which the text of a named query takes an identifier, and the first value
// that it has there. The variable is "" if there is none.
func Parameter(text string) (variable, value string) {
	block := parameterBlock.FindStringSubmatch(text)
	if block == nil {
		return "", ""
	}
	return block[1], strings.Trim(quoted.FindString(block[2]), `"`)
}

// Filled returns the text of a named query with a value for its Parameter. The value becomes a literal, whatever it
// holds.
func Filled(named queries.Named, value string) string {
	variable, _ := Parameter(named.Text)
	terms := []graph.Term{graph.String(PID(variable, value).Value)}
	if IsAboutWorks(named.Name) {
		terms = Values(variable, value)
	}
	block := "VALUES ?" + variable + " {"
	for _, term := range terms {
		block += " " + term.String()
	}
	return parameterBlock.ReplaceAllLiteralString(named.Text, block+" }")
}
