package input

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/klauspost/compress/zip"
	"github.com/xuri/excelize/v2"
)

// maxWorkbook is the size of the largest workbook, unpacked. Unlike CSV, much of it is held in memory.
const maxWorkbook = 256 << 20

var (
	isOldWorkbook  = magic("\xd0\xcf\x11\xe0")
	errOldWorkbook = errors.New(
		"it is an .xls, encrypted or other Office file; save it as .xlsx without a password, or as CSV UTF-8",
	)
	errBigWorkbook = fmt.Errorf("the workbook has more than %d MiB; save it as CSV UTF-8", maxWorkbook>>20)
)

func isWorkbook(z *zip.Reader) bool { return hasMember(z, "xl/workbook.xml") }

// readWorkbook visits each sheet that has cells as a document in CSV.
func (k *Walker) readWorkbook(w *Worker, from origin, z *zip.Reader, r *io.SectionReader) error {
	if r.Size() > maxWorkbook {
		return errBigWorkbook
	}
	visit := func(name string, all []string, text io.Reader) error {
		sheet := from
		sheet.Place = from.Place.member(name)
		sheet.Named = from.Named && len(all) == 1
		in := w.buffer(&guardedReader{ctx: w.pool.ctx, r: text, place: sheet.Place})
		defer w.release(in)
		return sheet.Place.Wrap(k.document(w, sheet, in, ""))
	}
	return eachSheet(z, io.NewSectionReader(r, 0, r.Size()), k.Scratch, visit)
}

// onlySheet returns the one sheet of a workbook as CSV.
func onlySheet(in *bufio.Reader) (io.Reader, error) {
	data, err := readWhole(in)
	if err != nil {
		return nil, err
	}
	z, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil || !isWorkbook(z) {
		return nil, errors.New(
			"it is a zip archive but no whole .xlsx workbook; unpack it, or save it as .xlsx or CSV UTF-8",
		)
	}
	var table []byte
	err = eachSheet(z, bytes.NewReader(data), "", func(_ string, all []string, text io.Reader) (err error) {
		if len(all) > 1 {
			return fmt.Errorf("it has the sheets %s; save the one that you mean as a file of its own",
				strings.Join(all, ", "))
		}
		table, err = readWhole(text)
		return err
	})
	return bytes.NewReader(table), err
}

func readWhole(r io.Reader) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(r, maxWorkbook+1))
	if len(data) > maxWorkbook {
		return nil, errBigWorkbook
	}
	return data, err
}

// tryExcelize runs a step of excelize, which can panic on a damaged file, and names the cause of its failure.
func tryExcelize(step func() error) (err error) {
	defer func() {
		if fault := recover(); fault != nil {
			err = fmt.Errorf("%v", fault)
		}
		if err != nil {
			// Not wrapped: an EOF in here must not pass for the end of the input.
			err = fmt.Errorf("the workbook cannot be read (%s); save it again, or as CSV UTF-8", err.Error())
		}
	}()
	return step()
}

// eachSheet visits the sheets that have cells, whose names are all.
func eachSheet(
	z *zip.Reader, r io.Reader, scratch string, visit func(name string, all []string, text io.Reader) error,
) error {
	var (
		book *excelize.File
		all  []string
	)
	defer func() {
		if book != nil {
			_ = book.Close() // removes its scratch files
		}
	}()
	err := tryExcelize(func() (err error) {
		book, err = excelize.OpenReader(r,
			excelize.Options{UnzipSizeLimit: maxWorkbook, TmpDir: scratch, ShortDatePattern: isoDate})
		if err == nil {
			showISODates(book)
			all = book.GetSheetList()
			err = wellFormed(z)
		}
		return err
	})
	if err != nil {
		return err
	}
	var texts []io.Reader
	all = slices.DeleteFunc(all, func(name string) bool {
		text := bufio.NewReader(&sheetText{book: book, name: name})
		if _, fault := text.Peek(1); errors.Is(fault, io.EOF) {
			return true
		}
		texts = append(texts, text) // any other fault comes again
		return false
	})
	for i, name := range all {
		if err := visit(name, all, texts[i]); err != nil {
			return err
		}
	}
	return nil
}

// wellFormed checks the XML of the sheets, because excelize takes a fault in it for their end.
func wellFormed(z *zip.Reader) error {
	for _, f := range z.File {
		if !strings.HasPrefix(f.Name, "xl/worksheets/") || !strings.HasSuffix(f.Name, ".xml") {
			continue
		}
		r, err := f.Open()
		if err != nil {
			return err
		}
		for d := xml.NewDecoder(r); err == nil; {
			_, err = d.Token()
		}
		_ = r.Close() // only read
		if !errors.Is(err, io.EOF) {
			return fmt.Errorf("%s: %w", f.Name, err)
		}
	}
	return nil
}

const isoDate = "yyyy-mm-dd"

var formatLiterals = regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|\\.`)

// showISODates makes each format that shows a day, a month and a year show them in the one order that is not ambiguous.
func showISODates(book *excelize.File) {
	const shortDate, dayMonthYear = 14, 15 // built-in formats
	if book.Styles == nil || book.Styles.CellXfs == nil {
		return
	}
	for _, style := range book.Styles.CellXfs.Xf {
		if style.NumFmtID != nil && *style.NumFmtID == dayMonthYear {
			*style.NumFmtID = shortDate
		}
	}
	if book.Styles.NumFmts == nil {
		return
	}
	for _, format := range book.Styles.NumFmts.NumFmt {
		code := strings.ToLower(formatLiterals.ReplaceAllString(format.FormatCode, ""))
		if strings.Contains(code, "y") && strings.Contains(code, "m") && strings.Contains(code, "d") {
			format.FormatCode = isoDate
		}
	}
}

// sheetText reads a sheet as CSV, with each cell as it is shown.
type sheetText struct {
	book  *excelize.File
	name  string
	rows  *excelize.Rows
	text  bytes.Buffer
	out   *csv.Writer
	width int // of the widest row so far; a sheet leaves out the empty cells at the end of a row
	blank int // empty rows that are not written yet
	err   error
}

func (s *sheetText) Read(p []byte) (int, error) {
	for s.text.Len() == 0 && s.err == nil {
		var more bool
		s.err = tryExcelize(func() (err error) {
			more, err = s.nextRow()
			return err
		})
		if s.err == nil && !more {
			s.err = io.EOF
		}
	}
	if s.text.Len() == 0 {
		return 0, s.err
	}
	return s.text.Read(p)
}

func (s *sheetText) nextRow() (more bool, err error) {
	if s.rows == nil {
		if s.rows, err = s.book.Rows(s.name); err != nil {
			return false, err
		}
		s.out = csv.NewWriter(&s.text)
	}
	if !s.rows.Next() {
		return false, errors.Join(s.rows.Error(), s.rows.Close())
	}
	cells, err := s.rows.Columns()
	if err != nil || !slices.ContainsFunc(cells, func(cell string) bool { return cell != "" }) {
		s.blank++
		return true, err
	}
	s.text.WriteString(strings.Repeat("\n", s.blank))
	s.blank = 0
	s.width = max(s.width, len(cells))
	padding := make([]string, s.width-len(cells))
	cells = append(cells, padding...)
	return true, s.out.WriteAll([][]string{cells})
}
