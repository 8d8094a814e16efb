package marc

import (
	"io"
	"strings"
)

// mrkReader reads the text form of MarcEdit and MARCMaker: a line such as "=245  10$aTitle" for each field.
type mrkReader struct {
	*stream
	record lineRecord
	// continuation gathers the lines that continue the last field, whose Value is its content so far.
	continuation strings.Builder
	// isAfterGap says that an empty line has come since the last field.
	isAfterGap bool
}

func (s *stream) readMRK(r io.Reader) error {
	m := &mrkReader{stream: s}
	err := eachLine(r, m.takeLine)
	if err != nil {
		return err
	}
	return m.finish()
}

// cutMRKField splits the line of a field. Two spaces follow the tag, but typed files have one, or a tab.
func cutMRKField(line string) (tag, content string, ok bool) {
	const tagEnd = len("=245")
	line = strings.TrimLeft(line, " \t")
	if len(line) < tagEnd || line[0] != '=' || !isTag(line[1:tagEnd]) {
		return "", "", false
	}
	tag, content = line[1:tagEnd], line[tagEnd:]
	for _, separator := range [...]string{"  ", " ", "\t"} {
		if strings.HasPrefix(content, separator) {
			return tag, content[len(separator):], true
		}
	}
	return tag, "", content == ""
}

func isMRKLeader(tag string) bool { return tag == "000" || strings.EqualFold(tag, "LDR") }

func (m *mrkReader) takeLine(line textLine) error {
	if isBlank(line.text) {
		m.isAfterGap = true
		return nil
	}
	tag, content, isField := cutMRKField(line.text)
	isBetweenRecords := m.isAfterGap || !m.record.isOpen
	if isBetweenRecords && isComment(line.text) {
		return nil
	}
	if m.startsRecord(tag, isField) {
		err := m.finish()
		if err != nil {
			return err
		}
	}
	m.isAfterGap = false
	switch {
	case isField && isMRKLeader(tag):
		m.record.Leader = strings.ReplaceAll(content, `\`, " ")
	case isField:
		m.endField()
		m.startField(len(m.record.Fields), span{line.offset, line.end})
		m.record.Fields = append(m.record.Fields, Field{Tag: tag, Value: content})
	case len(m.record.Fields) == 0 || line.text[0] == '=':
		m.record.fail(line, broken("%.40q is not =, a tag, two spaces and a content", line.text))
	default:
		m.continuation.WriteString(line.text)
		m.extendField(line.end)
	}
	m.record.fail(line, checkText(line.text))
	return m.record.take(line)
}

// startsRecord reports whether a line ends the open record. An empty line before it is not enough in a record that
// has a leader, because editors leave such lines between fields, and half a record would pass for a whole one.
func (m *mrkReader) startsRecord(tag string, isField bool) bool {
	r := &m.record
	switch {
	case isField && isMRKLeader(tag):
		return m.isAfterGap || r.Leader != "" || r.fault != nil
	case !m.isAfterGap:
		return false
	case !isField || r.Leader == "":
		return true
	}
	// The next record may have lost its leader. Its tags then start from the beginning.
	return len(r.Fields) > 0 && tag < r.Fields[len(r.Fields)-1].Tag && (isControlTag(tag) || tag <= r.Fields[0].Tag)
}

func (m *mrkReader) endField() {
	if m.continuation.Len() > 0 {
		m.record.Fields[len(m.record.Fields)-1].Value += m.continuation.String()
		m.continuation.Reset()
	}
}

// finish hands over the open record, if there is one.
func (m *mrkReader) finish() error {
	m.endField()
	r := m.record
	m.record = lineRecord{}
	if !r.isOpen {
		return nil
	}
	if r.fault != nil {
		return m.emit(Record{}, r.start, r.fault)
	}
	for i := range r.Fields {
		m.splitField(&r.Fields[i])
	}
	fault := m.expandMnemonics(&r.Record)
	return m.emit(r.Record, r.start, fault)
}

// splitField turns a field's content into its value or its subfields.
func (m *mrkReader) splitField(f *Field) {
	firstSubfield := strings.IndexByte(f.Value, '$')
	if isControlTag(f.Tag) || firstSubfield < 0 && number(f.Tag) < 0 {
		f.Value = strings.ReplaceAll(f.Value, `\`, " ")
		return
	}
	indicators := min(indicatorBytes, len(f.Value))
	if firstSubfield >= 0 {
		indicators = min(indicators, firstSubfield)
	}
	f.Subfields = m.subfieldsOf(f.Tag, f.Value[indicators:], "$")
	f.Value = ""
}
