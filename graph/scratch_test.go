package graph_test

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/stemma-graph/stemma/graph"
)

const stagedQuads = 5000

// leaveStage saves a stage and does not commit.
func leaveStage(t *testing.T, dir, scratch string) {
	store := must(graph.Open(dir, graph.Options{Write: true, Scratch: scratch}))
	tx := must(store.Begin(t.Context()))
	check(t, tx.UseCheckpoint())
	w := tx.Writer()
	for i := range stagedQuads {
		check(t, w.Add(graph.Quad{S: graph.IRI(fmt.Sprint("urn:s", i)), P: graph.IRI("urn:p"), O: graph.String("o")}))
	}
	check(t, tx.Save(t.Context(), "stage", ""))
	check(t, tx.Rollback())
	check(t, store.Abandon())
}

// resumeStage commits in two steps, and returns the number of quads that the stage has brought.
func resumeStage(t *testing.T, dir, scratch string) int64 {
	store := must(graph.Open(dir, graph.Options{Write: true, Scratch: scratch}))
	tx := must(store.Begin(t.Context()))
	check(t, tx.UseCheckpoint())
	tx.Resume("stage")
	check(t, must(tx.Snapshot(t.Context())).Close())
	added := must(tx.Commit(t.Context())).Added
	check(t, store.Close())
	return added
}

func TestCheckpointFollowsTheScratchFolder(t *testing.T) {
	for _, c := range []struct {
		first, second string
		resumes       bool
	}{{"a", "a", true}, {"a", "", true}, {"a", "b", false}, {"", "a", false}} {
		dir := filepath.Join(t.TempDir(), "store")
		places := map[string]string{"a": t.TempDir(), "b": t.TempDir()}
		leaveStage(t, dir, places[c.first])
		if _, err := os.Stat(filepath.Join(dir, "checkpoint")); (err == nil) != (c.first == "") {
			t.Errorf("%v: looking for a checkpoint in the store gives %v", c, err)
		}
		if added := resumeStage(t, dir, places[c.second]); (added == stagedQuads) != c.resumes {
			t.Errorf("%v: %d quads were resumed", c, added)
		}
		for _, pattern := range []string{places["a"] + "/*", places["b"] + "/*", dir + "/scratch*", dir + "/check*"} {
			if left := must(filepath.Glob(pattern)); left != nil {
				t.Errorf("%v leaves %v", c, left)
			}
		}
	}
}

func TestCheckpointIsOnlyForItsOwnStore(t *testing.T) {
	dir, copied, scratch := filepath.Join(t.TempDir(), "store"), t.TempDir(), t.TempDir()
	leaveStage(t, dir, scratch)
	check(t, os.CopyFS(copied, os.DirFS(dir)))
	if resumeStage(t, copied, scratch) != 0 || resumeStage(t, dir, scratch) != stagedQuads {
		t.Error("a copy of the store has used or removed the checkpoint")
	}
	check(t, os.RemoveAll(dir))
	leaveStage(t, dir, scratch)
	check(t, os.RemoveAll(dir))
	if resumeStage(t, dir, scratch) != 0 {
		t.Error("a new store has used the checkpoint of one that was removed")
	}
}
