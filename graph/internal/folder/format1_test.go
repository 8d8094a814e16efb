package folder

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

const format1Store = "../../testdata/format1/store"

func TestCutManifestIsNotDamaged(t *testing.T) {
	state, err := readFormat1(format1Store)
	if err != nil {
		t.Fatal(err)
	}
	data := state.Manifest
	for i := range data {
		if at := firstDamage(data[:i]); at >= 0 {
			t.Errorf("cut at %d, it is damaged at %d", i, at)
		}
		for bit := range 8 {
			flipped := slices.Clone(data)
			flipped[i] ^= 1 << bit
			if firstDamage(flipped) < 0 {
				t.Errorf("bit %d at offset %d flips unseen", bit, i)
			}
		}
	}
	if at := firstDamage(append(data, make([]byte, 100)...)); at >= 0 {
		t.Errorf("with zeros at its end, it is damaged at %d", at)
	}
}

func TestStateNamesNoFileOutsideTheStore(t *testing.T) {
	dir := t.TempDir()
	writer, err := Lock(dir, "test", true)
	if err != nil {
		t.Fatal(err)
	}
	outside := State{Files: []string{filepath.Join("..", formatFile)}}
	if err := errors.Join(writer.Publish(outside), writer.Publish(State{}), writer.Close()); err != nil {
		t.Fatal(err)
	}
	if _, err := readState(dir, 1); !errors.Is(err, ErrCorrupt) {
		t.Errorf("got %v", err)
	}
	RemoveOldStates(dir)
	if _, err := os.Stat(filepath.Join(dir, formatFile)); err != nil || exists(statePath(dir, 1)) {
		t.Errorf("the wrong file was removed: %v", err)
	}
}
