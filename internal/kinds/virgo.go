package kinds

import (
	"cmp"
	"os"
	"path"
	"regexp"
	"time"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/safepath"
	"github.com/caprepo/caprepo/repos/virgo"
)

// Virgo is the settings of the kind virgo.
type Virgo struct {
	Location string        `yaml:"location" doc:"URL of a Virgo index, or the path of a saved one."`
	Interval time.Duration `yaml:"interval,omitempty" doc:"Time between requests for the index while serving; 30s if left out."`
	Auth     `yaml:",inline"`
}

// Open implements [Settings].
func (s *Virgo) Open(env Env) (repo api.Repository, err error) {
	config := virgo.RemoteConfig{Name: env.Name, Interval: s.Interval}
	if config.Location, err = env.Locate(s.Location); err != nil {
		return nil, err
	}
	if config.Access, err = s.Access(env, config.Location); err != nil {
		return nil, err
	}
	return virgo.NewRemote(config)
}

// Watched is the settings of the kind watched.
type Watched struct {
	Location string        `yaml:"location" doc:"The directory, which is created if it is missing."`
	Writable bool          `yaml:"writable,omitempty" doc:"Takes put and delete, which add and remove files."`
	Interval time.Duration `yaml:"interval,omitempty" doc:"Time between looks that no notification has asked for; 5s if left out."`
	Settle   time.Duration `yaml:"settle,omitempty" doc:"How long a file must stay as it is before it is published; 1s if left out."`
	Poll     bool          `yaml:"poll,omitempty" doc:"Does without the system's notifications."`
}

// Open implements [Settings].
func (s *Watched) Open(env Env) (api.Repository, error) {
	dir, err := env.Locate(s.Location)
	if err != nil {
		return nil, err
	}
	return virgo.NewWatched(virgo.WatchedConfig{
		Name: env.Name, Dir: dir, Writable: s.Writable, Interval: s.Interval, Settle: s.Settle, Poll: s.Poll, Access: env.Access,
	})
}

// External is the settings of the kind external.
type External struct {
	Location List   `yaml:"location" doc:"A search pattern with ?, *, ** and {label}, or a list of them."`
	Writable bool   `yaml:"writable,omitempty" doc:"Takes put and delete, which never touch a file that matches."`
	State    string `yaml:"state,omitempty" doc:"Directory for what is published and retracted; .caprepo/NAME if left out. Naming it implies writable."`
}

// Open implements [Settings].
func (s *External) Open(env Env) (repo api.Repository, err error) {
	config := virgo.ExternalConfig{Name: env.Name, Patterns: s.Location, Dir: env.Dir, Access: env.Access}
	if s.Writable || s.State != "" {
		if config.StateDir, err = env.Locate(cmp.Or(s.State, path.Join(".caprepo", safepath.Escape(env.Name)))); err != nil {
			return nil, err
		}
	}
	return virgo.NewExternal(config)
}

// virgoIndex matches where Virgo hosts an index, and the names under which it saves one.
var virgoIndex = regexp.MustCompile(`(?i)/org\.eclipse\.virgo\.[a-z.]*repository/[^/]+$|\.(index|descriptors)$`)

func virgoKinds() []Kind {
	return []Kind{{
		Name: "virgo",
		New:  func() Settings { return &Virgo{} },
		At:   func(p Probe) (Settings, error) { return &Virgo{Location: p.Location}, nil },
		Detect: func(p Probe) (bool, error) {
			return virgoIndex.MatchString(p.url.Path) && (!p.Local || !p.IsDir), nil
		},
	}, {
		Name: "watched",
		New:  func() Settings { return &Watched{} },
		At:   func(p Probe) (Settings, error) { return &Watched{Location: p.Location, Writable: true}, nil },
	}, {
		Name: "external",
		New:  func() Settings { return &External{} },
		At: func(p Probe) (Settings, error) {
			if info, err := os.Stat(p.Location); err == nil && info.IsDir() {
				return &External{Location: List{p.Location + "/**"}}, nil
			}
			return &External{Location: List{p.Location}}, nil
		},
	}}
}
