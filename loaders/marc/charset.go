package marc

import (
	"html"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

const (
	escape       = "\x1b"
	convertMARC8 = "convert the file with yaz-marcdump -f marc8 -t utf8 -l 9=97 -o marc"
)

// decode turns a record of ISO 2709 into UTF-8, or says why it cannot. Valid
// UTF-8 is taken as that whatever the record declares: it does not come about by chance.
func (s *stream) decode(r *Record, text string) *RecordError {
	isUTF8 := utf8.ValidString(text)
	escapes := strings.Contains(text, escape)
	switch {
	case isUTF8 && !escapes:
		if r.Leader[9] == ' ' && strings.Contains(text, "&#x") && !r.IsUNIMARC() {
			r.rewrite(resolveReferences)
		}
		return nil
	case r.IsUNIMARC():
		return undecodable("it is not UTF-8, and 100 $a declares " + r.declaredSets() +
			"; export it as UTF-8, or convert it with yaz-marcdump")
	case r.Leader[9] != ' ':
		return undecodable(
			"its leader declares UTF-8, but it is in MARC-8 or another legacy character set; export it as UTF-8",
		)
	case escapes:
		return undecodable("it is in MARC-8 with escapes to other scripts; " + convertMARC8)
	}
	valid := true
	r.rewrite(func(value string) string {
		decoded, ok := decodeLatinMARC8(value)
		valid = valid && ok
		return resolveReferences(decoded)
	})
	if !valid {
		return undecodable(
			"its leader declares MARC-8, but it is in another legacy character set, such as Latin-1; " +
				"export it as UTF-8",
		)
	}
	s.isMARC8 = s.isMARC8 || showsMARC8(text)
	if !s.isMARC8 {
		return undecodable(
			"its leader declares MARC-8, but its accents could as well be Latin-1; if it is MARC-8, " + convertMARC8,
		)
	}
	return nil
}

func (r *Record) rewrite(change func(string) string) {
	for i := range r.Fields {
		f := &r.Fields[i]
		f.Value = change(f.Value)
		for j := range f.Subfields {
			f.Subfields[j].Value = change(f.Subfields[j].Value)
		}
	}
}

// declaredSets names the character sets of a UNIMARC record.
func (r Record) declaredSets() string {
	general, _ := r.value("100")
	codes := general[min(26, len(general)):min(30, len(general))]
	var names []string
	for ; len(codes) >= 2; codes = codes[2:] {
		if name := unimarcSets[codes[:2]]; name != "" {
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

// reference is how MARC-8 writes a character that it lacks.
var reference = regexp.MustCompile(`&#x[0-9A-Fa-f]{4,6};`)

func resolveReferences(value string) string {
	if !strings.Contains(value, "&#x") {
		return value
	}
	return reference.ReplaceAllStringFunc(value, html.UnescapeString)
}

// ansel is MARC-8's extended Latin set. From 0xE0 on it has the accents, which stand before their letter.
var ansel = [256]rune{
	0x88: 0x98, 0x9c,
	0x8d: 0x200d, 0x200c,
	0xa1: 'Ł', 'Ø', 'Đ', 'Þ', 'Æ', 'Œ', 'ʹ', '·', '♭', '®', '±', 'Ơ', 'Ư', 'ʼ',
	0xb0: 'ʻ', 'ł', 'ø', 'đ', 'þ', 'æ', 'œ', 'ʺ', 'ı', '£', 'ð',
	0xbc: 'ơ', 'ư',
	0xc0: '°', 'ℓ', '℗', '©', '♯', '¿', '¡', 'ß', '€',
	0xe0: 0x309, 0x300, 0x301, 0x302, 0x303, 0x304, 0x306, 0x307,
	0xe8: 0x308, 0x30c, 0x30a, 0xfe20, 0xfe21, 0x315, 0x30b, 0x310,
	0xf0: 0x327, 0x328, 0x323, 0x324, 0x325, 0x333, 0x332, 0x326,
	0xf8: 0x31c, 0x32e, 0xfe22, 0xfe23,
	0xfe: 0x313,
}

// decodeLatinMARC8 fails on a byte that the set lacks, and on an accent that has no letter.
func decodeLatinMARC8(value string) (_ string, ok bool) {
	var text, accents []rune
	for _, c := range []byte(value) {
		r := rune(c)
		if c >= utf8.RuneSelf {
			r = ansel[c]
			if r == 0 {
				return "", false
			}
		}
		switch {
		case c >= 0xe0:
			accents = append(accents, r)
		case len(accents) > 0 && !unicode.IsLetter(r):
			return "", false
		default:
			text = append(text, r)
			text = append(text, accents...)
			accents = accents[:0]
		}
	}
	return norm.NFC.String(string(text)), len(accents) == 0
}

// marc8Signs gives, for a byte, what follows it often in MARC-8 and hardly ever in Latin-1.
var marc8Signs = map[byte]string{
	0xe1: "aeAE",
	0xe2: "aeoyAEIOU",
	0xe3: "aiuAEIOU",
	0xe5: "aiouAEIOU",
	0xe8: "aouAOU",
	0xe9: "CSZ",
	0xf0: "cC",
	0xec: "aesu",
	0xb1: "aeouy",
	0xb2: "bdlnrsv",
	0xb6: "iu",
	0xc3: "12",
}

// showsMARC8 guards against systems that write Latin-1 under a leader that declares MARC-8.
func showsMARC8(text string) bool {
	for i := range len(text) - 1 {
		if text[i] >= utf8.RuneSelf && strings.IndexByte(marc8Signs[text[i]], text[i+1]) >= 0 {
			return true
		}
	}
	return false
}

// checkText refuses the text of a record in XML or JSON that kept the bytes of a legacy set.
func checkText(text string) *RecordError {
	if !utf8.ValidString(text) || strings.Contains(text, escape) {
		return undecodable("it is not UTF-8, but MARC-8, Latin-1 or another legacy character set; export it as UTF-8")
	}
	return nil
}
