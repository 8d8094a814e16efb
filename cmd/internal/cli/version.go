package cli

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/graph"
)

type versionCmd struct{}

func (versionCmd) Describe() command.Help {
	return command.Help{
		Summary:  "Show the version, and the newest store format that it reads.",
		Examples: []string{"stemma version"},
	}
}

func (versionCmd) Run(s *session.Session) error { return s.Print(version() + "\n") }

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
