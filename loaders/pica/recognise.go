package pica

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
	Plain      Format = "plain"
	Normalized Format = "normalized"
	Binary     Format = "binary"
	XML        Format = "xml" // PICA XML or PPXML, also inside an SRU or OAI-PMH response
	JSON       Format = "json"
	Download   Format = "download" // of the cataloguing client
	Import     Format = "import"   // a line with 0x1D before each record, and 0x1E before each line of a field
)

const name = `[012]\d\d[A-Z@](?:/\d{1,3})?`

var (
	jsonField   = regexp.MustCompile(`\[\s*\[\s*"[012]\d\d[A-Z@]"\s*,`)
	jsonArrays  = regexp.MustCompile(`^\[\s*\[`)
	markedField = regexp.MustCompile(`^[+-] ` + name + ` \$`)
)

// Recognise tells the serialisation from the start of a document. It searches all of head.
func Recognise(head string) (_ Format, ok bool) {
	head = strings.TrimLeft(strings.TrimPrefix(head, byteOrderMark), " \t\r\n")
	switch {
	case head == "" || head[0] == '{':
		return "", false
	case xmltext.Starts(head):
		if xmltext.SchemaOf(head) == xmltext.PICA {
			return XML, true
		}
		return "", false
	case head[0] == '[' && hasJSONField(head):
		return JSON, true
	}
	if at := firstDelimitedField(head); at >= 0 {
		return delimitedFormat(head, at), true
	}
	return recogniseLines(head)
}

// hasJSONField searches far only in arrays of arrays, because other JSON may hold a record somewhere.
func hasJSONField(head string) bool {
	const near = 1024
	if !jsonArrays.MatchString(head) {
		head = head[:min(len(head), near)]
	}
	return jsonField.MatchString(head)
}

// firstDelimitedField returns where the first field starts whose subfields are led by 0x1F, or -1.
func firstDelimitedField(head string) int {
	if !strings.Contains(head, subfieldStart) {
		return -1
	}
	for from := 0; ; {
		i := strings.Index(head[from:], " "+subfieldStart)
		if i < 0 {
			return -1
		}
		end := from + i
		start := from + strings.LastIndexAny(head[from:end], "\x1d\x1e\r\n") + 1
		tag, _, _ := strings.Cut(strings.TrimLeft(head[start:end], " \t"), "/")
		if isTag(tag) && (start > from || from == 0) {
			return start
		}
		from = end + 1
	}
}

// delimitedFormat tells the serialisations with control characters apart, by a field that starts at an offset.
func delimitedFormat(head string, at int) Format {
	field := head[at:]
	end := strings.IndexAny(field, fieldEnd+"\r\n")
	endsWithItsLine := end < 0 || field[end:end+1] != fieldEnd
	before, isLed := strings.CutSuffix(head[:at], fieldEnd)
	startsLine := before == "" || strings.IndexByte("\r\n"+recordEnd, before[len(before)-1]) >= 0
	switch {
	case isLed && startsLine && endsWithItsLine:
		return Import
	case strings.Contains(head, recordEnd):
		return Binary
	}
	return Normalized
}

// recogniseLines lets the lines vote, so that broken ones do not hide the format.
func recogniseLines(head string) (_ Format, ok bool) {
	const enough = 16
	// Most documents are of other kinds, and are not worth counting to their end.
	hasPPN := strings.Contains(head, ppnTag)
	var lines, plain, download int
	for line := range strings.FieldsFuncSeq(head, input.IsLineEnd) {
		line = strings.TrimLeft(line, " \t")
		name, rest, _ := strings.Cut(line, " ")
		tag, _, _ := strings.Cut(name, "/")
		switch {
		case isNoise(line) || line == "" || line[0] == '#':
			continue
		case markedField.MatchString(line):
			return "", false // a patch
		case isTag(tag) && strings.HasPrefix(rest, "$"):
			plain++
		case isTag(tag) && (strings.HasPrefix(rest, florin) || strings.HasPrefix(rest, florin1252)):
			download++
		}
		lines++
		if lines >= enough && (!hasPPN || 2*max(plain, download) >= lines) {
			break
		}
	}
	switch {
	case download > 0 && 2*download >= lines:
		return Download, true
	case plain > 0 && 2*plain >= lines:
		return Plain, true
	}
	return "", false
}
