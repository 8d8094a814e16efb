package input

import (
	"io/fs"
	"syscall"
)

// changeTime tells a file that was changed and then given its old modification time.
func changeTime(info fs.FileInfo) int64 {
	if stat, ok := info.Sys().(*syscall.Stat_t); ok {
		return stat.Ctim.Nano()
	}
	return 0
}
