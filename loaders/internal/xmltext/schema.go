package xmltext

import (
	"regexp"
	"slices"
	"strings"
)

// Schema is a kind of catalogue record in XML.
type Schema int

// The schemas.
const (
	Other Schema = iota
	MARC
	PICA
)

const (
	picaNamespace = "info:srw/schema/5/picaXML-v1.0"

	// These also match where SRU has packed a record as a string.
	tagStart = `(?:<|&lt;)(?:[\w.-]+:)?`
	quote    = `(?:["']|&quot;)`
)

var (
	// fieldWords are searched for before firstField, which is much slower.
	fieldWords = []string{"datafield", "controlfield", "leader>", "leader&gt;", "subf"}
	// firstField has a group that takes part only for PICA.
	firstField = regexp.MustCompile(tagStart + `(?:leader(?:>|&gt;)|` +
		`(?:control|data)field\s[^>]*?\btag\s*=\s*` + quote + `\w{3}["'&]|` +
		`(datafield\s[^>]*?\btag|tag\s[^>]*?\bid)\s*=\s*` + quote + `[012]\d\d[A-Z@]["'&])`)
	element     = regexp.MustCompile(`^<(?:[\w.-]+:)?([\w.-]+)[\s>]`)
	askedSchema = regexp.MustCompile(`metadataPrefix\s*=\s*["'][^"']*`)
)

// SchemaOf tells whose records a document holds, by the first field in its head, wherever that stands.
func SchemaOf(head string) Schema {
	root := rootOf(head)
	if root == "" || root == "RDF" {
		return Other
	}
	if slices.ContainsFunc(fieldWords, func(word string) bool { return strings.Contains(head, word) }) {
		match := firstField.FindStringSubmatch(head)
		switch {
		case match == nil:
		case match[1] != "":
			return PICA
		case strings.Contains(head, "record"):
			return MARC
		}
	}
	switch {
	case strings.Contains(head, picaNamespace) && !strings.Contains(head, "datafield"):
		return PICA
	case isAnswerWithoutRecords(root, head):
		return schemaAskedFor(head)
	}
	return Other
}

// rootOf returns the local name of the first element, or "" if a text does not start as XML.
func rootOf(text string) string {
	for {
		text = strings.TrimLeft(text, " \t\r\n")
		switch {
		case strings.HasPrefix(text, "<!--"):
			_, text, _ = strings.Cut(text, "-->")
		case strings.HasPrefix(text, "<?"):
			_, text, _ = strings.Cut(text, "?>")
		case strings.HasPrefix(text, "<!"):
			// The document type, or one of the declarations inside it.
			next := strings.IndexByte(text[1:], '<')
			if next < 0 {
				return ""
			}
			text = text[1+next:]
		default:
			match := element.FindStringSubmatch(text)
			if match == nil {
				return ""
			}
			return match[1]
		}
	}
}

// isAnswerWithoutRecords reports whether a text is a whole page with only deletions or diagnostics for records.
func isAnswerWithoutRecords(root, text string) bool {
	if !strings.HasSuffix(strings.TrimSpace(text), root+">") {
		return false
	}
	switch root {
	case "OAI-PMH":
		return strings.Contains(text, "deleted") && strings.Contains(text, "record>") &&
			!strings.Contains(text, "metadata>")
	case "searchRetrieveResponse":
		return strings.Contains(text, "recordData>") && strings.Contains(text, "info:srw/diagnostic/")
	}
	return false
}

// schemaAskedFor goes by the request that an answer repeats. A later page of a harvest names no schema; since it has
// no record, either reader will do.
func schemaAskedFor(answer string) Schema {
	asked := strings.ToLower(askedSchema.FindString(answer))
	switch {
	case strings.Contains(asked, "pica") || strings.Contains(asked, "ppxml"):
		return PICA
	case asked == "" || strings.Contains(asked, "marc"):
		return MARC
	}
	return Other
}
