package input

import (
	"bufio"
	"errors"
	"fmt"
	"io"
)

// Saved is Text for one file that may also be in gzip, or a workbook with one sheet, which comes as CSV.
func Saved(in *bufio.Reader) (io.Reader, error) {
	head, _ := in.Peek(4) // an error comes again with the next read
	switch {
	case magic("\x1f\x8b")(head):
		plain, err := newGzipReader(in)
		if err != nil {
			return nil, fmt.Errorf("the gzip data is truncated or corrupt (%s)", err.Error())
		}
		return Text(bufio.NewReader(plain)), nil
	case magic("PK\x03\x04")(head):
		return onlySheet(in)
	case isOldWorkbook(head):
		return nil, errOldWorkbook
	case unsupportedKind(string(head)) != nil:
		return nil, unsupportedKind(string(head))
	case magic("7z\xbc\xaf", "\x28\xb5\x2f\xfd", "\xfd7zX")(head):
		return nil, errors.New("it is compressed; unpack it first")
	}
	return Text(in), nil
}
