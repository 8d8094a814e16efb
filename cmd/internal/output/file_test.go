package output

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/testdata/testenv"
)

// writeFile takes a file through all its steps.
func writeFile(path string, write func(io.Writer) error) error {
	f, err := Create(path)
	if err != nil {
		return err
	}
	defer f.Discard()
	if err := write(f); err != nil {
		return err
	}
	return f.Publish()
}

func writeText(path, text string) error {
	return writeFile(path, func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	})
}

func requireText(t *testing.T, path, want string) {
	t.Helper()
	if got, err := os.ReadFile(path); string(got) != want {
		t.Errorf("%s has %q (%v), want %q", filepath.Base(path), got, err, want)
	}
}

func requireNames(t *testing.T, dir, want string) {
	t.Helper()
	var names []string
	for _, entry := range testenv.Must(os.ReadDir(dir)) {
		names = append(names, entry.Name())
	}
	if got := strings.Join(names, " "); got != want {
		t.Errorf("the folder has %q, want %q", got, want)
	}
}

func TestAFileChangesOnlyWhenItIsPublished(t *testing.T) {
	dir := t.TempDir()
	path := testenv.Write(t, dir, "a.csv", []byte("old"))
	testenv.Check(t, os.Chmod(path, 0o664))
	finished := func() *File {
		f := testenv.Must(Create(path))
		testenv.Must(io.WriteString(f, "new"))
		testenv.Check(t, f.Finish())
		requireText(t, path, "old")
		return f
	}
	f := finished()
	f.Discard()
	if f.Publish() == nil {
		t.Error("a discarded file was called published")
	}
	f = finished()
	testenv.Check(t, f.Publish())
	f.Discard()
	requireText(t, path, "new")
	requireNames(t, dir, "a.csv")
	if mode := testenv.Must(os.Stat(path)).Mode().Perm(); mode != 0o664 {
		t.Errorf("the mode became %v", mode)
	}
}

func TestCreateFindsFaultsEarly(t *testing.T) {
	dir := t.TempDir()
	testenv.Check(t, os.Symlink("loop", filepath.Join(dir, "loop")))
	for _, name := range []string{"", "/missing/a.csv", "/missing/", "/loop", "/a.zip"} {
		if _, err := Create(dir + name); err == nil || !strings.HasPrefix(err.Error(), "cannot write "+dir+name+":") {
			t.Errorf("%q: got %v", name, err)
		}
	}
	requireNames(t, dir, "loop")
}

func TestALinkStays(t *testing.T) {
	dir := t.TempDir()
	link := filepath.Join(dir, "link")
	testenv.Check(t, os.Symlink("target", link))
	for _, text := range []string{"through a link to nothing", "through a link to a file"} {
		testenv.Check(t, writeText(link, text))
		requireText(t, filepath.Join(dir, "target"), text)
	}
	testenv.Must(os.Readlink(link))
}

func TestOpenDescriptorsAreWrittenTo(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("needs /dev/fd")
	}
	path := testenv.Write(t, t.TempDir(), "log", []byte("first "))
	log := testenv.Must(os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0))
	testenv.Check(t, writeText(fmt.Sprint("/dev/fd/", log.Fd()), "second"))
	testenv.Check(t, log.Close())
	requireText(t, path, "first second")

	reader, writer, err := os.Pipe()
	testenv.Check(t, err)
	testenv.Check(t, errors.Join(writeText(fmt.Sprint("/dev/fd/", writer.Fd()), "piped"), writer.Close()))
	if got := string(testenv.Must(io.ReadAll(reader))); got != "piped" {
		t.Errorf("the pipe got %q", got)
	}
	testenv.Check(t, reader.Close())
}

func TestBatchesReplaceEarlierOnes(t *testing.T) {
	dir := t.TempDir()
	testenv.Write(t, dir, "batch-000009.dat", nil)
	testenv.Write(t, dir, "notes", nil)
	batches := testenv.Must(CreateBatches(dir, ".patch", 2))
	defer batches.Discard()
	for _, record := range []string{"a", "b", "c"} {
		testenv.Check(t, batches.Add([]byte(record)))
	}
	testenv.Check(t, batches.Finish())
	testenv.Must(os.Stat(filepath.Join(dir, "batch-000009.dat")))
	testenv.Check(t, batches.Publish())
	requireNames(t, dir, "batch-000001.patch batch-000002.patch notes")
	requireText(t, filepath.Join(dir, "batch-000001.patch"), "ab")
}
