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
	"github.com/stemma-graph/stemma/graph/internal/index"
	"github.com/stemma-graph/stemma/graph/internal/spool"
)

// checkpoint is a folder with the sealed segments of a job, and a log that has
// a line for each stage of them: its CRC, a space, and the stage as JSON.
// Segments have provisional ids of their own, so any of the stages can be taken up again.
type checkpoint struct {
	log    *os.File
	stages map[string]stage
	base   dict.ID
	// saved is the number of the job's segments that were dealt with.
	saved int
}

type stage struct {
	Key, Note string
	// Base is the store's next id at the time. While that is the same, so are its terms.
	Base     dict.ID
	Segments []savedSegment
}

type savedSegment struct {
	First         dict.ID
	Fresh, Locals int
	Sizes         [edits]int
	// Streams are the keys, the digests, the ids, and the quads of each edit.
	Streams [3 + edits][]spool.Extent
}

func checksum(data []byte) string { return fmt.Sprintf("%08x ", crc32.ChecksumIEEE(data)) }

// UseCheckpoint keeps the job's segments in dir, beside those of earlier jobs. It must come before any Writer.
func (j *Job) UseCheckpoint(dir string) (err error) {
	c := &checkpoint{stages: map[string]stage{}, base: j.totals.NextID}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	if c.log, err = os.OpenFile(filepath.Join(dir, "stages"), os.O_RDWR|os.O_CREATE|os.O_APPEND, 0o666); err != nil {
		return err
	}
	j.checkpoint = c
	// A line that a crash cut short, or that is damaged, only means that its stage is done again.
	for lines := bufio.NewReader(c.log); err == nil; {
		var (
			line []byte
			s    stage
		)
		line, err = lines.ReadBytes('\n')
		n := len(checksum(nil))
		if len(line) > n && string(line[:n]) == checksum(line[n:]) && json.Unmarshal(line[n:], &s) == nil &&
			s.Base == c.base {
			c.stages[s.Key] = s
			for _, saved := range s.Segments {
				j.totals.NextID = max(j.totals.NextID, saved.First+pageful(saved.Fresh))
			}
		}
	}
	if _, err = c.log.WriteString("\n"); err == nil && len(c.stages) == 0 {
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
	for _, saved := range s.Segments {
		run := func(i int) *index.Run { return index.RunOf(j.raw.Reopen(saved.Streams[i])) }
		j.segments = append(j.segments, &segment{
			first:    saved.First,
			fresh:    saved.Fresh,
			locals:   saved.Locals,
			sizes:    saved.Sizes,
			replaced: index.NewRun(j.sorted),
			keys:     j.raw.Reopen(saved.Streams[0]),
			digests:  run(1),
			ids:      run(2),
			quads:    [edits]*index.Run{run(3), run(4)},
		})
	}
	j.checkpoint.saved = len(j.segments)
	return s.Note, ok
}

// Save makes what was written since the last stage a durable one, unless key is "". The writers must be idle.
func (j *Job) Save(ctx context.Context, key, note string) error {
	if err := j.seal(ctx); err != nil {
		return err
	}
	c := j.checkpoint
	st := stage{Key: key, Note: note, Base: c.base}
	for _, s := range j.segments[c.saved:] {
		streams := [...][]spool.Extent{
			s.keys.Extents(),
			s.digests.Extents(),
			s.ids.Extents(),
			s.quads[adding].Extents(),
			s.quads[deleting].Extents(),
		}
		st.Segments = append(st.Segments, savedSegment{s.first, s.fresh, s.locals, s.sizes, streams})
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
