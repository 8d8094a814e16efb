package source

import (
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/loaders/internal/scholarly"
)

// Tally is what the documents of a load have brought.
type Tally struct {
	// Paths has an entry for each path that the user named.
	Paths []PathTally
	// Brought has the sections for which there was a document in one of the source's own formats.
	Brought Sections
	// Dates has for each source the results of DateInNames for its documents, "" included.
	Dates map[Name][]string
	// Replaced counts the records that a family has itself found to replace different copies.
	Replaced map[Name]int64
	// Skipped counts the bad records.
	Skipped int64
}

// PathTally is what came from under one path.
type PathTally struct {
	// Path is as the user named it.
	Path string
	// Documents counts those that gave something to each source.
	Documents map[Name]int64
	// MixedDocuments counts those that gave something to more than one.
	MixedDocuments int64
	// Unasked has for each source the groups that its documents had, and that the load did not keep.
	Unasked map[Name]scholarly.Groups
	// Quads counts all quads by section, and RDFQuads those that came in an RDF syntax.
	Quads, RDFQuads [SectionCount]int64
}

// quadsOf adds up the counts of a source's sections.
func quadsOf(name Name, bySection [SectionCount]int64) (quads int64) {
	for section := range SectionCount {
		if section.Source() == name {
			quads += bySection[section]
		}
	}
	return quads
}

func (t *Tally) quads(section Section) (quads int64) {
	for _, path := range t.Paths {
		quads += path.Quads[section]
	}
	return quads
}

// firstPath returns the first path that gave something to a source or, if none did, the first of all.
func (t *Tally) firstPath(name Name) string {
	if len(t.Paths) == 0 {
		return ""
	}
	index := slices.IndexFunc(t.Paths, func(p PathTally) bool { return p.Documents[name] > 0 })
	return t.Paths[max(0, index)].Path
}

// release returns the date in the names of a source's documents, if all of them have the same.
func (t *Tally) release(name Name) string {
	if dates := t.Dates[name]; len(dates) == 1 {
		return dates[0]
	}
	return ""
}

const (
	// maxFilesOfLoad is how many paths of one load are recorded by themselves. More are recorded by their folders.
	maxFilesOfLoad = 20
	// maxFiles bounds Description.Files.
	maxFiles = 100
	stdin    = "-"
)

// pathsOf returns the paths that gave something to a source.
func (t *Tally) pathsOf(name Name) []PathTally {
	return slices.DeleteFunc(slices.Clone(t.Paths), func(p PathTally) bool { return p.Documents[name] == 0 })
}

// absolute returns the path as a description keeps it.
func (p PathTally) absolute() string {
	path, err := filepath.Abs(p.Path)
	if err != nil || p.Path == stdin {
		path = p.Path
	}
	// JSON would change other bytes, and the path would then never be known again.
	return strings.ToValidUTF8(path, "?")
}

// files returns what a description keeps of the paths that gave something to a source.
func (t *Tally) files(name Name) (files []File) {
	for _, path := range t.pathsOf(name) {
		file := File{Path: path.absolute(), Documents: path.Documents[name], Quads: quadsOf(name, path.Quads)}
		files = append(files, file)
	}
	if len(files) > maxFilesOfLoad {
		return byFolder(files)
	}
	return files
}

func byFolder(files []File) []File {
	folders := map[string]File{}
	for _, file := range files {
		folder := filepath.Dir(file.Path)
		sum := folders[folder]
		folders[folder] = File{Path: folder, Documents: sum.Documents + file.Documents, Quads: sum.Quads + file.Quads}
	}
	return slices.SortedFunc(maps.Values(folders), func(a, b File) int { return strings.Compare(a.Path, b.Path) })
}

func (f File) encloses(other File) bool {
	const separator = string(filepath.Separator)
	return strings.HasPrefix(other.Path, strings.TrimSuffix(f.Path, separator)+separator)
}

// addFiles records some files in the place of those that they enclose or repeat.
func (r *Description) addFiles(files []File) {
	for _, file := range files {
		r.Files = slices.DeleteFunc(r.Files, func(f File) bool { return f.Path == file.Path || file.encloses(f) })
		r.Files = append(r.Files, file)
	}
	for len(r.Files) > maxFiles {
		r.OmittedFiles += r.Files[0].Documents
		r.Files = r.Files[1:]
	}
}

// hasFiles reports whether each of some files was loaded before with as many quads, or lies in a folder that was.
func (r *Description) hasFiles(files []File) bool {
	for _, file := range files {
		if !slices.ContainsFunc(r.Files, func(f File) bool { return f == file || f.encloses(file) }) {
			return false
		}
	}
	return true
}
