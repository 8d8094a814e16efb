package input

import (
	"regexp"
	"slices"
	"strings"
)

// UnsupportedError says that a file is of a known kind that is not read. The file may well be sound.
type UnsupportedError struct {
	// Kind follows "it is", and Advice says what to do.
	Kind, Advice string
	// HoldsNoData marks a kind that commonly lies beside data as its documentation.
	HoldsNoData bool
}

func (e *UnsupportedError) Error() string {
	return "it is " + e.Kind + ", which cannot be loaded; " + e.Advice
}

// signature knows a kind of file by its first bytes.
type signature struct {
	is func(head string) bool
	UnsupportedError
}

func startsWith(prefixes ...string) func(string) bool {
	return func(head string) bool {
		return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(head, prefix) })
	}
}

func hasAt(offset int, text string) func(string) bool {
	return func(head string) bool { return len(head) > offset && strings.HasPrefix(head[offset:], text) }
}

// binaryWith is startsWith for signatures that are letters, with which a text could start too.
func binaryWith(prefixes ...string) func(string) bool {
	starts := startsWith(prefixes...)
	return func(head string) bool { return starts(head) && strings.IndexByte(head, 0) >= 0 }
}

func refused(kind, advice string, is func(head string) bool) signature {
	return signature{is, UnsupportedError{Kind: kind, Advice: advice}}
}

const (
	convertToMARC = "convert it to MARC 21, or ask its provider for MARC 21"
	saveAsTable   = "save it as .xlsx or as CSV UTF-8"
)

var signatures = []signature{
	refused("a RAR archive", "unpack it first, with unrar or 7z", startsWith("Rar!\x1a\x07")),
	refused("compressed with LZ4", "unpack it first, with lz4 -d", startsWith("\x04\x22\x4d\x18", "\x02\x21\x4c\x18")),
	refused("compressed with lzip", "unpack it first, with lzip -d", startsWith("LZIP\x01")),
	refused("compressed with lzop", "unpack it first, with lzop -d", startsWith("\x89LZO\x00")),
	refused("compressed with LZMA", "unpack it first, with xz -d", startsWith("\x5d\x00\x00")),
	refused("compressed with compress (.Z)", "unpack it first, with gzip -d", startsWith("\x1f\x9d")),
	refused("compressed with Snappy", "unpack it first, with snzip -d",
		startsWith("\xff\x06\x00\x00sNaPpY", "\x82SNAPPY\x00")),
	refused("a cabinet archive", "unpack it first, with 7z", startsWith("MSCF\x00\x00\x00\x00")),
	refused("a cpio archive", "unpack it first, with cpio or 7z", binaryWith("070701", "070702", "070707")),
	refused("a disk image", "unpack it first, with 7z", hasAt(0x8001, "CD001\x01")),
	refused("a Parquet file", "get the dump as JSON Lines or CSV, or convert it with DuckDB", isParquet),
	refused("an Arrow file", "convert it to JSON Lines or CSV", startsWith("ARROW1\x00")),
	refused("an Avro file", "convert it to JSON Lines", startsWith("Obj\x01")),
	refused("an ORC file", "convert it to JSON Lines or CSV", startsWith("ORC\x0a", "ORC\x11")),
	refused("a Hadoop sequence file", "write its values out as JSON Lines", startsWith("SEQ\x06")),
	refused("an SQLite database", "export its tables as CSV", startsWith("SQLite format 3\x00")),
	refused("RDF in HDT", "convert it to N-Triples, with hdt2rdf", startsWith("$HDT")),
	refused("an old or encrypted Office file, such as .xls", saveAsTable, startsWith("\xd0\xcf\x11\xe0")),
	refused("a catalogue file in MAB2", convertToMARC, isMAB2),
	refused("a Git LFS pointer in place of the data", "fetch the data with git lfs pull",
		startsWith("version https://git-lfs.github.com/spec/")),
	refused("encrypted", "decrypt it first", startsWith("-----BEGIN PGP MESSAGE", "age-encryption.org/", "Salted__")),
	{startsWith("%PDF-"), UnsupportedError{"a PDF document", "get the data that it describes", true}},
}

// mab2Leader matches the leader of a record in the band format and in the diskette format.
var mab2Leader = regexp.MustCompile(`^(?:### )?[0-9 -]{5}[a-z]M2\.0`)

func isMAB2(head string) bool {
	const leaderBytes = 24
	head = strings.TrimLeft(head, "\r\n")
	start := head[:min(len(head), leaderBytes)]
	return strings.Contains(start, "M2.0") && mab2Leader.MatchString(start)
}

// Unsupported returns the kind of the document if its first bytes are those of one that no format reads, or else nil.
func (d *Document) Unsupported() *UnsupportedError {
	if d.unsupported != nil {
		return d.unsupported
	}
	return unsupportedKind(d.Head)
}

func unsupportedKind(head string) *UnsupportedError {
	for i := range signatures {
		if signatures[i].is(head) {
			return &signatures[i].UnsupportedError
		}
	}
	return nil
}

var (
	htmlPage    = regexp.MustCompile(`(?i)^<(?:html|head|body)[\s>]`)
	htmlDoctype = regexp.MustCompile(`(?i)^\s*<!doctype\s+html`)
	serverError = regexp.MustCompile(`^<Error>\s*<Code>`)
	oaiError    = regexp.MustCompile(`<(?:\w+:)?error\s+code\s*=\s*["'](\w{1,40})["']`)
	mabXML      = regexp.MustCompile(`<(?:\w+:)?datensatz\s[^>]*mabVersion`)
)

func isOAIError(start string) bool {
	root, _, _ := strings.Cut(start, ">")
	return strings.HasPrefix(root, "<") && strings.Contains(root, "OAI-PMH") && oaiError.MatchString(start)
}

// pageEndings are those of the names of web pages that were saved on purpose.
var pageEndings = []string{".html", ".htm", ".xhtml"}

// UnsupportedText is Unsupported for the kinds of text that are asked for only after all formats have declined.
func (d *Document) UnsupportedText() *UnsupportedError {
	const advice = "a download may have ended at a login or an error message: open it in a browser to see"
	start := d.Start()
	switch {
	case htmlDoctype.MatchString(d.Head) || htmlPage.MatchString(start):
		return &UnsupportedError{"a web page (HTML)", advice, slices.Contains(pageEndings, d.Ending())}
	case serverError.MatchString(start):
		return &UnsupportedError{Kind: "a server's error message", Advice: "read it, and check the download's address"}
	case isOAIError(start):
		code := oaiError.FindStringSubmatch(start)[1]
		return &UnsupportedError{
			Kind:        "the error " + code + " of an OAI-PMH server",
			Advice:      "it has no records, so check that the harvest is whole",
			HoldsNoData: code == "noRecordsMatch",
		}
	case strings.Contains(start, "mabVersion") && mabXML.MatchString(start):
		return &UnsupportedError{Kind: "a catalogue file in MAB2 (MABxml)", Advice: convertToMARC}
	case d.Ending() == ".br":
		return &UnsupportedError{Kind: "compressed with Brotli", Advice: "unpack it first, with brotli -d"}
	}
	return nil
}
