package kv

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"os"
	"path/filepath"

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

// checkManifest tells damage from a write that was cut short. Pebble takes any
// bad chunk for the latter, and would open the store as it was before that chunk.
func checkManifest(dir string) error {
	found, err := pebble.Peek(dir, vfs.Default)
	if err != nil || !found.Exists {
		return nil //nolint:nilerr // Pebble makes the directory, or says what is wrong with it
	}
	data, err := os.ReadFile(found.ManifestFilename)
	if err != nil {
		return err
	}
	if at := firstDamage(data); at >= 0 {
		return Corrupt("%s has a wrong checksum at offset %d", filepath.Base(found.ManifestFilename), at)
	}
	return nil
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
