package marc

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/stemma-graph/stemma/loaders/internal/charset"
)

const (
	escape = "\x1b"
	// coding is the position in the leader that has a for UTF-8.
	coding = 9
)

// legacySet is a character set from before Unicode.
type legacySet struct {
	name string
	// declarer is the part of a record that declares it.
	declarer string
	decode   func(*charset.Decoder, string) (string, error)
}

var (
	marc8   = legacySet{"MARC-8", "its leader", (*charset.Decoder).MARC8}
	iso5426 = legacySet{"ISO 5426", "100 $a", (*charset.Decoder).ISO5426}
)

// declaresMARC8 reports whether the leader has a blank for the coding, or a sign that systems write for a blank. In
// UNIMARC that position means nothing.
func (r Record) declaresMARC8() bool {
	return len(r.Leader) > coding && strings.IndexByte(` ^-#\`, r.Leader[coding]) >= 0 && !r.IsUNIMARC()
}

// decode turns a record of ISO 2709 into UTF-8, or says why it cannot. Valid UTF-8 is taken as that whatever the
// record declares: it does not come about by chance. Otherwise the record's own declaration decides.
func (s *stream) decode(r *Record, text string) *RecordError {
	isUTF8 := utf8.ValidString(text)
	switch {
	case isUTF8 && !strings.Contains(text, escape):
		if r.Leader[coding] != 'a' && charset.HasReferences(text) && r.declaresMARC8() {
			for value := range r.values {
				*value = charset.ResolveReferences(*value)
			}
		}
		return nil
	case r.IsUNIMARC() && r.declaresISO5426():
		return s.decodeFrom(iso5426, r)
	case r.IsUNIMARC():
		return undecodable("it is not UTF-8, and 100 $a declares " + r.nameDeclaredSets() + "; export it as UTF-8")
	case !r.declaresMARC8():
		return undecodable(
			"its leader declares UTF-8, but it is in MARC-8 or another legacy character set; export it as UTF-8",
		)
	case isUTF8 && strings.ContainsFunc(text, func(c rune) bool { return c >= utf8.RuneSelf }):
		return undecodable("it mixes UTF-8 with the escape sequences of MARC-8; export it as UTF-8")
	}
	return s.decodeFrom(marc8, r)
}

// decodeFrom decodes a record from the set that it declares, unless its own bytes contradict that.
func (s *stream) decodeFrom(set legacySet, r *Record) *RecordError {
	evidence, fault := set.decodeRecord(r)
	if fault == nil && evidence.Against && !evidence.For {
		fault = set.contradicted("its accents stand where none can")
	}
	switch {
	case evidence.For:
		s.doubts.hasProof = true
	case fault != nil:
		s.doubts.hasContradiction = true
	case s.doubts.count == 0:
		s.doubts.first = s.number + 1
		s.doubts.set = set.name
		s.doubts.count = 1
	default:
		s.doubts.count++
	}
	return fault
}

func (set legacySet) decodeRecord(r *Record) (charset.Evidence, *RecordError) {
	var decoder charset.Decoder
	for value, tag := range r.values {
		decoded, err := set.decode(&decoder, *value)
		if err != nil {
			return decoder.Evidence, set.contradicted(fmt.Sprintf("in the field %+q %v", tag, err))
		}
		*value = decoded
	}
	return decoder.Evidence, nil
}

func (set legacySet) contradicted(sign string) *RecordError {
	const text = "%s declares %s, but it is in another legacy character set, such as Latin-1 (%s); export it as UTF-8"
	return undecodable(fmt.Sprintf(text, set.declarer, set.name, sign))
}

// doubts are about the records that were decoded as they declare, but whose bytes would make sense in Latin-1 too.
// They are weighed at the end of the file, so that the order of the records changes nothing.
type doubts struct {
	count int
	// first is the number of the first such record, and set the name of what it declares.
	first int
	set   string
	// hasProof says that a record is clearly in the set that it declares, and hasContradiction that one is not.
	hasProof, hasContradiction bool
}

func (s *stream) warnOfDoubts() {
	d := s.doubts
	if d.count > 0 && (d.hasContradiction || !d.hasProof) {
		const text = "accents were read as %s, as declared, but could be Latin-1; check record %d (such records: %d)"
		s.warn("character set in doubt", fmt.Sprintf(text, d.set, d.first, d.count))
	}
}

// values yields each text of a record, to be changed in place, with the tag of its field.
func (r *Record) values(yield func(value *string, tag string) bool) {
	for i := range r.Fields {
		f := &r.Fields[i]
		if f.Value != "" && !yield(&f.Value, f.Tag) {
			return
		}
		for j := range f.Subfields {
			if !yield(&f.Subfields[j].Value, f.Tag) {
				return
			}
		}
	}
}

// declaredSets returns the codes of the two character sets that a UNIMARC record starts in.
func (r Record) declaredSets() []string {
	const inTitles, inAuthorities, codeBytes = 26, 13, 2
	general, _ := r.value("100")
	at := inTitles
	if len(general) <= inTitles {
		at = inAuthorities
	}
	if len(general) < at+2*codeBytes {
		return nil
	}
	return []string{general[at : at+codeBytes], general[at+codeBytes : at+2*codeBytes]}
}

func (r Record) declaresISO5426() bool { return slices.Contains(r.declaredSets(), "03") }

func (r Record) nameDeclaredSets() string {
	var names []string
	for _, code := range r.declaredSets() {
		if name := unimarcSets[code]; name != "" {
			names = append(names, name)
		}
	}
	if names == nil {
		return "no known character set"
	}
	return strings.Join(names, " and ")
}

var unimarcSets = map[string]string{
	"01": "ISO 646", "02": "basic Cyrillic", "03": "ISO 5426", "04": "ISO 5427", "05": "ISO 5428", "06": "ISO 6438",
	"07": "ISO 10586", "08": "ISO 8957", "09": "ISO 8957", "11": "ISO 5426-2", "50": "Unicode",
}

// checkText refuses the text of a record in XML, JSON or lines that kept the bytes of a legacy set.
func checkText(text string) *RecordError {
	if !utf8.ValidString(text) || strings.Contains(text, escape) {
		return undecodable("it is not UTF-8, but MARC-8, Latin-1 or another legacy character set; export it as UTF-8")
	}
	return nil
}
