package marc

import (
	"io"
	"slices"
	"strings"
)

// The columns of a line of Aleph sequential, such as "000000056 084   L $$aAK 26700$$2rvk".
const (
	alephNumberEnd = 9
	alephTag       = 10
	alephTagEnd    = 13
	alephScript    = 16
	alephContent   = 18

	alephSubfield = "$$"
)

// alephReader reads the export of the library system Aleph, in which each line has the number of its record.
type alephReader struct {
	*stream
	record       lineRecord
	systemNumber string
}

func (s *stream) readAleph(r io.Reader) error {
	a := &alephReader{stream: s}
	err := eachLine(r, a.takeLine)
	if err != nil {
		return err
	}
	return a.finish()
}

func hasAlephNumber(line string) bool {
	return len(line) >= alephNumberEnd && number(line[:alephNumberEnd]) >= 0
}

func isAlephField(line string) bool {
	if len(line) <= alephScript || !hasAlephNumber(line) {
		return false
	}
	script := line[alephScript]
	isSpaced := line[alephNumberEnd] == ' ' && line[alephScript-1] == ' ' &&
		(len(line) < alephContent || line[alephContent-1] == ' ')
	return isSpaced && script >= 'A' && script <= 'Z' && isTag(line[alephTag:alephTagEnd])
}

func (a *alephReader) takeLine(line textLine) error {
	if isBlank(line.text) || isComment(line.text) {
		return nil
	}
	isField := isAlephField(line.text)
	// A number comes twice in a row where exports were joined.
	repeatsLeader := isField && line.text[alephTag:alephTagEnd] == "LDR" && a.record.Leader != ""
	if hasAlephNumber(line.text) && line.text[:alephNumberEnd] != a.systemNumber || repeatsLeader {
		err := a.finish()
		if err != nil {
			return err
		}
		a.systemNumber = line.text[:alephNumberEnd]
	}
	if isField {
		a.addField(line)
	} else {
		a.record.fail(line, broken("%.40q is not a number, a tag, L and a content in their columns", line.text))
	}
	a.record.fail(line, checkText(line.text))
	return a.record.take(line)
}

func (a *alephReader) addField(line textLine) {
	tag, content := line.text[alephTag:alephTagEnd], line.text[min(alephContent, len(line.text)):]
	f := Field{Tag: tag}
	switch {
	case tag == "LDR":
		a.record.Leader = content
		return
	case strings.HasPrefix(content, alephSubfield) || number(tag) >= 0 && !isControlTag(tag):
		f.Subfields = a.subfieldsOf(tag, strings.TrimRight(content, " \t"), alephSubfield)
	default:
		f.Value = content
	}
	a.startField(len(a.record.Fields), span{line.offset, line.end})
	a.record.Fields = append(a.record.Fields, f)
}

// finish hands over the open record, if there is one.
func (a *alephReader) finish() error {
	r := a.record
	a.record = lineRecord{}
	if !r.isOpen {
		return nil
	}
	if r.fault != nil {
		return a.emit(Record{}, r.start, r.fault)
	}
	deleted, _ := r.value("DEL")
	if deleted == "Y" {
		a.passDeleted()
		return nil
	}
	restoreBlanks(&r.Record)
	_, hasID := r.value("001")
	if !hasID && len(r.Fields) > 0 {
		r.Fields = slices.Insert(r.Fields, 0, Field{Tag: "001", Value: a.systemNumber})
		a.spans = slices.Insert(a.spans, 0, a.spans[0]) // it stands on every line
	}
	return a.emit(r.Record, r.start, nil)
}

var (
	caretsToBlanks          = strings.NewReplacer("^", " ")
	caretsAndDashesToBlanks = strings.NewReplacer("^", " ", "-", " ")
)

// restoreBlanks replaces what stands for a blank in coded data: ^, or - where the leader shows that habit. An id
// keeps its hyphens.
func restoreBlanks(r *Record) {
	inCodes := caretsToBlanks
	if strings.Contains(r.Leader, "-") {
		inCodes = caretsAndDashesToBlanks
	}
	r.Leader = inCodes.Replace(r.Leader)
	isUNIMARC := r.IsUNIMARC()
	for value, tag := range r.values {
		switch {
		case tag == "006" || tag == "007" || tag == "008" || isUNIMARC && tag == "100":
			*value = inCodes.Replace(*value)
		case isControlTag(tag):
			*value = caretsToBlanks.Replace(*value)
		}
	}
}
