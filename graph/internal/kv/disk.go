package kv

import (
	"io"
	"strings"
	"sync/atomic"

	"github.com/cockroachdb/pebble/v2/vfs"
)

// disk is the file system as Pebble sees it.
//
// Pebble ends the process if it cannot write its manifest, from whatever
// goroutine. So disk keeps the first such fault to itself, and from then on
// drops all writes to the manifest and all removals. That leaves the directory
// as a crash would, and the DB reports the fault as an error.
type disk struct {
	vfs.FS
	fault atomic.Pointer[fault]
}

type fault struct {
	err error
	// inSync says that what was written before may be readable and yet not durable.
	inSync bool
}

func (d *disk) err() error {
	if f := d.fault.Load(); f != nil {
		return f.err
	}
	return nil
}

// try runs a write unless one has failed.
func (d *disk) try(inSync bool, write func() error) {
	if d.err() != nil {
		return
	}
	if err := write(); err != nil {
		d.fault.CompareAndSwap(nil, &fault{err, inSync})
	}
}

// Lock drops Pebble's own lock, which is exclusive even for readers.
func (*disk) Lock(string) (io.Closer, error) { return io.NopCloser(nil), nil }

func (d *disk) Create(name string, category vfs.DiskWriteCategory) (f vfs.File, err error) {
	// A marker names the current manifest.
	if base := d.PathBase(name); !strings.HasPrefix(base, "MANIFEST") && !strings.HasPrefix(base, "marker.") {
		return d.FS.Create(name, category)
	}
	d.try(false, func() error {
		f, err = d.FS.Create(name, category)
		return err
	})
	if f == nil || err != nil {
		return vfs.NewMem().Create("dropped", category)
	}
	return vitalFile{f, d}, nil
}

func (d *disk) OpenDir(name string) (vfs.File, error) {
	f, err := d.FS.OpenDir(name)
	if err != nil {
		return nil, err
	}
	return vitalFile{f, d}, nil
}

func (d *disk) Remove(name string) error {
	if d.err() == nil {
		return d.FS.Remove(name)
	}
	return nil
}

// vitalFile is a file or directory whose faults Pebble would not survive.
type vitalFile struct {
	vfs.File
	disk *disk
}

func (f vitalFile) Write(p []byte) (int, error) {
	f.disk.try(false, func() error {
		_, err := f.File.Write(p)
		return err
	})
	return len(p), nil
}

func (f vitalFile) Sync() error {
	f.disk.try(true, f.File.Sync)
	return nil
}
