package output

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"strings"
)

// The colours, as a terminal numbers them.
const (
	red    = "31"
	green  = "32"
	yellow = "33"
)

// Patch writes changes as a version control log does, in colour on a terminal. Flush returns any error.
type Patch struct {
	*bufio.Writer
	colour, started bool
}

// NewPatch starts a patch.
func NewPatch(w io.Writer) *Patch {
	return &Patch{
		Writer: bufio.NewWriter(unguarded(w)),
		colour: Width(w) > 0 && os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb",
	}
}

func (p *Patch) line(colour, text string) {
	text = Printable(strings.ReplaceAll(text, "\n", " "))
	if p.colour && colour != "" {
		text = "\x1b[" + colour + "m" + text + "\x1b[m"
	}
	_, _ = p.WriteString(text + "\n") // Flush returns the error
}

// Heading starts an entry.
func (p *Patch) Heading(text string) {
	if p.started {
		p.line("", "")
	}
	p.started = true
	p.line(yellow, text)
}

// Field writes a line under the heading, if it has a value.
func (p *Patch) Field(name, value string) {
	if value != "" {
		p.line("", fmt.Sprintf("%-10s %s", name+":", value))
	}
}

// Message ends the fields, with a text if there is one.
func (p *Patch) Message(text string) {
	p.line("", "")
	if text != "" {
		p.line("", "    "+text)
		p.line("", "")
	}
}

// Line writes something that was added (+), deleted (-) or kept (a space).
func (p *Patch) Line(sign rune, text string) {
	colour := ""
	switch sign {
	case '+':
		colour = green
	case '-':
		colour = red
	}
	p.line(colour, string(sign)+" "+text)
}
