package cli

import (
	"cmp"
	"io"
	"os"
	"path/filepath"

	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
)

type metaConfigCmd struct {
	YAML string `arg:""`
}

func (metaConfigCmd) Describe() command.Help {
	return command.Help{
		Summary:  "Write time-agnostic-library's JSON file beside Meta's YAML file, unless it is there.",
		Examples: []string{"stemma meta config meta_config.yaml"},
		Flags: command.Flags{
			"yaml": "Meta's configuration file.",
		},
	}
}

func (c *metaConfigCmd) Run(s *session.Session) error {
	if _, err := s.ChooseFormat(output.JSON); err != nil {
		return err
	}
	config, err := session.ReadArchiveConfig(s, c.YAML)
	if err != nil {
		return err
	}
	write := func(w io.Writer) error { return output.WriteJSON(w, output.JSON, config) }
	if s.Output == "-" || s.Output == "" && c.YAML == "-" {
		return s.Write(write)
	}
	s.Output = cmp.Or(s.Output, filepath.Join(filepath.Dir(c.YAML), "time_agnostic_library_config.json"))
	if _, err := os.Lstat(s.Output); err == nil {
		s.Warn("file exists", "%s exists, and is left as it is", s.Output)
		return nil
	}
	if err := s.Write(write); err != nil {
		return err
	}
	s.Tell("wrote %s", s.Output)
	return nil
}
