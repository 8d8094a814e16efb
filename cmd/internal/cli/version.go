package cli

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/stemma-graph/stemma/graph"
)

// release is set by make dist.
var release string

// version describes this build. Otherwise Go takes the module's version from the tag or the commit.
func version() string {
	module := ""
	if info, ok := debug.ReadBuildInfo(); ok {
		module = info.Main.Version
	}
	return fmt.Sprintf("stemma %s, store format %d, %s %s/%s",
		cmp.Or(release, module, "(devel)"), graph.FormatVersion, runtime.Version(), runtime.GOOS, runtime.GOARCH)
}
