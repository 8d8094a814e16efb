package graph

import (
	"cmp"
	"context"
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/stemma-graph/stemma/graph/internal/folder"
	"github.com/stemma-graph/stemma/graph/internal/kv"
	"github.com/stemma-graph/stemma/graph/warning"
)

// subcommand matches an argument that is safe to show. Others may hold passwords, in a URL or after a flag.
var subcommand = regexp.MustCompile(`^[a-z][a-z-]{0,19}$`)

// describeCommand returns the default of Options.Command.
func describeCommand(args []string) string {
	if len(args) == 0 {
		return "a program"
	}
	program := strings.TrimSuffix(filepath.Base(args[0]), ".exe")
	if len(args) > 1 && subcommand.MatchString(args[1]) {
		return program + " " + args[1]
	}
	return program
}

func (s *Store) openToWrite(cacheBytes int64) (err error) {
	s.writer, err = folder.Lock(s.dir, cmp.Or(s.opts.Command, describeCommand(os.Args)), false)
	if err != nil {
		return err
	}
	s.writing = make(chan struct{}, 1)
	s.workDir = s.dir
	err = s.openScratch()
	if err == nil {
		s.db, err = kv.OpenToWrite(s.dir, s.writer, cacheBytes)
	}
	if err != nil {
		return errors.Join(err, s.closeScratch(), s.closeWriter(true))
	}
	return nil
}

// closeWriter lets the next writer in. A new store that got no data is completed as an empty one, or else abandoned.
func (s *Store) closeWriter(abandon bool) error {
	switch {
	case s.writer.Newest() != folder.NoState:
		return s.writer.Close()
	case abandon && !s.committed:
		return s.writer.Remove(s.hasCheckpoint())
	}
	return errors.Join(s.writer.Publish(folder.State{}), s.writer.Close())
}

// beginWrite waits until no other transaction is open, and returns the present state.
// The caller closes the view and then calls endWrite.
func (s *Store) beginWrite(ctx context.Context) (*kv.View, error) {
	if s.writer == nil {
		return nil, ErrReadOnly
	}
	if err := s.addUser(); err != nil {
		return nil, err
	}
	select {
	case s.writing <- struct{}{}:
	case <-ctx.Done():
		s.removeUser()
		return nil, ctx.Err()
	}
	view := s.db.View()
	if err := view.Err(); err != nil {
		s.endWrite()
		return nil, err
	}
	return view, nil
}

// endWrite lets the next transaction begin.
func (s *Store) endWrite() {
	<-s.writing
	s.removeUser()
}

// afterCommit follows each commit that succeeded, once its transaction has ended. It gives back disk space.
// The commit stands whatever happens here, and a later one does what is left undone.
func (s *Store) afterCommit(ctx context.Context) {
	if s.addUser() != nil {
		return
	}
	defer s.removeUser()
	s.mu.Lock()
	s.committed = true
	// This gives up the old state, and opens the new one once for Compact and the next snapshot.
	_, err := s.presentState()
	s.mu.Unlock()
	err = errors.Join(err, s.db.Compact(ctx))
	s.mu.Lock()
	err = errors.Join(err, s.dropOutdated())
	s.mu.Unlock()
	if err != nil && ctx.Err() == nil {
		warning.Report(ctx, "space not reclaimed",
			"the change was made, but the disk space of what it replaced was not given back: %v", err)
	}
}
