package checkpoint

import (
	"crypto/sha256"
	"fmt"
	"runtime/debug"
	"slices"
	"sync"

	"github.com/stemma-graph/stemma/loaders/internal/input"
)

// layoutVersion is part of every key, so that a stage file of another layout is never opened. Raise it with any
// change to that layout, or to what a family keeps there.
const layoutVersion = 5

// programVersion is part of every key too, because another release may read the same file differently.
var programVersion = sync.OnceValue(func() string {
	info, ok := debug.ReadBuildInfo()
	if !ok {
		return ""
	}
	return info.Main.Version
})

// stageKey tells the files and the settings, or is "" if a file could not be read a second time.
func (r *Reader) stageKey(files []input.File) string {
	text := fmt.Appendf(nil, "%d %q %q %d\n", layoutVersion, programVersion(), r.Settings, r.pass)
	if r.pass == SelectingPass {
		// What is selected depends on all that the first pass has read.
		if slices.Contains(r.inputs, "") {
			return ""
		}
		text = fmt.Appendln(text, r.inputs)
	}
	for _, f := range files {
		// The path that led to a file bounds the search for the files beside it.
		text = fmt.Appendf(text, "%q %q %d %t %q\n", f.Path, r.Paths[f.Root], f.Root, f.Named, f.Unread)
		if f.Unread != "" {
			continue
		}
		for _, part := range f.Parts() {
			identity := input.Identity(part)
			if identity == "" {
				return ""
			}
			text = fmt.Appendln(text, identity)
		}
	}
	return fmt.Sprintf("%x", sha256.Sum256(text))
}

// withSideFiles extends a key by the identities of the other files that reading has opened or looked for. Those are
// known only afterwards, so they cannot be in the key under which a stage file is found.
func withSideFiles(key string, identities map[string]string) string {
	if key == "" || len(identities) == 0 {
		return key
	}
	return fmt.Sprintf("%x", sha256.Sum256(fmt.Appendf(nil, "%s %q", key, identities)))
}

// areUnchanged reports whether some paths still have their identities.
func areUnchanged(identities map[string]string) bool {
	for path, identity := range identities {
		if identity == "" || input.Identity(path) != identity {
			return false
		}
	}
	return true
}
