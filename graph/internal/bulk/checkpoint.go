package bulk

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"

	"github.com/stemma-graph/stemma/graph/internal/dict"
	"github.com/stemma-graph/stemma/graph/internal/spool"
)

// checkpoint is a folder with the sealed segments of a job, and a log that has
// a line for each stage of them: its CRC, a space, and the stage as JSON.
// Segments have provisional ids of their own, so any of the stages can be taken up again.
type checkpoint struct {
	log    *os.File
	stages map[string]stage
	base   storeState
	// saved is the number of the job's segments that were dealt with.
	saved int
}

type stage struct {
	Key, Note string
	// Base is an object here and a number in the stages of format 1. Those replace no records, and so are not read.
	Base     storeState
	Segments []*segment
	Scopes   []ScopeDefinition // by the numbers that the segments use
}

// storeState tells whether a store is as it was when a stage was saved.
type storeState struct {
	NextID   dict.ID
	Revision uint64
}

func checksum(data []byte) string { return fmt.Sprintf("%08x ", crc32.ChecksumIEEE(data)) }

// UseCheckpoint keeps the job's segments in dir, beside those of earlier jobs. It must come before any Writer.
func (j *Job) UseCheckpoint(dir string) (err error) {
	c := &checkpoint{stages: map[string]stage{}, base: storeState{j.totals.NextID, j.totals.Revision}}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	if c.log, err = os.OpenFile(filepath.Join(dir, "stages"), os.O_RDWR|os.O_CREATE|os.O_APPEND, 0o666); err != nil {
		return err
	}
	j.checkpoint = c
	c.readStages()
	for _, s := range c.stages {
		for _, saved := range s.Segments {
			j.totals.NextID = max(j.totals.NextID, saved.First+pageful(saved.Fresh))
		}
	}
	// This ends a line that a crash cut short.
	_, err = c.log.WriteString("\n")
	if err == nil && len(c.stages) == 0 {
		err = errors.Join(c.log.Truncate(0), removeAllBut(dir, "stages"))
	}
	if err != nil {
		return err
	}
	raw, err := spool.Open(filepath.Join(dir, "segments"))
	if err == nil {
		j.raw = raw
	}
	return err
}

// readStages reads the stages that were saved on the present state of the store. A line that is damaged, or cannot be
// read, only means that its stage is done again.
func (c *checkpoint) readStages() {
	lines := bufio.NewReader(c.log)
	start := len(checksum(nil))
	for {
		line, err := lines.ReadBytes('\n')
		if err != nil {
			return
		}
		if len(line) <= start || string(line[:start]) != checksum(line[start:]) {
			continue
		}
		var s stage
		if json.Unmarshal(line[start:], &s) == nil && s.Base == c.base {
			c.stages[s.Key] = s
		}
	}
}

func removeAllBut(dir, name string) error {
	entries, err := os.ReadDir(dir)
	for i := 0; i < len(entries) && err == nil; i++ {
		if entries[i].Name() != name {
			err = os.RemoveAll(filepath.Join(dir, entries[i].Name()))
		}
	}
	return err
}

// Resume takes up the stage that was saved under a key, if there is one. Nothing may be unsaved.
func (j *Job) Resume(key string) (note string, ok bool) {
	s, ok := j.checkpoint.stages[key]
	delete(j.checkpoint.stages, key)
	var scopeNumbers []int
	for _, definition := range s.Scopes {
		scopeNumbers = append(scopeNumbers, j.transaction.numberScope(definition).number)
	}
	for _, saved := range s.Segments {
		saved.scopeNumbers = scopeNumbers
	}
	j.segments = append(j.segments, s.Segments...)
	j.checkpoint.saved = len(j.segments)
	return s.Note, ok
}

// Save makes what was written since the last stage a durable one, unless key is "". The writers must be idle.
func (j *Job) Save(ctx context.Context, key, note string) error {
	if err := j.seal(ctx); err != nil {
		return err
	}
	c := j.checkpoint
	st := stage{Key: key, Note: note, Base: c.base, Segments: j.segments[c.saved:]}
	for _, scope := range j.transaction.scopes {
		st.Scopes = append(st.Scopes, scope.definition)
	}
	c.saved = len(j.segments)
	if key == "" {
		return nil
	}
	line, err := json.Marshal(st)
	if err = errors.Join(err, j.raw.Sync()); err != nil {
		return err
	}
	line = append(line, '\n')
	_, err = c.log.Write(append([]byte(checksum(line)), line...))
	return err
}
