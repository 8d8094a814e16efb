package session

import (
	"fmt"
	"time"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/graph/warning"
)

// message is a line on standard error with --messages json. The error that ends a command is none: it comes last and
// as text, because it may be about the flags themselves.
type message struct {
	// Kind is summary, warning or progress.
	Kind string `json:"kind"`
	// Text is the sentence, or for progress the name of the phase.
	Text string `json:"text"`
	// Cause is the same for all warnings of a kind.
	Cause string `json:"cause,omitempty"`
	// Share is how much of the phase is done, and Quads how many it has handled, if these are known.
	Share float64 `json:"share,omitempty"`
	Quads int64   `json:"quads,omitempty"`
}

// progressInterval is the least time between two messages about one phase.
const progressInterval = 200 * time.Millisecond

func (s *Session) hasJSONMessages() bool { return s.Messages == output.JSON }

// send writes a message as one line.
func (s *Session) send(m message) {
	s.sending.Lock()
	defer s.sending.Unlock()
	_ = output.WriteJSON(s.Err, output.JSONL, m) // there is nowhere else to report a failure
}

// printLine writes a line of a summary.
func (s *Session) printLine(text string) {
	if s.hasJSONMessages() {
		s.send(message{Kind: "summary", Text: output.Printable(text)})
		return
	}
	_, _ = fmt.Fprintln(s.Err, output.Printable(text)) // there is nowhere else to report a failure
}

func (s *Session) printWarning(w warning.Warning) {
	if s.hasJSONMessages() {
		s.send(message{Kind: "warning", Text: output.Printable(w.Detail), Cause: w.Cause})
		return
	}
	s.printLine("warning: " + w.Detail)
}
