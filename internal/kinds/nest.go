package kinds

import (
	"cmp"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/bundle"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/jar"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/internal/nestbundle"
	"github.com/caprepo/caprepo/internal/nestindex"
	"github.com/caprepo/caprepo/internal/scopelayout"
	"github.com/caprepo/caprepo/internal/text"
	"github.com/caprepo/caprepo/repos/nest"
	"github.com/caprepo/caprepo/views"
)

// The types of Nest storage.
const (
	NestParams = "params"
	NestLocal  = "local"
	NestServer = "server"
)

// Nest is the settings of the kind nest.
type Nest struct {
	Storage  string `yaml:"storage,omitempty" doc:"params, local or server. The default is server for a URL, params for jars or wildcards, and else local."`
	Location List   `yaml:"location" doc:"The server's URL, the local storage's directory, or the jars and wildcards of a params storage."`
	Writable bool   `yaml:"writable,omitempty" doc:"A local storage takes put."`
	Strict   bool   `yaml:"strict,omitempty" doc:"Refuses bundles with headers or files that Nest does not know."`

	Secondary           string        `yaml:"secondary,omitempty" doc:"URL of a server that is asked first for indexes."`
	MaxAge              time.Duration `yaml:"max-age,omitempty" doc:"How long a downloaded index is used without asking its server. The default is 3h."`
	Uncache             bool          `yaml:"uncache,omitempty" doc:"Gets indexes past the caches on the way, and skips the secondary server."`
	Offline             bool          `yaml:"offline,omitempty" doc:"Uses only the cache."`
	SignatureKey        string        `yaml:"signature-key,omitempty" doc:"File with the one RSA key that bundles must be signed with. The default is the server's own keys."`
	MinSignatureVersion int           `yaml:"min-signature-version,omitempty" doc:"The oldest version of the server's key that is accepted."`
	SkipSignatures      bool          `yaml:"skip-signatures,omitempty" doc:"Takes bundles from the server without checking their signatures."`
	APIKey              string        `yaml:"api-key,omitempty" doc:"Key for publishing to the server; best read from the environment."`
	APISecret           string        `yaml:"api-secret,omitempty" doc:"Secret for publishing to the server; best read from the environment."`
	Auth                `yaml:",inline"`
}

// Open implements [Settings].
func (s *Nest) Open(env Env) (repo api.Repository, err error) {
	locations := slices.Clone(s.Location)
	for i, text := range locations {
		if locations[i], err = env.Locate(text); err != nil {
			return nil, err
		}
	}
	env.Access.Offline = env.Access.Offline || s.Offline
	switch storage := cmp.Or(strings.ToLower(s.Storage), s.impliedStorage()); {
	case !IsNestStorage(storage):
		return nil, errs.Invalidf("%q is not a type of Nest storage; use params, local or server", s.Storage)
	case s.Writable && storage != NestLocal:
		return nil, errs.Invalidf("only a local storage is made writable; a server takes puts once it has api-key and api-secret")
	case storage != NestServer && len(s.serverKeys()) > 0:
		return nil, errs.Invalidf("a %s storage has no use for %s; only a server has", storage, strings.Join(s.serverKeys(), ", "))
	case storage == NestParams:
		return nest.NewParams(nest.ParamsConfig{Name: env.Name, Bundles: locations, Strict: s.Strict, Access: env.Access})
	case len(locations) != 1:
		return nil, errs.Invalidf("a %s storage needs one location", storage)
	case storage == NestLocal:
		return nest.NewLocal(nest.LocalConfig{Name: env.Name, Dir: locations[0], Writable: s.Writable, Strict: s.Strict, Access: env.Access})
	}
	return s.openServer(env, locations[0])
}

// serverKeys names the keys that are set and that only a server reads.
func (s *Nest) serverKeys() (keys []string) {
	for key, set := range map[string]bool{
		"secondary": s.Secondary != "", "max-age": s.MaxAge != 0, "uncache": s.Uncache,
		"signature-key": s.SignatureKey != "", "min-signature-version": s.MinSignatureVersion != 0, "skip-signatures": s.SkipSignatures,
		"api-key": s.APIKey != "", "api-secret": s.APISecret != "", "credentials or certificates": !reflect.ValueOf(s.Auth).IsZero(),
	} {
		if set {
			keys = append(keys, key)
		}
	}
	slices.Sort(keys)
	return keys
}

// IsNestStorage reports whether typ is one of Nest's types of storage.
func IsNestStorage(typ string) bool {
	return typ == NestParams || typ == NestLocal || typ == NestServer
}

func (s *Nest) impliedStorage() string {
	switch all := strings.Join(s.Location, " "); {
	case len(s.Location) == 1 && location.IsURL(all) && !strings.HasPrefix(strings.ToLower(all), "file:"):
		return NestServer
	case len(s.Location) > 1 || strings.Contains(all, "*") || bundle.IsJarName(all):
		return NestParams
	}
	return NestLocal
}

func (s *Nest) openServer(env Env, url string) (repo api.Repository, err error) {
	config := nest.ServerConfig{
		Name: env.Name, URL: url, SecondaryURL: s.Secondary, MaxAge: s.MaxAge, Uncache: s.Uncache, Strict: s.Strict,
		MinSignatureVersion: s.MinSignatureVersion, SkipSignatures: s.SkipSignatures, APIKey: s.APIKey, APISecret: s.APISecret,
	}
	if s.SignatureKey != "" {
		path, err := env.Locate(s.SignatureKey)
		if err == nil {
			config.SignatureKey, err = nestindex.ReadKey(path, path)
		}
		if err != nil {
			return nil, err
		}
	}
	if config.Access, err = s.Access(env, url); err != nil {
		return nil, err
	}
	return nest.NewServer(config)
}

// Scope is the settings of the kind scope.
type Scope struct {
	Storages    string            `yaml:"storages" doc:"Which repository sees which, in Nest's grammar and in quotes: \"[[p3:, local:], p4:]\"."`
	Constraints map[string]string `yaml:"constraints,omitempty" doc:"For Nest class paths: jre, architecture, repository-version and build-system-version. null turns one off."`
	TaskPins    map[string]string `yaml:"task-pins,omitempty" doc:"The version of each pinned Nest task."`
}

// Open implements [Settings].
func (s *Scope) Open(env Env) (api.Repository, error) {
	scope, err := s.OpenScope(env)
	if err != nil {
		return nil, err
	}
	return scope, nil
}

// Uses implements [Composite].
func (s *Scope) Uses() (names []string) {
	layout, _ := scopelayout.Parse(s.Storages) // opening reports an error
	for _, storage := range layout {
		names = append(names, storage.Name)
	}
	return names
}

// OpenScope is Open with the precise type.
func (s *Scope) OpenScope(env Env) (*views.Scope, error) {
	constraints, err := s.NestConstraints()
	if err != nil {
		return nil, err
	}
	properties, err := constraints.Properties()
	if err != nil {
		return nil, err
	}
	for _, task := range slices.Sorted(maps.Keys(s.TaskPins)) {
		properties[nest.PinsProperty] = strings.TrimPrefix(properties[nest.PinsProperty]+";"+task+":"+s.TaskPins[task], ";")
	}
	if _, err := nestbundle.ParsePins(properties[nest.PinsProperty]); err != nil {
		return nil, err
	}
	return views.NewScope(views.ScopeConfig{Name: env.Name, Layout: s.Storages, Properties: properties, Open: func(name, typ string) (api.Repository, error) {
		member, err := env.Member(name)
		if err != nil {
			return nil, err
		}
		if kind := api.Describe(member).Kind; typ != "" && typ != kind && !IsNestStorage(typ) {
			return nil, errs.Invalidf("%s is of the kind %s, not %s; write \"%[1]s:\" to leave the type out", name, kind, typ)
		}
		return member, nil
	}})
}

// NestConstraints returns the constraints without checking their values.
func (s *Scope) NestConstraints() (c nest.Constraints, err error) {
	fields := map[string]*string{
		"jre": &c.JRE, "architecture": &c.Architecture, "repository-version": &c.RepositoryVersion, "build-system-version": &c.BuildSystemVersion,
	}
	for key, value := range s.Constraints {
		if fields[key] == nil {
			known := slices.Sorted(maps.Keys(fields))
			return c, errs.Invalidf("%q is not a constraint (%s)%s", key, strings.Join(known, ", "), text.Suggest(key, known))
		}
		*fields[key] = cmp.Or(value, nest.Off)
	}
	return c, nil
}

func nestKinds() []Kind {
	return []Kind{
		{Name: "nest", New: func() Settings { return &Nest{} }, At: nestAt, Detect: detectNest},
		{Name: "scope", New: func() Settings { return &Scope{} }},
	}
}

func nestAt(p Probe) (Settings, error) {
	s := &Nest{Location: List{p.Location}}
	if s.Storage = s.impliedStorage(); s.Storage == NestLocal && !isNestLocal(p.Location) {
		if jars, _ := bundle.FindFiles(p.Context(), p.Location, bundle.IsJarName); len(jars) > 0 {
			s.Storage = NestParams
		}
	}
	s.Writable = s.Storage == NestLocal
	return s, nil
}

func detectNest(p Probe) (bool, error) {
	if !p.Local {
		name, err := p.Find("bundles/index")
		return name != "", err
	}
	return isNestLocal(p.Location) || startsWithNestJar(p.Location, "*"), nil
}

func isNestLocal(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, "bundles", "storage.info"))
	return err == nil || startsWithNestJar(dir, "pending/*.[bB]*") || startsWithNestJar(dir, "bundles/*/v*/*")
}

// startsWithNestJar judges by the first jar that matches, and leaves a jar that is also an OSGi bundle to the kind file.
func startsWithNestJar(dir, pattern string) bool {
	matches, _ := fs.Glob(os.DirFS(dir), pattern)
	first := slices.IndexFunc(matches, func(match string) bool { return bundle.IsJarName(match) && !strings.HasPrefix(path.Base(match), ".") })
	if first < 0 {
		return false
	}
	archive, err := jar.Open(filepath.Join(dir, filepath.FromSlash(matches[first])))
	if err != nil {
		return false
	}
	defer archive.Close()
	m, _ := archive.Manifest()
	return m.Get(nestbundle.IdentifierHeader) != "" && (m.Get("Bundle-SymbolicName") == "" || strings.Contains(pattern, "/"))
}
