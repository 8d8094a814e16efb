package checkpoint

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/stemma-graph/stemma/loaders/internal/input"
)

// layoutVersion is part of every key, so that a stage file of another layout is never opened. Raise it with any
// change to that layout, or to what a family keeps there.
const layoutVersion = 3

// stageKey tells the files and the settings, or is "" if a file could not be read a second time.
func (r *Reader) stageKey(files []input.File) string {
	text := fmt.Appendf(nil, "%d %q %d\n", layoutVersion, r.Settings, r.pass)
	if r.pass == SelectingPass {
		// What is selected depends on all that the first pass has read.
		if slices.Contains(r.inputs, "") {
			return ""
		}
		text = fmt.Appendln(text, r.inputs)
	}
	for _, f := range files {
		for _, part := range f.Parts() {
			identity, ok := identityOf(part)
			if !ok {
				return ""
			}
			text = fmt.Appendf(text, "%s %d %t\n", identity, f.Root, f.Named)
		}
	}
	return fmt.Sprintf("%x", sha256.Sum256(text))
}

// identityOf tells a regular file by its place, size and times. A hash of its content would cost the reading that
// a checkpoint is there to save.
func identityOf(path string) (identity string, ok bool) {
	if path == input.Stdin {
		return "", false
	}
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() {
		return "", false
	}
	absolute, err := filepath.Abs(path)
	if err != nil {
		return "", false
	}
	return fmt.Sprintf("%q %d %d %d", absolute, info.Size(), info.ModTime().UnixNano(), changeTime(info)), true
}
