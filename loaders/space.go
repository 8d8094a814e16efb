package loaders

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/loaders/internal/input"
)

// storedPerByte is what a byte of text takes in a store, as measured on samples and generated files without --with.
var storedPerByte = map[string]float64{
	"nquads": 0.05, "ntriples": 0.07, "jsonld": 0.07,
	"meta-csv": 0.8, "index-csv": 0.26, "openalex": 0.02, "openaire": 0.25, "pica": 0.65,
}

const (
	// otherStoredPerByte stands in for the kinds that were not measured.
	otherStoredPerByte = 0.3
	// scratchPerStored is the peak of the scratch files and the checkpoint, for each byte that the store gains.
	scratchPerStored = 3
	// usualPacking is the text in a compressed byte, where that cannot be measured.
	usualPacking = 7
	// mostPacking is more than any dump has. A sample that shows more was read from a copy in scratch space.
	mostPacking = 200

	// longLoadBytes is the least input for which the need is estimated.
	longLoadBytes = 256 << 20
	mostSamples   = 12
	sampleBytes   = 8 << 20 // of the file
	sampleText    = 128 << 20
	sampleTime    = 10 * time.Second
)

// warnOfLittleSpace warns if the load is likely to fill a disk. What it cannot read is left for the load to report.
func (l *load) warnOfLittleSpace(ctx context.Context) {
	free, err := l.tx.FreeSpace()
	if err != nil || l.opts.Needed != "" { // a list may keep any share of the input
		return
	}
	sets, total := fileSets(l.paths)
	mostStored := total * usualPacking * 2
	if total < longLoadBytes || lackOfSpace(mostStored, free) == "" {
		return
	}
	if lack := lackOfSpace(l.estimateStored(ctx, sets), free); lack != "" {
		warning.Report(ctx, "little disk space", "%s", lack)
	}
}

// lackOfSpace says what is missing for a load that adds some bytes to the store, or returns "".
func lackOfSpace(stored int64, free graph.DiskSpace) string {
	size := func(bytes int64) string { return fmt.Sprintf("%.1f GB", float64(bytes)/1e9) }
	scratch := scratchPerStored * stored
	switch {
	case stored > free.Store:
		return fmt.Sprintf("this load may add about %s to the store, and need %s of scratch space besides, "+
			"but the store's disk has %s free", size(stored), size(scratch), size(free.Store))
	case free.Shared && stored+scratch > free.Store:
		return fmt.Sprintf("this load may need about %s for the store and %s of scratch space, but %s are free; "+
			"--scratch DIR puts the scratch files on another disk", size(stored), size(scratch), size(free.Store))
	case scratch > free.Scratch:
		return fmt.Sprintf("this load may need about %s of scratch space, but the disk of --scratch has %s free",
			size(scratch), size(free.Scratch))
	}
	return ""
}

// fileSet is the files that are likely to be of one kind and compression: those with one ending in one part of a path.
type fileSet struct {
	bytes   int64
	largest input.File
}

// fileSets returns the sets under some paths, the largest first, and their bytes.
func fileSets(paths []string) (sets []fileSet, total int64) {
	type key struct{ folder, ending string }
	byKey := map[key]fileSet{}
	_ = input.Files(paths, func(f input.File) error {
		k := key{topFolder(paths[f.Root], f.Path), filepath.Ext(f.Path)}
		bytes := f.Size
		if k.ending == ".001" {
			bytes = bytesOfVolumes(f)
		}
		set := byKey[k]
		set.bytes += bytes
		if f.Size > set.largest.Size {
			set.largest = f
		}
		byKey[k] = set
		total += bytes
		return nil
	})
	sets = slices.Collect(maps.Values(byKey))
	slices.SortFunc(sets, func(a, b fileSet) int { return cmp.Compare(b.bytes, a.bytes) })
	// The later volumes of a split archive are counted with the first.
	return slices.DeleteFunc(sets, func(s fileSet) bool { return isLaterVolume(s.largest.Path) }), total
}

// topFolder returns the folder directly under root in which a file lies, or else the file's own folder.
func topFolder(root, path string) string {
	inner, _ := filepath.Rel(root, path)
	top, _, isDeep := strings.Cut(inner, string(filepath.Separator))
	if !isDeep {
		return filepath.Dir(path)
	}
	return filepath.Join(root, top)
}

// bytesOfVolumes returns the size of a file, or of all parts of the split archive that it starts.
func bytesOfVolumes(first input.File) (bytes int64) {
	for _, part := range first.Parts() {
		if info, err := os.Stat(part); err == nil {
			bytes += info.Size()
		}
	}
	return bytes
}

func isLaterVolume(path string) bool {
	ending := filepath.Ext(path)
	return len(ending) == len(".002") && ending != ".001" && strings.Trim(ending[1:], "0123456789") == ""
}

// estimateStored returns about how many bytes some sets add to a store. The smaller ones are taken to be like the rest.
func (l *load) estimateStored(ctx context.Context, sets []fileSet) int64 {
	var stored, sampled, total float64
	for i, set := range sets {
		total += float64(set.bytes)
		if i < mostSamples {
			stored += float64(set.bytes) * l.sample(ctx, set.largest)
			sampled += float64(set.bytes)
		}
	}
	return int64(stored * total / max(sampled, 1))
}

// sample unpacks the start of a file, and returns what the store gains for each of its bytes.
func (l *load) sample(ctx context.Context, file input.File) float64 {
	info, err := os.Stat(file.Path)
	if err != nil || !info.Mode().IsRegular() {
		return 0 // what is taken from a pipe would be lost to the load
	}
	ctx, cancel := context.WithTimeout(warning.WithHandler(ctx, func(warning.Warning) {}), sampleTime)
	defer cancel()
	s := &spaceSample{load: l, walker: &input.Walker{Workers: 1, Scratch: l.tx.ScratchDir()}}
	s.walker.Visit = s.visit
	err = s.walker.Walk(ctx, []string{file.Path})
	packed := float64(bytesOfVolumes(file))
	if err != nil {
		// The walker reads ahead, which shows most in a file that is not compressed.
		packed = min(s.text, float64(s.walker.Read.Load()-s.readAtStart))
	}
	switch {
	case s.text == 0:
		return 0
	case s.isParquet || s.text > mostPacking*packed:
		return s.stored / s.text * usualPacking
	}
	return s.stored / packed
}

// spaceSample is what the start of a file has shown.
type spaceSample struct {
	load   *load
	walker *input.Walker
	// readAtStart leaves out the directory of an archive.
	readAtStart  int64
	text, stored float64
	isParquet    bool
}

var errSampled = errors.New("the sample is large enough")

func (s *spaceSample) visit(_ *input.Worker, in *input.Document) error {
	if in.LaterVolume || in.Unread != "" || in.Unsupported() != nil {
		return nil //nolint:nilerr // this is only an estimate; the load itself reports the document
	}
	if s.text == 0 {
		s.readAtStart = s.walker.Read.Load()
	}
	rate := s.load.storedPerByte(in)
	if in.IsParquet() {
		*s = spaceSample{load: s.load, walker: s.walker, text: 1, stored: rate, isParquet: true}
		return errSampled
	}
	for s.text < sampleText && s.walker.Read.Load()-s.readAtStart < sampleBytes {
		n, err := io.CopyN(io.Discard, in, 64<<10)
		s.text += float64(n)
		s.stored += float64(n) * rate
		if err != nil {
			return nil //nolint:nilerr // the document has ended, or the load itself will report the damage
		}
	}
	return errSampled
}

// storedPerByte returns what the store gains for each byte of a document's text.
func (l *load) storedPerByte(in *input.Document) float64 {
	index := l.formatOf(in)
	if index < 0 || l.opts.NeededOnly && l.formats[index].Selective {
		return 0
	}
	return cmp.Or(storedPerByte[l.formats[index].Kind], otherStoredPerByte)
}
