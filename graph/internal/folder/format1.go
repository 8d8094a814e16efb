package folder

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"
	"strings"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"
)

// Pebble's manifest lists the changes to the tree. It is a sequence of blocks,
// each of chunks: a checksum (4 bytes), a length (2), a type (1) and a payload.
// The checksum covers the type and the payload.
const (
	manifestBlock = 32 << 10
	chunkHeader   = 7
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// readFormat1 reads a Pebble directory as a state. Its Files may include tables that the manifest does not name.
func readFormat1(dir string) (State, error) {
	found, err := pebble.Peek(TablesDir(dir), vfs.Default)
	if err != nil {
		return State{}, err
	}
	if !found.Exists {
		return State{}, fmt.Errorf("%w: %s has no manifest", ErrCorrupt, TablesDir(dir))
	}
	state := State{ManifestName: filepath.Base(found.ManifestFilename)}
	state.Manifest, err = os.ReadFile(found.ManifestFilename)
	if err != nil {
		return State{}, err
	}
	// Pebble takes any bad chunk for a write that was cut short, and would open the store as it was before that.
	if at := firstDamage(state.Manifest); at >= 0 {
		return State{}, fmt.Errorf("%w: %s has a wrong checksum at offset %d", ErrCorrupt, state.ManifestName, at)
	}
	names, err := listFiles(TablesDir(dir))
	for _, name := range names {
		if IsTable(name) {
			state.Files = append(state.Files, name)
		} else if IsMarker(name) {
			state.Markers = append(state.Markers, name)
		}
	}
	return state, err
}

// IsMarker reports whether a name is one for State.Markers.
func IsMarker(name string) bool { return strings.HasPrefix(name, "marker.") }

// migrate makes first the state that follows that of format 1. Nothing has changed until FORMAT has.
func (w *Writer) migrate(first State) error {
	// State 0 gets a file too, so that its files go like those of any other: the tables that
	// first has dropped, and Pebble's own. Naming those that first keeps as well does no harm.
	names, err := listFiles(TablesDir(w.dir))
	if err != nil {
		return err
	}
	if err := w.writeState(0, State{Files: names}); err != nil {
		return err
	}
	if err := w.writeState(1, first); err != nil {
		return err
	}
	line := fmt.Appendf(nil, formatLine, Format)
	if w.writeFile(w.path(formatFile), line) == nil {
		return nil
	}
	// Windows does not replace a file that someone is reading. One digit can as safely be changed in place.
	file, err := vfs.Default.OpenReadWrite(w.path(formatFile), vfs.WriteCategoryUnspecified)
	if err != nil {
		return err
	}
	_, err = file.WriteAt(line, 0)
	return errors.Join(err, file.Sync(), file.Close())
}

// firstDamage returns the offset of the first damaged chunk, or -1.
func firstDamage(data []byte) int {
	for at := 0; at+chunkHeader <= len(data); {
		room := manifestBlock - at%manifestBlock
		if room < chunkHeader {
			at += room
			continue
		}
		sum := binary.LittleEndian.Uint32(data[at:])
		size := chunkHeader + int(binary.LittleEndian.Uint16(data[at+4:]))
		covered := data[at+chunkHeader-1:]
		switch {
		case size > room:
			return at
		case at+size > len(data):
			// If the checksum fits what is there, the chunk is whole and its length is wrong.
			if fitsPrefix(sum, covered) {
				return at
			}
			return -1
		case sum == masked(crc32.Checksum(covered[:size-chunkHeader+1], castagnoli)):
			at += size
		case len(bytes.Trim(data[at:], "\x00")) == 0:
			return -1 // after a power cut, a file may have grown without its data
		default:
			return at
		}
	}
	return -1
}

func fitsPrefix(sum uint32, data []byte) bool {
	var crc uint32
	for i := range data {
		crc = crc32.Update(crc, castagnoli, data[i:i+1])
		if masked(crc) == sum {
			return true
		}
	}
	return false
}

// masked returns a checksum as Pebble stores it.
func masked(crc uint32) uint32 { return (crc>>15 | crc<<17) + 0xa282ead8 }
