package xmltext

import (
	"fmt"
	"strings"
)

// Event is what an end tag has shown about the records of a document.
type Event int

// The events.
const (
	Nothing Event = iota
	// Deleted is a record that OAI-PMH marks as deleted. Any fields that came with it are void.
	Deleted
	// Empty is a record without fields, such as one in another schema.
	Empty
	// Surrogate is an SRU diagnostic that stands in place of a record.
	Surrogate
	// Diagnostic is an SRU diagnostic about the answer as a whole.
	Diagnostic
)

// DiagnosticCause is the cause of the warning about a Diagnostic.
const DiagnosticCause = "SRU diagnostic"

// Envelope follows the elements that SRU and OAI-PMH put around records, so that each place for a record is
// accounted for. Its reader tells it of all tags outside fields, by their local names. The zero value is ready.
//
// Both protocols call their wrapper record, as MARCXML and PICA XML call the record inside it. So the innermost
// element of that name is the one that counts.
type Envelope struct {
	// isVacant says that a record has started and has held nothing so far.
	isVacant  bool
	isDeleted bool
	// inDiagnostic says that a diagnostic is open, and parts are its URI, details and message.
	inDiagnostic bool
	parts        []string
}

// Open takes a start tag. status is its attribute of that name, which only a header needs.
func (e *Envelope) Open(name, status string) {
	switch name {
	case "record":
		e.isVacant = true
	case "header":
		e.isDeleted = status == "deleted"
	case "diagnostic":
		e.inDiagnostic = true
		e.parts = e.parts[:0]
	}
}

// Fill says that the open record has content, which the reader accounts for.
func (e *Envelope) Fill() { e.isVacant = false }

// IsVacant reports whether a record has started and has held nothing so far.
func (e *Envelope) IsVacant() bool { return e.isVacant }

// Close takes an end tag with the text that stands right before it.
func (e *Envelope) Close(name string, text []byte) Event {
	const mostParts = 3
	event := Nothing
	switch {
	case name == "record" && e.isDeleted:
		event = Deleted
		e.isDeleted = false
	case name == "record" && e.isVacant:
		event = Empty
	case !e.inDiagnostic:
	case name == "diagnostic" && e.isVacant:
		event = Surrogate
	case name == "diagnostic":
		event = Diagnostic
	case len(e.parts) < mostParts && strings.TrimSpace(string(text)) != "":
		e.parts = append(e.parts, fmt.Sprintf("%.200q", strings.TrimSpace(string(text))))
	}
	if event != Nothing {
		e.isVacant = false
		e.inDiagnostic = false
	}
	return event
}

// Unpacked returns the envelope for content that is packed as a string, which takes over the open record.
func (e *Envelope) Unpacked() Envelope {
	inner := Envelope{isVacant: e.isVacant}
	e.isVacant = false
	return inner
}

// Describe returns a sentence about the event that Close has just returned.
func (e *Envelope) Describe(event Event) string {
	said := strings.Join(e.parts, ", ")
	switch event {
	case Surrogate:
		return "the server sent a diagnostic in its place: " + said
	case Diagnostic:
		return "the answer may lack records, because the server sent a diagnostic with it: " + said
	}
	return "it has no field; it may be in another schema"
}

// IsPacked reports whether an element's text is a record that SRU has packed as a string.
func IsPacked(name string, text []byte) bool { return name == "recordData" && Starts(string(text)) }
