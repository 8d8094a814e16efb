package session

import (
	"io"
	"io/fs"
	"os"
	"slices"

	"github.com/stemma-graph/stemma/cmd/internal/output"
)

// ToFile reports whether the result goes to a file, and not to standard output.
func (s *Session) ToFile() bool { return s.Output != "" && s.Output != "-" }

// WarnOfUnusedOutput is for a command that has no result for -o. advice says what to do instead.
// It does not refuse the flag, because scripts that give it to every command must keep working.
func (s *Session) WarnOfUnusedOutput(advice string) {
	if s.ToFile() {
		s.Warn("unused flag", "%s writes no file for -o; %s", s.Command, advice)
	}
}

// ChooseFormat returns the format that --format, the ending of -o or a terminal asks for among those that a command
// offers, of which the first is its default. A command calls it before its work.
func (s *Session) ChooseFormat(offered ...string) (string, error) {
	return choose(s.request(), offered...)
}

// TripleFormat is ChooseFormat for statements without graph names.
func (s *Session) TripleFormat() (string, error) {
	request := s.request()
	request.NoGraphNames = true
	return choose(request, output.Names(output.Graphs)...)
}

func (s *Session) request() output.Request {
	return output.Request{Flag: s.Format, Path: s.Output, Terminal: !s.ToFile() && output.Width(s.Out) > 0}
}

func choose(request output.Request, offered ...string) (string, error) {
	format, err := output.Choose(request, offered...)
	if err != nil {
		return "", Usage(err)
	}
	return format, nil
}

// RowFormat is ChooseFormat for a result that is a list of records.
func (s *Session) RowFormat() (string, error) { return s.ChooseFormat(output.Names(output.Rows)...) }

// ReportFormats returns the formats of a result that is one object, JSON first.
func ReportFormats() []string { return Prefer(output.JSON, output.Names(output.Rows)) }

// Prefer returns a list of formats with one more, or one of them, as its default.
func Prefer(first string, formats []string) []string {
	rest := slices.DeleteFunc(slices.Clone(formats), func(format string) bool { return format == first })
	return append([]string{first}, rest...)
}

// ReportFormat is ChooseFormat for a result that is one object.
func (s *Session) ReportFormat() (string, error) { return s.ChooseFormat(ReportFormats()...) }

// OptionalReport is ReportFormat for a command that gives a report only if it is asked for one. Otherwise it is "".
func (s *Session) OptionalReport() (string, error) {
	if s.Format == "" && s.Output == "" {
		return "", nil
	}
	return s.ReportFormat()
}

// Write sends the result to -o, or else to standard output.
func (s *Session) Write(result func(io.Writer) error) error { return s.writeTo(s.Output, result) }

func (s *Session) writeTo(path string, result func(io.Writer) error) error {
	if path == "" || path == "-" || s.isOwnPipe(path) {
		return output.Show(s.Out, result)
	}
	file, err := output.Create(path)
	if err != nil {
		return err
	}
	s.Hold(file)
	return result(file)
}

// isOwnPipe reports whether a path, such as /dev/stdout, is the pipe that standard output is.
func (s *Session) isOwnPipe(path string) bool {
	out, isFile := s.Out.(*os.File)
	named, err := os.Stat(path)
	if !isFile || err != nil || named.Mode()&fs.ModeNamedPipe == 0 {
		return false
	}
	own, err := out.Stat()
	return err == nil && os.SameFile(own, named)
}

// Hold hands the session files that have been claimed. It publishes them if the Run succeeds, and else discards them.
func (s *Session) Hold(files output.Pending) { s.current.pending = append(s.current.pending, files) }

// SideFile is a file of records that a flag other than -o names.
type SideFile struct {
	session *Session
	path    string
	// Format is the one that its ending says.
	Format string
}

// SideFile checks such a file before the work. It returns nil if the path is empty.
func (s *Session) SideFile(path string) (*SideFile, error) {
	if path == "" {
		return nil, nil
	}
	format, err := choose(output.Request{Path: path}, output.Names(output.Rows)...)
	switch {
	case err != nil:
		return nil, err
	case path != "-":
		err = s.ClaimFile(path)
	case !s.ToFile():
		err = Usagef("two outputs would go to standard output; give one of them a file")
	}
	if err != nil {
		return nil, err
	}
	// The file would be lost if the reader of the main result went away.
	s.NeedsWholeOutput()
	return &SideFile{session: s, path: path, Format: format}, nil
}

// Write writes the file, which appears when the Run has succeeded.
func (f *SideFile) Write(result func(io.Writer) error) error {
	return f.session.writeTo(f.path, result)
}

// CheckPlainText refuses an ending of -o that promises something other than plain text, or one of the other formats
// that the text is in. --format is left alone, because it may be meant for the answer that the text stands in for.
func (s *Session) CheckPlainText(also ...string) error {
	_, err := choose(output.Request{Path: s.Output}, append([]string{output.Text}, also...)...)
	return err
}

// Print writes a result that is plain text, and may be in other formats also.
func (s *Session) Print(text string, also ...string) error {
	if err := s.CheckPlainText(also...); err != nil {
		return err
	}
	return s.WriteString(text)
}

// WriteString writes a result whose format has been chosen.
func (s *Session) WriteString(text string) error {
	return s.Write(func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	})
}

// WriteRecords writes records in the format of RowFormat.
func WriteRecords[T any](s *Session, records output.Records[T]) error {
	format, err := s.RowFormat()
	if err != nil {
		return err
	}
	return s.Write(func(w io.Writer) error { return records.Write(w, format) })
}

// Property is a line of a report that is one object.
type Property struct {
	Name  string
	Value output.Cell
}

// Counted returns a property that is a number.
func Counted(name string, n int64) Property { return Property{name, output.Number(n)} }

// Named returns a property that is a text.
func Named(name, text string) Property { return Property{name, output.Cell{Text: text}} }

// WriteReport writes one object: as it is in JSON, and otherwise as its properties.
// It writes nothing for the format "", which OptionalReport gives.
func WriteReport[T any](s *Session, format string, object T, properties ...Property) error {
	if format == "" {
		return nil
	}
	var rows [][]output.Cell
	for _, p := range properties {
		rows = append(rows, []output.Cell{{Text: p.Name}, p.Value})
	}
	return WriteResult(s, format, object, []string{"name", "value"}, rows)
}

// WriteResult writes a result that has a JSON shape of its own, and is rows in other formats.
func WriteResult[T any](s *Session, format string, result T, columns []string, rows [][]output.Cell) error {
	return s.Write(func(w io.Writer) error {
		if format == output.JSON || format == output.JSONL {
			return output.WriteJSON(w, format, result)
		}
		return output.Records[[]output.Cell]{
			Columns: columns,
			Values:  output.Each(rows...),
			Row:     func(row []output.Cell) []output.Cell { return row },
		}.Write(w, format)
	})
}
