package marc

import (
	"regexp"
	"strings"

	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/xmltext"
)

// Format is a serialisation.
type Format string

// The serialisations.
const (
	ISO2709 Format = "iso2709"
	XML     Format = "xml" // with or without a namespace, also inside an SRU or OAI-PMH response
	JSON    Format = "json"
	MRK     Format = "mrk"   // the text form of MarcEdit and MARCMaker, also in UTF-8 (.mrk8)
	Aleph   Format = "aleph" // Aleph sequential
)

const jsonSpace = `(?:\s|\\[nrt])*`

var (
	isoStart = regexp.MustCompile(`[0-9]{5}[^\x1d-\x1f]{7}[0-9]{5}[^\x1d-\x1f]{7}(?:\w{3}[0-9]{9})+\x1e`)
	// jsonField matches what follows the word fields. Each _ stands for white space, which like the quotes is escaped
	// where a record is packed as a string.
	jsonField = regexp.MustCompile(strings.ReplaceAll(`^\\?"_:_\[_\{_\\?"[0-9A-Z]{3}\\?"_:`, "_", jsonSpace))
)

// Recognise tells the serialisation from the start of a document. It searches all of head.
func Recognise(head string) (_ Format, ok bool) {
	head = strings.TrimLeft(head, " \t\r\n")
	switch {
	case head == "":
	case head[0] == '<':
		if xmltext.SchemaOf(head) == xmltext.MARC {
			return XML, true
		}
	case strings.IndexByte(`{["`, head[0]) >= 0 && hasJSONField(head):
		return JSON, true
	case strings.Contains(head, "\x1e") && isoStart.MatchString(head):
		return ISO2709, true
	case head[0] != '{' && head[0] != '[':
		return recogniseLines(head)
	}
	return "", false
}

func hasJSONField(text string) bool {
	for {
		before, rest, found := strings.Cut(text, "fields")
		if !found {
			return false
		}
		if strings.HasSuffix(before, `"`) && jsonField.MatchString(rest) {
			return true
		}
		text = rest
	}
}

// recogniseLines lets the lines vote, so that broken ones do not hide the format, and a record that is quoted in
// another text does not claim that.
func recogniseLines(head string) (_ Format, ok bool) {
	const enough = 16
	// Most documents are of other kinds, and are not worth counting to their end.
	hasLeader := strings.Contains(head, "LDR ")
	var lines, mrk, aleph int
	for line := range strings.FieldsFuncSeq(head, input.IsLineEnd) {
		line = trimFileMarks(line)
		tag, _, isMRK := cutMRKField(line)
		switch {
		case isBlank(line) || isComment(line):
			continue
		case isMRK && isMRKLeader(tag) && lines == 0:
			return MRK, true
		case isMRK && number(tag) >= 0:
			mrk++
		case isAlephField(line):
			aleph++
		}
		lines++
		if lines >= enough && (!hasLeader || 2*max(mrk, aleph) >= lines) {
			break
		}
	}
	switch {
	case mrk > 0 && 2*mrk >= lines:
		return MRK, true
	case aleph > 0 && 2*aleph >= lines:
		return Aleph, true
	}
	return "", false
}
