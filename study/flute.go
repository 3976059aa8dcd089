package study

import (
	"github.com/tandem-sim/tandem/bridge"
	"github.com/tandem-sim/tandem/bridge/flute"
)

type fluteTable struct {
	Flute  string `toml:"flute"`
	Config string `toml:"config"`
}

func (t *fluteTable) model(s *Study, inputs []string) (bridge.Model, error) {
	return flute.Model{Executable: t.Flute, Config: t.Config, Inputs: inputs, Dir: s.dir}, nil
}
