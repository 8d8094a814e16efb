package rdffile

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"strings"
	"sync"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/jsonld"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
)

func (f *Family) readJSONLD(d *sink.Document, w *input.Worker) error {
	r := &jsonld.Reader{
		Sink: func(w *input.Worker) jsonld.Sink { return jsonldSink{d, w} },
		Context: func(url, written string) (string, error) {
			return f.contexts.find(d, url, written, f.load.Paths[d.Root])
		},
		Base:    f.load.Base,
		Scratch: f.load.Scratch,
		// Parsed JSON takes many times its size, on each worker.
		InMemory: int(min(8<<20, f.load.Memory/int64(32*f.load.Workers))),
	}
	return r.Read(w, d.Document)
}

// jsonldSink is a document as one worker writes to it.
type jsonldSink struct {
	d *sink.Document
	w *input.Worker
}

func (s jsonldSink) Quad(q graph.Quad) error                  { return s.d.Add(s.w, q) }
func (s jsonldSink) Bad(line int, cause, detail string) error { return s.d.Bad(line, cause, detail) }
func (s jsonldSink) PassedOver(key string)                    { s.d.PassedOver(s.w, key) }
func (s jsonldSink) Empty()                                   { s.d.LeftOut(s.w, "nothing in it makes a statement") }

func (s jsonldSink) Nodes(n int) {
	for range n {
		s.d.Loaded(s.w, "nodes")
	}
}

// contextFiles finds JSON-LD contexts on disk, and reads each once.
type contextFiles struct {
	named map[string]string // paths by URL, of which "" stands for any

	mu    sync.Mutex
	texts map[string]string // by path
}

// find returns the context that the user named for a URL. Failing that, it looks in the document's folder and its
// parents up to root for a file named like the URL's last segment, or context.json.
func (c *contextFiles) find(d *sink.Document, url, written, root string) (string, error) {
	for _, key := range []string{url, written, ""} {
		if file, ok := c.named[key]; ok {
			d.DependsOn(file)
			return c.read(file)
		}
	}
	for dir := d.Dir; dir != ""; dir = filepath.Dir(dir) {
		for _, name := range []string{path.Base(url), "context.json", "context.jsonld"} {
			file := filepath.Join(dir, filepath.Base(name))
			d.DependsOn(file)
			if data, err := c.read(file); err == nil && strings.Contains(data, `"@context"`) {
				d.Note(fmt.Sprintf("the JSON-LD context %q was read from %s", url, file))
				return data, nil
			}
		}
		if !isBelow(dir, root) {
			break
		}
	}
	const advice = "download it and pass --context FILE"
	return "", fmt.Errorf("the JSON-LD context %q is not fetched from the network; %s", url, advice)
}

func isBelow(dir, root string) bool {
	relative, err := filepath.Rel(root, dir)
	return err == nil && relative != "." && !strings.HasPrefix(relative, "..")
}

func (c *contextFiles) read(file string) (string, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if text, ok := c.texts[file]; ok {
		return text, nil
	}
	data, err := os.ReadFile(file)
	if err != nil {
		return "", fmt.Errorf("read the JSON-LD context: %w", err)
	}
	text, err := io.ReadAll(input.Text(bufio.NewReader(bytes.NewReader(data))))
	if err != nil {
		return "", err
	}
	if c.texts == nil {
		c.texts = map[string]string{}
	}
	c.texts[file] = string(text)
	return c.texts[file], nil
}
