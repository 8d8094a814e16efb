package sink

import "github.com/stemma-graph/stemma/loaders/internal/input"

// DependsOn says that what the document gives depends on another file, or on there being none at that path. A load
// does not resume from a checkpoint of the document once that file has changed. Call it before you open the file, and
// for every document, even if you have kept the file's content from an earlier one.
func (d *Document) DependsOn(path string) {
	s := d.sink
	s.mu.Lock()
	defer s.mu.Unlock()
	// The identity at the first use stands for the whole load, because a family may keep what it read then.
	identity, isKnown := s.sideFiles[path]
	if !isKnown {
		identity = input.Identity(path)
		s.sideFiles[path] = identity
	}
	if s.part.SideFiles == nil {
		s.part.SideFiles = map[string]string{}
	}
	s.part.SideFiles[path] = identity
}
