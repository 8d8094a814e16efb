package kv

import (
	"fmt"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/sstable"
)

const (
	pebbleFormat = pebble.FormatTableFormatV6
	tableBytes   = 32 << 20
	blockBytes   = 8 << 10
)

// options returns how Pebble is run on files. It compacts nothing by itself.
func (d *DB) options(files *stateFS) *pebble.Options {
	opts := &pebble.Options{
		FS:                          files,
		Cache:                       d.blocks,
		FileCache:                   d.tables,
		DisableAutomaticCompactions: true,
		DisableWAL:                  true,
		DisableTableStats:           true,
		DisableConsistencyCheck:     true,
		FormatMajorVersion:          pebbleFormat,
		MemTableSize:                32 << 10, // it is never written to
		// A small base level keeps a small change from being compacted
		// straight into the bulk of the store.
		LBaseMaxBytes: 4 << 20,
		Logger:        quietLogger{},
		// Without a listener Pebble ends the process; with one, the read fails.
		EventListener: &pebble.EventListener{DataCorruption: func(pebble.DataCorruptionInfo) {}},
	}
	for i := range opts.Levels {
		opts.Levels[i].BlockSize = blockBytes
		opts.Levels[i].IndexBlockSize = blockBytes
		opts.Levels[i].Compression = func() *sstable.CompressionProfile { return sstable.SnappyCompression }
	}
	opts.Experimental.ReadSamplingMultiplier = -1
	opts.EnsureDefaults()
	return opts
}

// explain marks Pebble's reports of damage as ErrCorrupt.
func explain(err error) error {
	if err != nil && pebble.IsCorruptionError(err) {
		return Corrupt("%v", err)
	}
	return err
}

type quietLogger struct{}

func (quietLogger) Infof(string, ...any)  {}
func (quietLogger) Errorf(string, ...any) {}

// Fatalf must not return. Pebble calls it when it cannot write its manifest, which a stateFS keeps in memory.
func (quietLogger) Fatalf(format string, args ...any) { panic(fmt.Sprintf(format, args...)) }
