package quadtable

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/cespare/xxhash/v2"
)

// format is the version of the layout. A commit of a later one is refused.
const format = 1

// Commit is one change to a table. It takes effect, whole, when its file appears.
type Commit struct {
	Time  time.Time `json:"time"`
	Parts []Part    `json:"parts,omitempty"`
	// Drops names the parts that no longer count.
	Drops []string `json:"drops,omitempty"`
}

// Origin says how a part was made.
type Origin string

// The origins.
const (
	FromStore Origin = "store" // exported from a store, as all that the table holds
	Added     Origin = "added" // exported beside others, such as from some files of a dump
	FromSpark Origin = "spark" // written by a rule or an update
)

// Part describes the folder of a part.
type Part struct {
	Name   string `json:"name"`
	Origin Origin `json:"origin"`
	// Graph is the IRI of the derived graph that has all its quads. A part without it has no quad of a derived graph.
	Graph string `json:"graph,omitempty"`
	// Files and Bytes are the number and the size of its Parquet files, which show whether a copy is whole.
	Files int64 `json:"files"`
	Bytes int64 `json:"bytes"`
	Quads int64 `json:"quads"`
	// Digest is the same for exported parts with the same quads. Other parts have none.
	Digest string `json:"digest,omitempty"`
	// Basis is, for a graph that a rule has derived on the cluster, what BasisOf gave for the table at that time.
	Basis string `json:"basis,omitempty"`
	// Tags are its language tags, as they are spelled in it.
	Tags    []string `json:"tags,omitempty"`
	Sources []Source `json:"sources,omitempty"`
}

// BasisOf returns a text that changes whenever the data in some parts does. It leaves out the derived graphs.
func BasisOf(parts []Part) string {
	var sum uint64
	for _, part := range parts {
		if part.Graph == "" {
			sum += xxhash.Sum64String(part.Name)
		}
	}
	return fmt.Sprintf("%016x", sum)
}

// commitFile is the JSON of a commit. Its first key tells it from other JSON.
type commitFile struct {
	Format int `json:"stemma_quad_table"`
	Commit
}

// Encode returns the content of the commit's file, which is one line.
func (c Commit) Encode() ([]byte, error) { return json.Marshal(commitFile{format, c}) }

// IsCommit reports whether a text starts as the file of a commit does.
func IsCommit(head string) bool { return strings.HasPrefix(head, `{"stemma_quad_table":`) }

var partName = regexp.MustCompile(`^[a-z]+-[a-z0-9]+$`)

// IsPartName reports whether a name is like those of NewName. Names become paths, some of which are removed, so a
// commit with any other is refused.
func IsPartName(name string) bool { return partName.MatchString(name) }

// Contents is what the commits of a table add up to. The zero value is the empty table.
type Contents struct {
	commits []Commit
}

// Add takes in the file of a commit. The order does not matter.
func (c *Contents) Add(file []byte) error {
	var read commitFile
	err := json.Unmarshal(file, &read)
	switch {
	case read.Format > format:
		return fmt.Errorf("it is of format %d, and this release reads %d; use a newer stemma", read.Format, format)
	case err != nil:
		return fmt.Errorf("it is not the commit of a quad table: %w", err)
	case read.Format != format:
		return errors.New("it is not the commit of a quad table")
	}
	for _, name := range slices.Concat(namesOf(read.Parts), read.Drops) {
		if !IsPartName(name) {
			return fmt.Errorf("%q is not the name of a part", name)
		}
	}
	c.commits = append(c.commits, read.Commit)
	slices.SortStableFunc(c.commits, func(a, b Commit) int {
		return cmp.Or(a.Time.Compare(b.Time), slices.Compare(namesOf(a.Parts), namesOf(b.Parts)))
	})
	return nil
}

func namesOf(parts []Part) []string {
	var names []string
	for _, part := range parts {
		names = append(names, part.Name)
	}
	return names
}

// Exists reports whether there is a commit. A folder without one is not a table.
func (c *Contents) Exists() bool { return len(c.commits) > 0 }

// Parts returns the parts that count, the oldest first.
func (c *Contents) Parts() []Part {
	passedOver := c.dropped()
	var parts []Part
	for _, commit := range c.commits {
		for _, part := range commit.Parts {
			if !passedOver[part.Name] {
				parts = append(parts, part)
			}
			passedOver[part.Name] = true // the file of a commit may have been copied twice
		}
	}
	return parts
}

// IsDropped reports whether a commit has dropped the part with a name.
func (c *Contents) IsDropped(name string) bool {
	return slices.ContainsFunc(c.commits, func(commit Commit) bool { return slices.Contains(commit.Drops, name) })
}

func (c *Contents) dropped() map[string]bool {
	names := map[string]bool{}
	for _, commit := range c.commits {
		for _, name := range commit.Drops {
			names[name] = true
		}
	}
	return names
}

// ReadContents reads the commits of the table in a folder of this machine. The folder need not exist.
func ReadContents(dir string) (*Contents, error) {
	contents := new(Contents)
	commits := filepath.Join(dir, CommitsFolder)
	names, err := fs.Glob(os.DirFS(commits), "[^._]*/[^._]*")
	if err != nil {
		return nil, err
	}
	for _, name := range names {
		path := filepath.Join(commits, name)
		file, err := os.ReadFile(path)
		if err != nil {
			return nil, err
		}
		if err := contents.Add(file); err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
	}
	return contents, nil
}

// CheckWhole returns an error unless the number and the size of the files that were found are those of the part.
func (p Part) CheckWhole(files, bytes int64) error {
	if files == p.Files && bytes == p.Bytes {
		return nil
	}
	return fmt.Errorf("the folder %s%s should have %d Parquet files of %d bytes together, but has %d of %d; "+
		"copy it again, or write the table anew with export --replace",
		PartPrefix, p.Name, p.Files, p.Bytes, files, bytes)
}

// CheckFolder is CheckWhole for a table in a folder of this machine.
func (p Part) CheckFolder(dir string) error {
	folder := os.DirFS(filepath.Join(dir, PartPrefix+p.Name))
	names, err := fs.Glob(folder, KeyPrefix+"*/[^._]*"+fileEnding)
	if err != nil {
		return err
	}
	var bytes int64
	for _, name := range names {
		info, err := fs.Stat(folder, name)
		if err != nil {
			return err
		}
		bytes += info.Size()
	}
	return p.CheckWhole(int64(len(names)), bytes)
}

// UncommittedCause is the cause of the warning about the folder of a part that no commit lists or drops.
const UncommittedCause = "part without a commit"

// Uncommitted returns the text of that warning.
func Uncommitted(folder string) string {
	return fmt.Sprintf("%s is left out, because no commit of the table lists it; if it was copied here, copy its "+
		"folder in %s too, and if its writer has died, remove it", folder, CommitsFolder)
}
