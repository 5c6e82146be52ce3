package kinds

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/anycase"
	"github.com/caprepo/caprepo/internal/buildpackindex"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/repos/buildpack"
)

// Buildpack is the settings of the kind buildpack.
type Buildpack struct {
	Location     string        `yaml:"location" doc:"Path or URL of the directory with index.yml; may use {default.repository.root}, {platform} and {architecture}."`
	Component    string        `yaml:"component,omitempty" doc:"The name of what the repository holds. The default is the location's last segment without a variable."`
	Dialect      string        `yaml:"dialect,omitempty" doc:"Whose version rules apply: java (the default) or liberty."`
	Variant      string        `yaml:"variant,omitempty" doc:"The key to take from an entry in place of uri, such as kernel."`
	Versions     string        `yaml:"versions,omitempty" doc:"A wildcard such as 9.+ that hides all other versions."`
	DefaultRoot  string        `yaml:"default-root,omitempty" doc:"What {default.repository.root} stands for."`
	Platform     string        `yaml:"platform,omitempty" doc:"What {platform} stands for, such as jammy. The default is detected."`
	Architecture string        `yaml:"architecture,omitempty" doc:"What {architecture} stands for, such as x86_64. The default is detected."`
	MaxAge       time.Duration `yaml:"max-age,omitempty" doc:"How long a downloaded file is used without asking its server, such as 10m."`
	Offline      bool          `yaml:"offline,omitempty" doc:"Uses only the cache."`
	Auth         `yaml:",inline"`

	Servers []api.Server `yaml:"-"` // from a buildpack's own files
}

const defaultRootVariable = "{default.repository.root}"

// Open implements [Settings].
func (s *Buildpack) Open(env Env) (repo api.Repository, err error) {
	if s.Dialect != "" && s.Dialect != "java" && s.Dialect != "liberty" {
		return nil, errs.Invalidf("%q is not a dialect; use java or liberty", s.Dialect)
	}
	config := buildpack.Config{
		Name: env.Name, Location: s.Location, Component: s.Component, Liberty: s.Dialect == "liberty",
		Variant: s.Variant, Versions: s.Versions, MaxAge: s.MaxAge,
		Variables: buildpack.Variables{DefaultRoot: s.DefaultRoot, Platform: s.Platform, Architecture: s.Architecture},
	}
	start := &config.Location
	if strings.HasPrefix(s.Location, defaultRootVariable) {
		start = &config.Variables.DefaultRoot
	}
	if *start != "" && !location.IsURL(*start) {
		if *start, err = env.Locate(*start); err != nil {
			return nil, err
		}
	}
	env.Access.Servers, env.Access.Offline = slices.Concat(env.Access.Servers, s.Servers), env.Access.Offline || s.Offline
	if config.Access, err = s.Access(env, cmp.Or(*start, os.Getenv("CAPREPO_BUILDPACK_ROOT"))); err != nil {
		return nil, err
	}
	return buildpack.New(config)
}

// buildpackRoot undoes what making a location absolute did to its variables.
func buildpackRoot(p Probe) string {
	root := strings.NewReplacer("%7B", "{", "%7D", "}").Replace(p.Location)
	if i := strings.Index(root, defaultRootVariable); i >= 0 && p.Local {
		return strings.ReplaceAll(root[i:], `\`, "/")
	}
	return root
}

func buildpackKinds() []Kind {
	return []Kind{{
		Name: "buildpack",
		New:  func() Settings { return &Buildpack{} },
		At: func(p Probe) (Settings, error) {
			return &Buildpack{Location: buildpackRoot(p), Dialect: os.Getenv("CAPREPO_BUILDPACK_DIALECT")}, nil
		},
		Detect: func(p Probe) (bool, error) {
			root := buildpackRoot(p)
			if buildpackindex.IsIndex(p.Base()) || strings.Contains(root, "{platform}") || strings.Contains(root, "{architecture}") {
				return true, nil
			}
			name := buildpackindex.FileName
			if p.Local {
				name = filepath.Base(anycase.Join(p.Location, name))
			}
			name, err := p.Find(name)
			if name == "" {
				return false, err
			}
			// A mirror has both, and only its OSGi index knows the component's name.
			name, err = findIndex(p)
			return name == "", err
		},
	}}
}
