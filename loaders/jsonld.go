package loaders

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
)

func readJSONLD(d *document, w *input.Worker) error {
	l := d.load
	r := &jsonld.Reader{
		Sink:     func(w *input.Worker) jsonld.Sink { return jsonldSink{d, w} },
		Context:  func(url string) ([]byte, error) { return l.contexts.read(url, d.Dir, l.paths[d.Root]) },
		Scratch:  l.walker.Scratch,
		InMemory: int(min(8<<20, l.memory/int64(32*l.walker.Workers))),
	}
	return r.Read(w, d.Document)
}

type jsonldSink struct {
	d *document
	w *input.Worker
}

func (s jsonldSink) Quad(q graph.Quad) error                  { return s.d.add(s.w, q) }
func (s jsonldSink) Bad(line int, cause, detail string) error { return s.d.bad(line, cause, detail) }

// contexts finds JSON-LD contexts on disk.
type contexts struct {
	named map[string]string
	note  func(string)

	mu    sync.Mutex
	files map[string][]byte
}

// read returns the context that the user named for a URL. Failing that, it
// looks in dir and its parents up to root for a file named like the URL's last
// segment, or context.json.
func (c *contexts) read(url, dir, root string) ([]byte, error) {
	for _, key := range []string{url, ""} {
		if file, ok := c.named[key]; ok {
			return c.file(file)
		}
	}
	for ; dir != ""; dir = filepath.Dir(dir) {
		for _, name := range []string{path.Base(url), "context.json", "context.jsonld"} {
			file := filepath.Join(dir, filepath.Base(name))
			if data, err := c.file(file); err == nil && bytes.Contains(data, []byte(`"@context"`)) {
				c.note(fmt.Sprintf("the JSON-LD context %q was read from %s", url, file))
				return data, nil
			}
		}
		if below, err := filepath.Rel(root, dir); err != nil || below == "." || strings.HasPrefix(below, "..") {
			break
		}
	}
	return nil, fmt.Errorf(
		"the JSON-LD context %q is not fetched from the network; download it and pass --context FILE", url,
	)
}

func (c *contexts) file(name string) ([]byte, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if data, ok := c.files[name]; ok {
		return data, nil
	}
	data, err := os.ReadFile(name)
	if err != nil {
		return nil, fmt.Errorf("read the JSON-LD context: %w", err)
	}
	if data, err = io.ReadAll(input.Text(bufio.NewReader(bytes.NewReader(data)))); err != nil {
		return nil, err
	}
	if c.files == nil {
		c.files = map[string][]byte{}
	}
	c.files[name] = data
	return data, nil
}
