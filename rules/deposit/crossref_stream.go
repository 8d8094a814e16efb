package deposit

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
)

// CrossrefRecords visits the records in a stream: a file of the public data
// ({"items": [...]}), an answer of the API, an array, or one record to a line.
func CrossrefRecords(r io.Reader, visit func(json.RawMessage) error) error {
	in := crossrefReader{json.NewDecoder(r), visit}
	for {
		start, err := in.Token()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil {
			err = in.readValue(start, 0)
		}
		if err != nil {
			return in.explain(err)
		}
	}
}

// crossrefReader goes through the JSON around the records token by token, so that only one record is in memory.
type crossrefReader struct {
	*json.Decoder
	visit func(json.RawMessage) error
}

// explain adds the cause or the place to an error of the decoder.
func (r crossrefReader) explain(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("the JSON ends too early: the file is truncated")
	}
	if _, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Errorf("after byte %d: %w", r.InputOffset(), err)
	}
	return err
}

// maxDepth is how deep objects may lie in each other. The API's answers need two levels, "message" and "items".
const maxDepth = 3

// readValue reads the rest of an array of records, of an object around them, or of a record.
func (r crossrefReader) readValue(start json.Token, depth int) (err error) {
	switch {
	case start == json.Delim('['):
		err = r.readElements()
	case start == json.Delim('{') && depth < maxDepth:
		err = r.readMembers(depth)
	default:
		err = fmt.Errorf("after byte %d: expected Crossref records", r.InputOffset())
	}
	if err != nil {
		return err
	}
	_, err = r.Token() // the closing bracket
	return err
}

func (r crossrefReader) readElements() error {
	for r.More() {
		var record json.RawMessage
		if err := r.Decode(&record); err != nil {
			return err
		}
		if err := r.visit(record); err != nil {
			return err
		}
	}
	return nil
}

// readMembers reads an object. Only its end shows that it wraps no records and so is one, so its members are kept.
func (r crossrefReader) readMembers(depth int) error {
	members := map[string]json.RawMessage{}
	isWrapper := false
	for r.More() {
		token, err := r.Token()
		if err != nil {
			return err
		}
		key, _ := token.(string)
		if key != "items" && key != "message" {
			var value json.RawMessage
			if err := r.Decode(&value); err != nil {
				return err
			}
			members[key] = value
			continue
		}
		isWrapper = true
		start, err := r.Token()
		if err != nil {
			return err
		}
		if err := r.readValue(start, depth+1); err != nil {
			return err
		}
	}
	if isWrapper {
		return nil
	}
	record, err := json.Marshal(members)
	if err != nil {
		return err
	}
	return r.visit(record)
}
