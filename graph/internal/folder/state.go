package folder

import (
	"bytes"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

const statePrefix = "STATE-"

// State is all that Pebble needs to know of a store at one moment. The zero State is an empty store.
//
// Its file has three parts: a line with the CRC-32 of the rest, a line of JSON, and the manifest.
type State struct {
	// Files are the names of the state's files in TablesDir.
	Files []string `json:"files"`
	// Markers are the names of the empty files by which Pebble finds its manifest and its own format.
	Markers []string `json:"markers"`
	// Garbage estimates, by key space, the bytes in the tables that later tables have replaced or deleted.
	Garbage map[byte]int64 `json:"garbage,omitempty"`
	// Manifest is Pebble's list of the tables with their levels and ranges, and ManifestName its name for that.
	ManifestName string `json:"manifest"`
	Manifest     []byte `json:"-"`
}

func statePath(dir string, number int64) string {
	return filepath.Join(dir, statesDir, fmt.Sprintf("%s%06d", statePrefix, number))
}

// listStates returns the numbers of the state files, in ascending order.
func listStates(dir string) ([]int64, error) {
	names, err := listFiles(filepath.Join(dir, statesDir))
	var numbers []int64
	for _, name := range names {
		digits, isState := strings.CutPrefix(name, statePrefix)
		number, err := strconv.ParseInt(digits, 10, 64)
		if isState && err == nil {
			numbers = append(numbers, number)
		}
	}
	slices.Sort(numbers)
	return numbers, err
}

func checksum(data []byte) []byte { return fmt.Appendf(nil, "%08x", crc32.ChecksumIEEE(data)) }

func (s State) encode() ([]byte, error) {
	header, err := json.Marshal(s)
	if err != nil {
		return nil, err
	}
	body := slices.Concat(header, []byte("\n"), s.Manifest)
	return slices.Concat(checksum(body), []byte("\n"), body), nil
}

func readState(dir string, number int64) (State, error) {
	path := statePath(dir, number)
	data, err := os.ReadFile(path)
	if err != nil {
		return State{}, err
	}
	sum, body, _ := bytes.Cut(data, []byte("\n"))
	if !bytes.Equal(sum, checksum(body)) {
		return State{}, fmt.Errorf("%w: %s has a wrong checksum", ErrCorrupt, path)
	}
	header, manifest, _ := bytes.Cut(body, []byte("\n"))
	state := State{Manifest: manifest}
	if json.Unmarshal(header, &state) != nil || slices.ContainsFunc(state.Files, isPath) {
		return State{}, fmt.Errorf("%w: %s cannot be decoded", ErrCorrupt, path)
	}
	return state, nil
}

// isPath reports whether a name leads out of its folder. The files of an old state get removed.
func isPath(name string) bool { return name == ".." || strings.ContainsAny(name, `/\:`) }
