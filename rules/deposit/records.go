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
	in := recordReader{json.NewDecoder(r), visit}
	for {
		start, err := in.Token()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err == nil {
			err = in.value(start, 0)
		}
		if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			return errors.New("the JSON ends too early: the file is truncated")
		} else if _, ok := errors.AsType[*json.SyntaxError](err); ok {
			return fmt.Errorf("after byte %d: %w", in.InputOffset(), err)
		} else if err != nil {
			return err
		}
	}
}

type recordReader struct {
	*json.Decoder
	visit func(json.RawMessage) error
}

// value reads the rest of an array of records, of an object around them, or of a record.
func (r recordReader) value(start json.Token, depth int) (err error) {
	switch {
	case start == json.Delim('['):
		for err == nil && r.More() {
			var record json.RawMessage
			if err = r.Decode(&record); err == nil {
				err = r.visit(record)
			}
		}
	case start == json.Delim('{') && depth < 3:
		err = r.object(depth)
	default:
		return fmt.Errorf("after byte %d: expected Crossref records", r.InputOffset())
	}
	if err == nil {
		_, err = r.Token()
	}
	return err
}

func (r recordReader) object(depth int) error {
	fields := map[string]json.RawMessage{}
	wraps := false
	for r.More() {
		token, err := r.Token()
		switch key, _ := token.(string); {
		case err != nil:
		case key == "items" || key == "message":
			if token, err = r.Token(); err == nil {
				wraps = true
				err = r.value(token, depth+1)
			}
		default:
			var value json.RawMessage
			err = r.Decode(&value)
			fields[key] = value
		}
		if err != nil {
			return err
		}
	}
	record, err := json.Marshal(fields)
	if err != nil || wraps {
		return err
	}
	return r.visit(record)
}
