package comparison

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
)

const maxPairText = 64 << 20

// pairText is the text of a pair, and the number of its line or its place in an array.
type pairText struct {
	number int
	text   []byte
}

// eachPairText visits the lines of a text or, if it is one JSON array, its elements.
func eachPairText(r io.Reader, visit func(pairText) error) error {
	in := bufio.NewReader(r)
	head, _ := in.Peek(1024) // an error comes again with the next read
	rest, ok := bytes.CutPrefix(bytes.TrimSpace(head), []byte("["))
	if ok && bytes.HasPrefix(bytes.TrimSpace(rest), []byte("{")) {
		return eachElement(in, visit)
	}
	lines := bufio.NewScanner(in)
	lines.Buffer(make([]byte, 64<<10), maxPairText)
	number := 0
	for lines.Scan() {
		number++
		for text := range bytes.SplitSeq(lines.Bytes(), []byte{'\r'}) {
			text = bytes.TrimSpace(text)
			if len(text) == 0 {
				continue
			}
			if err := visit(pairText{number, bytes.Clone(text)}); err != nil {
				return err
			}
		}
	}
	if errors.Is(lines.Err(), bufio.ErrTooLong) {
		return fmt.Errorf("line %d is longer than %d MiB; give each pair a line of its own", number+1, maxPairText>>20)
	}
	return lines.Err()
}

func eachElement(r io.Reader, visit func(pairText) error) error {
	limited := &io.LimitedReader{R: r, N: maxPairText}
	array := json.NewDecoder(limited)
	number := 1
	_, err := array.Token()
	for ; err == nil && array.More(); number++ {
		var text json.RawMessage
		err = array.Decode(&text)
		limited.N = maxPairText // the limit is for each pair
		if err != nil {
			break
		}
		if err := visit(pairText{number, text}); err != nil {
			return err
		}
	}
	if err == nil {
		_, err = array.Token()
	}
	if err != nil {
		return fmt.Errorf("pair %d of the array is cut short, not JSON, or longer than %d MiB: %w",
			number, maxPairText>>20, err)
	}
	if _, err := array.Token(); !errors.Is(err, io.EOF) {
		return errors.New("more text follows the array of pairs")
	}
	return nil
}
