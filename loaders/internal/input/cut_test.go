package input_test

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"io/fs"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
	"github.com/xuri/excelize/v2"

	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/loadtest"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// walked returns the text of all documents in some bytes with a name. Like a load, it refuses a file that is named
// as an archive and is none. It needs no store, and so can be run for thousands of cuts.
func walked(t *testing.T, dir, name string, data []byte) (string, error) {
	var text strings.Builder
	walker := &input.Walker{Workers: 1, Scratch: dir, Visit: func(_ *input.Worker, d *input.Document) error {
		if err := d.Misnamed(); err != nil {
			return err
		}
		if d.Named && d.Ending() == ".xlsx" && d.Place.Members == nil {
			return fmt.Errorf("%s is no workbook", name)
		}
		_, err := io.Copy(&text, d)
		return err
	}}
	err := walker.Walk(t.Context(), []string{Write(t, dir, name, data)})
	return text.String(), err
}

// storedZip returns an archive whose members are not compressed. A member's mode is that at its index, if any.
func storedZip(members [][]byte, modes ...fs.FileMode) []byte {
	var b bytes.Buffer
	archive := zip.NewWriter(&b)
	for i, data := range members {
		header := &zip.FileHeader{Name: fmt.Sprint(i)}
		if i < len(modes) {
			header.SetMode(modes[i])
		}
		Must(Must(archive.CreateHeader(header)).Write(data))
	}
	Must(0, archive.Close())
	return b.Bytes()
}

func workbook() []byte {
	book := excelize.NewFile()
	Must(0, book.SetSheetRow("Sheet1", "A1", &[]string{"a", "b"}))
	return Must(book.WriteToBuffer()).Bytes()
}

// cutCase is a container, with the cuts of it that are sound files themselves.
type cutCase struct {
	name string
	data []byte
	text string
	// sound returns the text that the first size bytes hold, if they are a whole file.
	sound func(size int) (text string, ok bool)
	// tool is a command that tests its standard input.
	tool string
}

// joined returns the case of two streams in a row and some zeros. No tool can tell that a second stream is missing,
// or some of the padding, of which xz wants a multiple of four bytes.
func joined(name, tool string, stream []byte, zeros, unit int) cutCase {
	return cutCase{
		name: name,
		data: slices.Concat(stream, stream, make([]byte, zeros)),
		text: loadtest.TwoQuads + loadtest.TwoQuads,
		tool: tool,
		sound: func(size int) (string, bool) {
			if size == len(stream) {
				return loadtest.TwoQuads, true
			}
			padding := size - 2*len(stream)
			return loadtest.TwoQuads + loadtest.TwoQuads, padding >= 0 && padding%unit == 0
		},
	}
}

func cutCases() []cutCase {
	const two = loadtest.TwoQuads
	const inJSONLD = `[{"@value":"one"},{"@value":"two"}]`
	text := []byte(two)
	inBlocks := func(w io.Writer) io.WriteCloser {
		return Must(xz.WriterConfig{BlockSize: 24, DictCap: 4096}.NewWriter(w))
	}
	inZstd := func(w io.Writer) io.WriteCloser { return Must(zstd.NewWriter(w)) }
	inZip := loadtest.Zip("a", text)
	inTar := loadtest.Tar("a", text)
	return []cutCase{
		joined("a.gz", "gzip -t", loadtest.Gzip(text), 8, 1),
		joined("a.bz2", "bzip2 -t", fixture("two.nq.bz2"), 0, 1),
		joined("a.xz", "xz -t", packed(text, inBlocks), 8, 4),
		joined("a.zst", "zstd -t", packed(text, inZstd), 0, 1),
		// A tar is whole with the first of the two blocks of zeros that end it.
		{name: "a.tar", data: inTar, text: two, tool: "tar -t", sound: func(size int) (string, bool) {
			return two, size == len(inTar)-512
		}},
		{name: "a.tar.gz", data: loadtest.Gzip(inTar), text: two},
		{name: "a.zip", data: inZip, text: two},
		{name: "zips.zip", data: storedZip([][]byte{inZip, inZip}), text: two + two},
		{name: "stored.7z", data: fixture("stored.7z"), text: two},
		{name: "solid.7z", data: fixture("solid.7z"), text: inJSONLD},
		{name: "nested.tgz", data: containers()["nested"], text: inJSONLD},
		{name: "a.xlsx", data: workbook(), text: "a,b\n"},
	}
}

// toolAccepts runs the format's own tool. One that is not installed accepts everything.
func toolAccepts(t *testing.T, tool string, data []byte) bool {
	words := strings.Fields(tool)
	if _, err := exec.LookPath(words[0]); err != nil {
		t.Logf("%s is not installed", words[0])
		return true
	}
	command := exec.CommandContext(t.Context(), words[0], words[1:]...)
	command.Stdin = bytes.NewReader(data)
	return command.Run() == nil
}

func TestEveryCutFails(t *testing.T) {
	for _, c := range cutCases() {
		t.Run(c.name, func(t *testing.T) {
			dir := t.TempDir()
			text, err := walked(t, dir, c.name, c.data)
			if err != nil || !strings.Contains(text, c.text) {
				t.Fatalf("the whole file gives %q and %v", text, err)
			}
			for size := range len(c.data) {
				want, isSound := "", false
				if c.sound != nil {
					want, isSound = c.sound(size)
				}
				text, err := walked(t, dir, c.name, c.data[:size])
				switch {
				case !isSound && err == nil:
					t.Errorf("the first %d of %d bytes pass for a whole file", size, len(c.data))
				case isSound && (err != nil || text != want):
					t.Errorf("the first %d bytes give %q and %v", size, text, err)
				case isSound && !toolAccepts(t, c.tool, c.data[:size]):
					t.Errorf("%s refuses the first %d bytes", c.tool, size)
				}
			}
		})
	}
}

func TestPaddingIsPassedOverAndNothingElse(t *testing.T) {
	zeros := make([]byte, 100_000)
	for name, data := range containers() {
		if !slices.Contains([]string{"gzip", "tar.gz", "bzip2", "xz"}, name) {
			continue
		}
		text, err := walked(t, t.TempDir(), "padded", slices.Concat(data, zeros))
		if err != nil || text != loadtest.TwoQuads {
			t.Errorf("%s with zeros gives %q and %v", name, text, err)
		}
		_, err = walked(t, t.TempDir(), "followed", slices.Concat(data, zeros, []byte("more data")))
		if err == nil {
			t.Errorf("what follows the zeros of %s is dropped", name)
		}
	}
}

func TestEveryMemberIsAccountedFor(t *testing.T) {
	first, second, _ := strings.Cut(loadtest.TwoQuads, "\n")
	zipped := storedZip([][]byte{[]byte(first), []byte("target"), nil}, fs.ModeNamedPipe, fs.ModeSymlink, fs.ModeDir)
	var b bytes.Buffer
	archive := tar.NewWriter(&b)
	add := func(name string, kind byte, data []byte) {
		Check(t, archive.WriteHeader(&tar.Header{Name: name, Typeflag: kind, Size: int64(len(data))}))
		Must(archive.Write(data))
	}
	add("folder/", tar.TypeDir, nil)
	add("a.zip", tar.TypeReg, zipped)
	add(".hidden", tar.TypeCont, []byte(second))
	add("hard.nq", tar.TypeLink, nil)
	add("soft.zip", tar.TypeSymlink, nil)
	add("pipe", tar.TypeFifo, nil)
	add("._a.zip", tar.TypeReg, []byte("\x00\x05\x16\x07"))
	add("notes.txt", tar.TypeReg, []byte("Dear reader"))
	Check(t, archive.Close())
	dir := t.TempDir()
	Write(t, dir, "dump.tar", b.Bytes())
	Write(t, dir, ".DS_Store", nil)
	for _, opts := range []loaders.Options{{}, {NeededOnly: true}} {
		l := loadtest.Path(t, dir, opts)
		l.Require(t, loadtest.Two)
		const want = "2 1 map[left by a desktop or git:2 links:3 pipes and devices:1]"
		if got := fmt.Sprint(l.Files, l.Ignored, l.Unread); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestKnownFilesAreRefusedByName(t *testing.T) {
	lastPart := loadtest.Zip("a", []byte(loadtest.TwoQuads))[10:]
	lastPart[len(lastPart)-18] = 2 // the number of the part, in the end record
	encrypted := loadtest.Zip("a", []byte(loadtest.TwoQuads))
	encrypted[bytes.Index(encrypted, []byte("PK\x01\x02"))+8] |= 1
	for _, c := range []struct {
		name, data, kind string
		// inFolder is "warning", "error", or "" for a file that is only counted.
		inFolder string
	}{
		{"a.rar", "Rar!\x1a\x07\x01\x00", "RAR", "warning"},
		{"a.nt.lz4", "\x04\x22\x4d\x18\x64\x40", "LZ4", "warning"},
		{"part-0", "PAR1\x15\x00\x15", "Parquet", "warning"},
		{"a.hdt", "$HDT\x01<http://purl.org/HDT/hdt#HDTv1>\x00", "HDT", "warning"},
		{"a.xls", "\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", ".xls", "warning"},
		{"a.mrc", "00057nM2.01200024      h001 47918\x1e\x1d", "MAB2", "warning"},
		{"a.txt", "### 00057nM2.01200024      h\n001 47918\n", "MAB2", "warning"},
		{"a.xml", `<datei><datensatz typ="h" mabVersion="M2.0"/></datei>`, "MAB2", "warning"},
		{"a.nt", "<!DOCTYPE html>\n<html><body>Please log in</body></html>", "web page", "warning"},
		{"a.xlsb", string(loadtest.Zip("xl/workbook.bin", nil)), ".xlsb", "warning"},
		{"a.pdf", "%PDF-1.7\n", "PDF", ""},
		{"index.html", "<html lang=\"en\"></html>", "web page", ""},
		{"a.tar.gz", "<html><body>Not found</body></html>", "web page", "error"},
		{"a.z01", "PK\x07\x08PK\x03\x04\x14\x00", "split zip", "error"},
		{"a.zip", string(lastPart), "split zip", "error"},
		{"secret.zip", string(encrypted), "encrypted", "error"},
	} {
		t.Run(c.name, func(t *testing.T) {
			dir := t.TempDir()
			named := loadtest.Path(t, Write(t, dir, c.name, []byte(c.data)), loaders.Options{})
			named.Refuse(t, c.kind)
			if strings.Contains(fmt.Sprint(named.Err), "corrupt") {
				t.Errorf("it is called corrupt: %v", named.Err)
			}
			Write(t, dir, "good.nq", []byte(loadtest.TwoQuads))
			l := loadtest.Path(t, dir, loaders.Options{})
			if c.inFolder == "error" {
				l.Refuse(t, c.kind)
				return
			}
			Check(t, l.Err)
			isWarned := len(l.Problems) == 1 && strings.Contains(l.Problems[0], c.kind)
			if l.Ignored != 1 || isWarned != (c.inFolder == "warning") {
				t.Errorf("ignored %d, with the problems %q", l.Ignored, l.Problems)
			}
		})
	}
}

func TestCutInALongPrologueFails(t *testing.T) {
	dir := t.TempDir()
	data := loadtest.Gzip([]byte(strings.Repeat("# a line of the licence\n", 20_000) + loadtest.TwoQuads))
	Write(t, dir, "cut.gz", data[:len(data)/2])
	Write(t, dir, "good.nq", []byte(loadtest.TwoQuads))
	loadtest.Path(t, dir, loaders.Options{}).Refuse(t, "truncated or corrupt")
}
