package comparison

import (
	"fmt"
	"io"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/rules/comparison"
)

// fewPairs is the number of pairs below which a model is seldom better than the built-in one.
const fewPairs = 500

// readModel returns that of --model, or nil without the flag.
func (c *compareCmd) readModel(s *session.Session) (model *comparison.Model, _ error) {
	if c.Model == "" {
		return model, nil
	}
	text, err := s.ReadFile(c.Model)
	if err != nil {
		return nil, err
	}
	model, err = comparison.ParseModel(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", c.Model, err)
	}
	return model, nil
}

// train fits a model to the pairs of --train, and writes it.
func (c *compareCmd) train(s *session.Session) error {
	if err := s.CheckPlainText(output.JSON); err != nil {
		return err
	}
	if err := s.WillRead(append([]string{c.Origin, c.Target}, c.Train...)...); err != nil {
		return err
	}
	var trainer comparison.Trainer
	for _, path := range c.Train {
		if err := c.readLabelled(s, path, &trainer); err != nil {
			return err
		}
	}
	model, trainings, err := trainer.Fit(s.Context())
	if err != nil {
		return err
	}
	for _, training := range trainings {
		tellTraining(s, training)
	}
	return s.WriteString(model.Text())
}

func (c *compareCmd) readLabelled(s *session.Session, path string, trainer *comparison.Trainer) error {
	opts := comparison.LabelledOptions{Strict: c.Strict}
	if c.Origin != "" {
		origin, err := bibFile(s, c.Origin, c.OriginFields)
		if err != nil {
			return err
		}
		opts.Origin = &origin
	}
	if c.Target != "" {
		target, err := bibFile(s, c.Target, c.TargetFields)
		if err != nil {
			return err
		}
		opts.Target = &target
	}
	if !c.Strict {
		opts.Skip = func(line int, fault error) error {
			s.Warn("bad line", "%s, line %d: %v", path, line, fault)
			return nil
		}
	}
	pairs := 0
	add := func(p comparison.LabelledPair) error {
		pairs++
		return trainer.Add(p)
	}
	err := loaders.Unpack(s.Context(), path, s.In, func(r io.Reader) error {
		err := comparison.ReadLabelled(s.Context(), s.EnvWithoutSource(), r, opts, add)
		if err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		return nil
	})
	if err == nil && pairs == 0 {
		return fmt.Errorf(`%s holds no labelled pair; a line is {"origin": R, "target": R, "same": true}`, path)
	}
	return err
}

func tellTraining(s *session.Session, t comparison.Training) {
	pairs := fmt.Sprintf("%s of %s, with %s", output.Count(int64(t.Pairs), "pair"), t.Model,
		output.Count(int64(t.Matches), "matching pair"))
	if !t.Fitted {
		s.Warn("too few pairs", "%s: too few to fit, so the built-in weights will be used for %s", pairs, t.Model)
		return
	}
	s.Tell("fitted to %s: F1 %.1f in cross-validation, where the built-in model has %.1f",
		pairs, t.CrossValidated.F1(), t.Builtin.F1())
	if t.Pairs < fewPairs {
		s.Warn("few pairs", "from fewer than %d pairs of %s, weights and F1 are uncertain", fewPairs, t.Model)
	}
}
