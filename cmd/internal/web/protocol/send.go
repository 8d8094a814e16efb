package protocol

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"sync"

	"github.com/stemma-graph/stemma/cmd/internal/output"
)

// heldBytes is how much of an answer is held back, so that an early fault still gets its status, and a small answer
// has all its warnings in the header.
const heldBytes = 256 << 10

var heldBuffers = sync.Pool{New: func() any { return new(bytes.Buffer) }}

// answerWriter holds an answer until it is complete or outgrows heldBytes. From then on it streams.
type answerWriter struct {
	response  http.ResponseWriter
	request   *Request
	format    output.Format
	held      *bytes.Buffer
	streaming bool
}

func (a *answerWriter) Write(p []byte) (int, error) {
	if !a.streaming && a.held.Len()+len(p) <= heldBytes {
		return a.held.Write(p)
	}
	if !a.streaming {
		a.streaming = true
		a.response.Header().Set("Trailer", WarningHeader)
		if err := a.start(); err != nil {
			return 0, err
		}
	}
	return a.response.Write(p)
}

// start sends the header, and what is held.
func (a *answerWriter) start() error {
	header := a.response.Header()
	contentType := a.format.MediaTypes[0]
	if !a.format.Binary {
		contentType += "; charset=utf-8"
	}
	header.Set("Content-Type", contentType)
	a.request.setWarningHeader(a.response)
	if a.request.Form.Has("download") {
		name := "answer"
		if header.Get(WarningHeader) != "" {
			name = "answer-with-warnings" // a browser shows the name, and no header
		}
		header.Set("Content-Disposition", `attachment; filename="`+name+a.format.Endings[0]+`"`)
	}
	_, err := a.response.Write(a.held.Bytes())
	return err
}

// finish ends an answer that is complete.
func (a *answerWriter) finish() {
	if a.streaming {
		a.request.setWarningHeader(a.response) // which is the trailer by now
		return
	}
	a.response.Header().Set("Content-Length", strconv.Itoa(a.held.Len()))
	_ = a.start() // it fails only if the client has gone
}

// abort ends an answer that has failed half-way with text that no format allows, and breaks the connection.
func (a *answerWriter) abort(cause error) {
	// The client may be gone, so errors do not matter.
	_, _ = fmt.Fprintf(a.response, "\n\x00\"The answer is incomplete: %v\n", cause)
	_ = http.NewResponseController(a.response).Flush()
	panic(http.ErrAbortHandler)
}

// send writes an answer in the format that the client wants. If it returns an error, nothing has been sent.
func send(w http.ResponseWriter, r *Request, offers []output.Format, write func(io.Writer, string) error) error {
	format, err := negotiate(r, offers)
	if err != nil {
		return err
	}
	held, _ := heldBuffers.Get().(*bytes.Buffer)
	held.Reset()
	defer heldBuffers.Put(held)
	answer := &answerWriter{response: w, request: r, format: format, held: held}
	err = write(answer, format.Name)
	if err == nil {
		answer.finish()
	} else if answer.streaming {
		answer.abort(cmp.Or(context.Cause(r.Context()), err))
	}
	return err
}
