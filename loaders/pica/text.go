package pica

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/stemma-graph/stemma/loaders/internal/limit"
)

const (
	byteOrderMark = "\ufeff"
	// florin leads a subfield in the client's download, which may be in Windows-1252.
	florin     = "ƒ"
	florin1252 = "\x83"
)

// each visits the pieces of a text that end in a byte, until the caller stops.
// Lines end in CR if the text starts without any LF.
func (b *builder) each(r io.Reader, end byte, visit func(piece string, number int)) error {
	in := bufio.NewReaderSize(r, 64<<10)
	head, err := in.Peek(in.Size())
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	if end == '\n' && !bytes.Contains(head, []byte{'\n'}) && bytes.Contains(head, []byte{'\r'}) {
		end = '\r'
	}
	pieces := bufio.NewScanner(in)
	pieces.Buffer(make([]byte, 64<<10), limit.Markup)
	pieces.Split(func(data []byte, last bool) (int, []byte, error) {
		if i := bytes.IndexByte(data, end); i >= 0 {
			return i + 1, data[:i], nil
		} else if last && len(data) > 0 {
			return len(data), data, nil
		}
		return 0, nil, nil
	})
	// After a failed read the scanner still hands out the rest, which is cut short.
	for number := 1; !b.stopped && pieces.Scan() && pieces.Err() == nil; number++ {
		visit(strings.TrimRight(strings.TrimPrefix(pieces.Text(), byteOrderMark), "\r"), number)
	}
	if errors.Is(pieces.Err(), bufio.ErrTooLong) {
		return limit.TooLong(fmt.Sprintf("what follows record %d", b.record.Number), limit.Markup)
	}
	return pieces.Err()
}

func isNoise(line string) bool {
	return strings.HasPrefix(line, "SET:") || strings.HasPrefix(line, "Eingabe:") || strings.HasPrefix(line, "Warnung:")
}

func (b *builder) readLines(r io.Reader, download bool) error {
	headed := false // by SET:, so that empty lines mean nothing
	err := b.each(r, '\n', func(line string, number int) {
		line = strings.TrimLeft(line, " \t")
		switch {
		case download && strings.HasPrefix(line, "SET:"):
			b.end()
			b.start(number)
			headed = true
		case line == "":
			if !headed {
				b.end()
			}
		case line[0] == '#' || download && isNoise(line):
		case download:
			f, err := parseDownload(line)
			b.add(number, f, err)
		default:
			f, err := parsePlain(line)
			b.add(number, f, err)
		}
	})
	if err == nil {
		b.end()
	}
	return err
}

// ParseField reads a line of PICA Plain.
func ParseField(line string) (Field, error) {
	f, err := parsePlain(line)
	if err == nil {
		err = f.check()
	}
	return f, err
}

// cutName takes the tag, the occurrence and the first lead off a field.
func cutName(text, lead string) (f Field, rest string, err error) {
	name, rest, _ := strings.Cut(text, " ")
	rest, ok := strings.CutPrefix(rest, lead)
	if !ok {
		return f, "", fmt.Errorf("%.40q is not a tag, a space and subfields", text)
	}
	f.Tag, f.Occurrence, _ = strings.Cut(name, "/")
	f.Subfields = make([]Subfield, 0, strings.Count(rest, lead)+1)
	return f, rest, nil
}

func parsePlain(line string) (Field, error) {
	f, rest, err := cutName(line, "$")
	if err != nil {
		return f, err
	}
	for {
		if rest == "" {
			return f, fmt.Errorf("%.20s ends in a single $; a literal one is written $$", f.Tag)
		}
		end, escaped := subfieldEnd(rest)
		s := Subfield{rest[0], rest[1:end]}
		if escaped {
			s.Value = strings.ReplaceAll(s.Value, "$$", "$")
		}
		f.Subfields = append(f.Subfields, s)
		if end == len(rest) {
			return f, nil
		}
		rest = rest[end+1:]
	}
}

// subfieldEnd returns the offset of the first single $ after the code that text starts with, or else its length.
// escaped says that a $$ comes before.
func subfieldEnd(text string) (end int, escaped bool) {
	for end = 1; ; end += len("$$") {
		i := strings.IndexByte(text[end:], '$')
		if i < 0 {
			return len(text), escaped
		}
		end += i
		if !strings.HasPrefix(text[end:], "$$") {
			return end, escaped
		}
		escaped = true
	}
}

// parseLed reads a field whose subfields are led by something that no value holds.
func parseLed(text, lead string) (Field, error) {
	f, rest, err := cutName(text, lead)
	if err != nil {
		return f, err
	}
	for s := range strings.SplitSeq(rest, lead) {
		if s == "" {
			return f, fmt.Errorf("%.20s has a subfield without a code", f.Tag)
		}
		f.Subfields = append(f.Subfields, Subfield{s[0], s[1:]})
	}
	return f, nil
}

// parseDownload moves the expansion that follows a link to $8, where the other serialisations have it.
func parseDownload(line string) (Field, error) {
	if !utf8.ValidString(line) && !strings.Contains(line, florin) {
		line, _ = charmap.Windows1252.NewDecoder().String(line) // every byte has a meaning
	}
	f, err := parseLed(line, florin)
	subfields := make([]Subfield, 0, len(f.Subfields)+1)
	for _, s := range f.Subfields {
		if n := linkLength(f.Tag, s); n > 0 && n < len(s.Value) {
			subfields = append(subfields, Subfield{'9', s.Value[:n]}, Subfield{'8', s.Value[n:]})
		} else {
			subfields = append(subfields, s)
		}
	}
	f.Subfields = subfields
	return f, err
}

// expansions are the starts of those that could pass for the end of a PPN.
var expansions = map[string]*regexp.Regexp{
	"045Q": regexp.MustCompile(`^\d\d\.\d\d`),
	"045R": regexp.MustCompile(`^[A-Z]{2}\b`),
}

// linkLength returns the length of the PPN that starts a $9, or 0. One time in
// eleven the check character fits both lengths, so what follows is asked first.
func linkLength(tag string, s Subfield) int {
	if s.Code != '9' {
		return 0
	}
	for n := 9; n <= min(10, len(s.Value)) && expansions[tag] != nil; n++ {
		if strings.Trim(s.Value[:n-1], "0123456789") == "" && expansions[tag].MatchString(s.Value[n:]) {
			return n
		}
	}
	for n := min(10, len(s.Value)); n >= 9; n-- {
		if ValidPPN(s.Value[:n]) {
			return n
		}
	}
	return 0
}
