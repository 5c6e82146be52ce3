package kinds

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/bundle"
	"github.com/caprepo/caprepo/internal/osgiindex"
	"github.com/caprepo/caprepo/repos/fixedindex"
)

// Index is the settings of the kind index.
type Index struct {
	Location List          `yaml:"location" doc:"Path or URL of an R5 or OBR index, or a list of them."`
	MaxAge   time.Duration `yaml:"max-age,omitempty" doc:"How long a downloaded index is used without asking its server, such as 10m."`
	Auth     `yaml:",inline"`
}

// Open implements [Settings].
func (s *Index) Open(env Env) (repo api.Repository, err error) {
	config := fixedindex.Config{Name: env.Name, MaxAge: s.MaxAge, Locations: slices.Clone(s.Location)}
	for i, text := range config.Locations {
		if config.Locations[i], err = env.Locate(text); err != nil {
			return nil, err
		}
	}
	if config.Access, err = s.Access(env, config.Locations...); err != nil {
		return nil, err
	}
	return fixedindex.New(config)
}

// MirrorMark is the file by which a directory is known to be a mirror.
const MirrorMark = "caprepo-mirror.json"

func findIndex(p Probe) (string, error) { return p.Find(osgiindex.FileNames()...) }

func indexKinds() []Kind {
	return []Kind{{
		Name: "index",
		New:  func() Settings { return &Index{} },
		At: func(p Probe) (Settings, error) {
			name, err := findIndex(p)
			if name == "" {
				return &Index{Location: List{p.Location}}, err
			}
			return &Index{Location: List{strings.TrimSuffix(p.Location, "/") + "/" + name}}, nil
		},
		Detect: func(p Probe) (bool, error) {
			if !p.IsDir {
				return !strings.HasSuffix(p.Base(), "pom.xml") && !strings.HasSuffix(p.Base(), ".pom"), nil
			}
			name, err := findIndex(p)
			if name == "" || !p.Local {
				return name != "", err
			}
			if mark, err := p.Find(MirrorMark); mark != "" || err != nil {
				return true, err // its index knows more than its jars tell
			}
			// Where the jars are at hand, they are the truth and the index may be behind.
			jars, walkErr := bundle.FindFiles(p.Context(), p.Location, bundle.IsJarName)
			return len(jars) == 0, cmp.Or(err, walkErr)
		},
	}}
}
