package input

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// Absent is the identity of a path at which there is no file.
const Absent = "absent"

// Identity tells a regular file by its place, size and times. A hash of its content would cost the reading that
// a checkpoint is there to save. It is "" for what may not give the same bytes twice, such as a pipe.
func Identity(path string) string {
	if path == Stdin {
		return ""
	}
	info, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) || err == nil && info.IsDir() {
		return Absent
	}
	if err != nil || !info.Mode().IsRegular() {
		return ""
	}
	absolute, err := filepath.Abs(path)
	if err != nil {
		return ""
	}
	return fmt.Sprintf("%q %d %d %d", absolute, info.Size(), info.ModTime().UnixNano(), changeTime(info))
}
