package output

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"strings"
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
	_, _ = p.WriteString(text + "\n")
}

// Heading starts an entry.
func (p *Patch) Heading(text string) {
	if p.started {
		p.line("", "")
	}
	p.started = true
	p.line("33", text)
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
	p.line(map[rune]string{'+': "32", '-': "31"}[sign], string(sign)+" "+text)
}
