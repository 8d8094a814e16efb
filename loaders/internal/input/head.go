package input

import (
	"bytes"
	"errors"
	"io"
	"strings"

	"github.com/stemma-graph/stemma/loaders/internal/limit"
)

const (
	// secondHeadBytes and maxHeadBytes are the sizes to which a head is extended.
	secondHeadBytes = 1 << 20
	maxHeadBytes    = limit.Markup
)

// Extend makes Head longer, and reports whether it could. It must come before the document is read. Binary data is
// not extended, because no format is known by something deep in it.
func (d *Document) Extend() bool {
	if d.Complete || len(d.Head) >= maxHeadBytes || d.isBinary() || d.extendErr != nil {
		return false
	}
	size := int64(maxHeadBytes)
	if len(d.Head) < secondHeadBytes {
		size = secondHeadBytes
	}
	var head bytes.Buffer
	_, err := io.CopyN(&head, d.Reader, size)
	d.Head = head.String()
	d.Complete = errors.Is(err, io.EOF)
	if !d.Complete {
		d.extendErr = err // it sticks to the stream, and so comes again behind the head
	}
	d.Reader = io.MultiReader(strings.NewReader(d.Head), d.Reader)
	return true
}

// HeadErr returns the error, such as a cut in an archive, that has kept Extend from reading on. It may be the reason
// that no format knows the document.
func (d *Document) HeadErr() error { return d.extendErr }

func (d *Document) isBinary() bool {
	return strings.IndexByte(d.Head[:min(len(d.Head), headBytes)], 0) >= 0
}

// ExtendPastPrologue extends Head until it has a good stretch of what follows the document's prologue. See Start.
func (d *Document) ExtendPastPrologue() {
	for !d.Complete && len(d.Start()) < headBytes/2 {
		if !d.Extend() {
			return
		}
	}
}

// Start returns Head without its prologue: white space, lines of comment after #, and the declaration, comments,
// instructions and document type of XML. It is empty if the head ends in the prologue.
func (d *Document) Start() string {
	text := d.Head
	for {
		text = strings.TrimLeft(text, " \t\r\n")
		switch {
		case strings.HasPrefix(text, "#"):
			end := strings.IndexAny(text, "\r\n")
			if end < 0 {
				return ""
			}
			text = text[end:]
		case strings.HasPrefix(text, "<!--"):
			_, text, _ = strings.Cut(text, "-->")
		case isInstruction(text):
			_, text, _ = strings.Cut(text, "?>")
		case strings.HasPrefix(text, "<!DOCTYPE"):
			text = afterDoctype(text)
		default:
			return text
		}
	}
}

// isInstruction tells the start of an XML instruction from a relative IRI of Turtle such as <?q>.
func isInstruction(text string) bool {
	if !strings.HasPrefix(text, "<?") {
		return false
	}
	end := strings.IndexAny(text, "> \t\r\n")
	return end < 0 || text[end] != '>' || text[end-1] == '?'
}

// afterDoctype returns what follows a document type declaration, which may hold declarations of its own.
func afterDoctype(text string) string {
	depth := 0
	for {
		i := strings.IndexAny(text, `<>"'`)
		if i < 0 {
			return ""
		}
		mark := text[i : i+1]
		text = text[i+1:]
		switch {
		case mark == "<" && strings.HasPrefix(text, "!--"):
			_, text, _ = strings.Cut(text, "-->")
		case mark == "<":
			depth++
		case mark == ">":
			depth--
			if depth == 0 {
				return text
			}
		default:
			_, text, _ = strings.Cut(text, mark)
		}
	}
}
