//go:build !linux

package input

import "io/fs"

// changeTime is known only on Linux. Elsewhere size and modification time must do.
func changeTime(fs.FileInfo) int64 { return 0 }
