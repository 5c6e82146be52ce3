package kinds

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/bundle"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/internal/mavenlayout"
	"github.com/caprepo/caprepo/internal/mavensearch"
	"github.com/caprepo/caprepo/progress"
	"github.com/caprepo/caprepo/repos/maven"
)

// MavenSources holds the keys that the kinds maven and pom share. Their settings embed it inline.
type MavenSources struct {
	Snapshots        List          `yaml:"snapshots,omitempty" doc:"Paths or URLs of the repositories for snapshots, if those are kept apart from releases."`
	ReleasesOnly     bool          `yaml:"releases-only,omitempty" doc:"Neither looks for snapshots in the repositories for releases, nor deploys them there."`
	Local            string        `yaml:"local,omitempty" doc:"A local repository to look in first; the word maven stands for that of the settings, or else ~/.m2/repository."`
	ID               string        `yaml:"id,omitempty" doc:"The id by which settings.xml names the repository's server and mirror. The default is its name."`
	SettingsFiles    List          `yaml:"settings,omitempty" doc:"Settings files, in the syntax of bnd's -connection-settings. The default is ~/.m2/settings.xml; false reads none."`
	Search           string        `yaml:"search,omitempty" doc:"The search service: central, nexus, or the URL of either's endpoint."`
	MaxAge           time.Duration `yaml:"max-age,omitempty" doc:"How long maven-metadata.xml is used without asking its server, such as 1h."`
	RequireChecksums bool          `yaml:"require-checksums,omitempty" doc:"Refuses a download that has no checksum file, instead of warning."`
	Auth             `yaml:",inline"`

	// Expand replaces the macros in a line of coordinates.
	Expand func(line string) (string, error) `yaml:"-"`
}

// sources gives the credentials to the first location for releases and the first for snapshots, since
// a list often goes on with public repositories. Own authorities are trusted for all.
func (s MavenSources) sources(env Env, releases List, poms ...string) (sources maven.Sources, access api.Access, err error) {
	sources = maven.Sources{
		Releases: releases, Snapshots: s.Snapshots, ReleasesOnly: s.ReleasesOnly, Local: s.Local, Settings: s.SettingsFiles,
		ID: s.ID, Search: s.Search, MaxAge: s.MaxAge, RequireChecksums: s.RequireChecksums,
	}
	if len(sources.Settings) == 0 {
		sources.Settings = []string{"maven"}
	}
	if sources.ID == "" && !location.IsURL(env.Name) { // --repo names a repository after its URL
		sources.ID = env.Name
	}
	first := func(list []string) []string { return list[:min(1, len(list))] }
	own := slices.Concat(first(releases), first(s.Snapshots))
	if len(own) == 0 {
		own = first(poms)
	}
	if env.Access, err = (Auth{CA: s.CA}).Access(env, slices.Concat(releases, s.Snapshots, poms, []string{s.Search})...); err == nil {
		access, err = s.Access(env, own...)
	}
	return sources, access, err
}

// Maven is the settings of the kind maven.
type Maven struct {
	Location     List   `yaml:"location,omitempty" doc:"Path or URL of the repository, or a list of them; the first takes deployments. Without any, it is the local repository."`
	Index        string `yaml:"index,omitempty" doc:"A coordinates file, such as central.mvn. What it names is listed and provides capabilities."`
	Coordinates  List   `yaml:"coordinates,omitempty" doc:"Further coordinates, as in that file."`
	ListedOnly   bool   `yaml:"listed-only,omitempty" doc:"Serves no artifact but those of index and coordinates, as bnd does."`
	Writable     bool   `yaml:"writable,omitempty" doc:"Takes put and delete."`
	Redeploy     bool   `yaml:"redeploy,omitempty" doc:"Lets every put replace a release."`
	KeepIndex    bool   `yaml:"keep-index,omitempty" doc:"Does not add deployed releases to the coordinates file."`
	Group        string `yaml:"group,omitempty" doc:"The group of a deployed file that has no Maven coordinates."`
	MavenSources `yaml:",inline"`
}

// Open implements [Settings].
func (s *Maven) Open(env Env) (api.Repository, error) {
	sources, access, err := s.sources(env, s.Location)
	if err != nil {
		return nil, err
	}
	return maven.New(maven.Config{
		Name: env.Name, Dir: env.Dir, Sources: sources, Access: access,
		List: maven.List{File: s.Index, Coordinates: s.Coordinates, Expand: s.Expand}, ListedOnly: s.ListedOnly,
		Writable: s.Writable, Redeploy: s.Redeploy, KeepList: s.KeepIndex, Group: s.Group,
	})
}

// POM is the settings of the kind pom.
type POM struct {
	Location     List              `yaml:"location,omitempty" doc:"Path or URL of a POM, or a list of them. Their dependencies are the content."`
	Index        string            `yaml:"index,omitempty" doc:"A coordinates file. What it names, with its dependencies, is content."`
	Coordinates  List              `yaml:"coordinates,omitempty" doc:"Further coordinates, as in that file."`
	Query        string            `yaml:"query,omitempty" doc:"Text for the search service, or a query string that starts with q=. The hits, with their dependencies, are content."`
	Releases     List              `yaml:"releases,omitempty" doc:"Paths or URLs of the Maven repositories to read. The default is the local one and those that the POMs and the settings name."`
	DirectOnly   bool              `yaml:"direct-only,omitempty" doc:"Takes only the direct dependencies of the POMs and coordinates."`
	AllVersions  bool              `yaml:"all-versions,omitempty" doc:"Keeps every version that is depended on, as bnd does, instead of the one that Maven would pick."`
	Scopes       List              `yaml:"scopes,omitempty" doc:"The scopes to take. The default is compile and runtime."`
	Properties   map[string]string `yaml:"properties,omitempty" doc:"Properties for POMs and their profiles, as given to Maven with -D."`
	MavenSources `yaml:",inline"`
}

// Open implements [Settings].
func (s *POM) Open(env Env) (api.Repository, error) {
	sources, access, err := s.sources(env, s.Releases, s.Location...)
	if err != nil {
		return nil, err
	}
	return maven.NewPOM(maven.POMConfig{
		Name: env.Name, Dir: env.Dir, Sources: sources, Access: access,
		POMs: s.Location, List: maven.List{File: s.Index, Coordinates: s.Coordinates, Expand: s.Expand}, Query: s.Query,
		DirectOnly: s.DirectOnly, AllVersions: s.AllVersions, Scopes: s.Scopes, Properties: s.Properties,
	})
}

func mavenKinds() []Kind {
	return []Kind{{
		Name: "pom",
		New:  func() Settings { return &POM{} },
		At: func(p Probe) (Settings, error) {
			if p.IsDir {
				return &POM{Location: List{strings.TrimSuffix(p.Location, "/") + "/pom.xml"}}, nil
			}
			return &POM{Location: List{p.Location}}, nil
		},
		Detect: func(p Probe) (bool, error) {
			return !p.IsDir && (strings.HasSuffix(p.Base(), "pom.xml") || strings.HasSuffix(p.Base(), ".pom")), nil
		},
	}, {
		Name: "maven",
		New:  func() Settings { return &Maven{} },
		At:   mavenAt,
		Detect: func(p Probe) (bool, error) {
			if p.IsDir && !p.Local && !mavensearch.IsCentral(p.Location) && p.Base() != "maven" {
				progress.Warn(p.Context(), "%s has no index, so it is taken for a Maven repository; check the URL, or write maven+URL", location.Redact(p.Location))
			}
			return p.IsDir && (!p.Local || looksLikeMaven(p.Location)), nil
		},
	}}
}

func mavenAt(p Probe) (Settings, error) {
	settings := &Maven{Location: List{p.Location}, Writable: true}
	switch _, notNexus := mavensearch.Endpoint("nexus", p.Location); {
	case p.Local && isLocalRepository(p.Location):
		settings.Location, settings.Local = nil, p.Location
	case mavensearch.IsCentral(p.Location):
		settings.Search, settings.Writable = "central", false
	case notNexus == nil:
		settings.Search = "nexus"
	}
	return settings, nil
}

func isLocalRepository(dir string) bool {
	return strings.HasSuffix(filepath.ToSlash(dir), "/.m2/repository")
}

// looksLikeMaven goes by the first POM or jar that it meets, which lies where its name says or does not.
func looksLikeMaven(dir string) bool {
	found := isLocalRepository(dir)
	_ = fs.WalkDir(os.DirFS(dir), ".", func(path string, entry fs.DirEntry, err error) error {
		switch {
		case found:
			return fs.SkipAll
		case err != nil:
			return nil
		case entry.IsDir() && path != "." && strings.HasPrefix(entry.Name(), "."):
			return fs.SkipDir
		case entry.IsDir() || !bundle.IsJarName(path) && !strings.HasSuffix(path, ".pom"):
			return nil
		}
		_, found = mavenlayout.FromPath(path)
		return fs.SkipAll
	})
	return found
}
