package cli

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/graph"
)

// pushProgress is the file in the store's folder that lets an unfinished push go on. A push is safe to repeat, so a
// file that cannot be read or written costs only time, and is no error.
type pushProgress struct {
	// path is "" for a throw-away store, whose quads come in another order each time.
	path    string
	current savedPush
	savedAt time.Time
}

// savedPush is the content of the file.
type savedPush struct {
	// Store is that of all quads. Quads come in the order of their ids, which the fingerprint covers.
	Store graph.Fingerprint `json:"store"`
	State json.RawMessage   `json:"state"`
}

// saveInterval is the most work that is lost if the process is killed.
const saveInterval = time.Second

// openPushProgress returns the progress of the push that has these arguments.
func openPushProgress(s *session.Session, snapshot *graph.Snapshot, arguments []string) (*pushProgress, error) {
	p := &pushProgress{}
	if len(s.Data) > 0 {
		return p, nil
	}
	fingerprints, err := snapshot.Fingerprints(s.Context())
	if err != nil {
		return nil, err
	}
	for _, group := range fingerprints.Groups() {
		p.current.Store = p.current.Store.Plus(fingerprints.OfGroup(group))
	}
	digest := sha256.Sum256(fmt.Appendf(nil, "%q", arguments))
	p.path = filepath.Join(s.StoreDir(), fmt.Sprintf("push-%x.json", digest[:8]))
	p.savedAt = time.Now()
	return p, nil
}

// earlier returns the state that an earlier push of the same quads has left, or nil.
func (p *pushProgress) earlier(s *session.Session) []byte {
	var saved savedPush
	content, err := os.ReadFile(p.path)
	if err != nil || json.Unmarshal(content, &saved) != nil {
		return nil
	}
	if saved.Store != p.current.Store {
		s.Tell("the store has changed since the unfinished push, so this one starts from the beginning")
		return nil
	}
	p.current.State = saved.State
	return saved.State
}

// advance takes a new state, and saves it from time to time.
func (p *pushProgress) advance(state []byte) {
	p.current.State = state
	if time.Since(p.savedAt) > saveInterval {
		p.save()
	}
}

// save writes the latest state, and reports whether a later push will find one.
func (p *pushProgress) save() bool {
	if p.path == "" || p.current.State == nil {
		return false
	}
	p.savedAt = time.Now()
	file, err := output.Create(p.path)
	if err != nil {
		return false
	}
	defer file.Discard()
	return json.NewEncoder(file).Encode(p.current) == nil && file.Publish() == nil
}

func (p *pushProgress) remove() {
	_ = os.Remove(p.path) // most pushes never have one
}
