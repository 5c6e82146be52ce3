// Package maven reads and writes repositories in Maven's layout, in a directory or on a web server.
//
// Every artifact answers to its coordinates. A bundle also answers to its symbolic name wherever its
// jar can be looked into: in a directory, and in a coordinates file, whose jars are downloaded once.
// It then has its own name and OSGi version, and its Maven identity in Coordinates and ArtifactVersion.
// Any other resource is named by its coordinates and has its Maven version.
//
// [NewPOM] makes a repository of a POM's dependencies, and [Transitive] finds those of any artifact.
package maven

import (
	"cmp"
	"context"
	"net/url"
	"slices"
	"time"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/internal/mavenlist"
	"github.com/caprepo/caprepo/internal/mavensearch"
	"github.com/caprepo/caprepo/internal/snapshot"
	"github.com/caprepo/caprepo/search"
)

// DefaultLocal is the value of [Sources.Local] that stands for the local repository of the settings, or else ~/.m2/repository.
const DefaultLocal = "maven"

// Sources says where artifacts are. Without any place, that is the default local repository.
type Sources struct {
	// Releases are paths or URLs, asked in order. The first takes deployments.
	Releases []string
	// Snapshots are the same for snapshots. If there are none, Releases serve, unless ReleasesOnly is set.
	Snapshots    []string
	ReleasesOnly bool
	// Local is a directory like ~/.m2/repository. It is asked first, and takes what has no other place to go.
	// Downloads go to the cache, not there.
	Local string

	// Settings are settings.xml files, or "maven" for the user's own; docs/maven.md has the other forms.
	Settings []string
	// ID names the server and the mirror in the settings. Further locations are ID-2, ID-3 and so on.
	// Maven Central is always "central".
	ID string

	// Search is "central", "nexus" or the URL of a search endpoint like theirs.
	Search string
	// MaxAge is how long metadata is used without asking its server whether it has changed.
	MaxAge time.Duration
	// RequireChecksums refuses a server's file that has no checksum file, even from the cache. Otherwise that is a warning.
	RequireChecksums bool
}

// List names artifacts as group:artifact[:extension[:classifier]]:version, where the version may be a range.
type List struct {
	File        string   // one a line, with comments after #; bnd's .mvn
	Coordinates []string // further lines
	// Expand replaces the macros in a line. It may be nil, and must be safe for concurrent use.
	Expand func(line string) (string, error)
}

// Config describes a Maven repository.
type Config struct {
	Name    string // the default is the locations
	Dir     string // where relative paths start; the default is the working directory
	Sources Sources

	// List makes a remote repository listable, and narrows the listing of a directory. A search by
	// coordinates gets the listed versions if any match, and else the others, unless ListedOnly is set.
	List       List
	ListedOnly bool

	Writable bool
	Redeploy bool   // every put may replace a release
	KeepList bool   // puts do not add releases to the list's file
	Group    string // for uploads without coordinates

	Access api.Access
}

// Open is [New] for one read-only path or URL with the default settings.
func Open(location string) (api.Repository, error) {
	return New(Config{Sources: Sources{Releases: []string{location}}})
}

// New returns a repository. It can be listed, exported and asked for providers if it has a list or is
// made of directories. Only the settings are read at once.
func New(config Config) (api.Repository, error) {
	repo, err := newRepository(config, "maven", nil)
	if err != nil {
		return nil, err
	}
	if config.ListedOnly && repo.list.IsZero() {
		return nil, errs.Invalidf("a repository that serves only what is listed needs a coordinates file or coordinates")
	}
	repo.members = repo.storedMembers
	if !repo.list.IsZero() {
		repo.members = repo.listedMembers
	}
	return repo, nil
}

type repository struct {
	*snapshot.Holder
	*stores
	config  Config
	list    mavenlist.List
	service *mavensearch.Service // may be nil

	// members returns the files of the listing.
	members func(ctx context.Context, fresh bool) ([]located, error)
	// memoryKey names the last listing in the cache.
	memoryKey string
	// resolved tells that the members come from POMs, so that only the listing knows them.
	resolved bool
}

func newRepository(config Config, kind string, declared *declarations) (repo *repository, err error) {
	repo = &repository{config: config, list: mavenlist.List{Lines: slices.Clone(config.List.Coordinates), Expand: config.List.Expand}}
	if config.List.File != "" {
		if repo.list.File, err = location.Local(config.List.File, config.Dir); err != nil {
			return nil, err
		}
	}
	if repo.stores, err = openStores(config, declared); err != nil {
		return nil, err
	}
	if config.Sources.Search != "" {
		if repo.service, err = repo.searchService(config.Sources.Search); err != nil {
			return nil, err
		}
	}
	description := api.Description{Kind: kind, Location: repo.locations()}
	if declared != nil {
		description.Location = cmp.Or(declared.location, description.Location)
	}
	repo.Holder = snapshot.New(cmp.Or(config.Name, description.Location), description, repo.load)
	repo.memoryKey = "maven listing 1 " + repo.Name() + "\n" + description.Location + "\n" + repo.list.File
	return repo, nil
}

func (repo *repository) Supports(f api.Feature) bool {
	switch f {
	case api.CanList, api.CanExport, api.CanProvide:
		return repo.resolved || !repo.list.IsZero() || !repo.anyRemote()
	case api.CanPut, api.CanDelete:
		return repo.config.Writable
	case api.CanSearch:
		return repo.service != nil
	}
	return true
}

func (repo *repository) Fetch(ctx context.Context, r *api.Resource) (string, error) {
	file, err := repo.placeOf(ctx, r)
	if err != nil {
		return "", err
	}
	return file.fetch(ctx, file.artifact, r.Digests, false)
}

// Refresh also makes every process ask again about what it has from the servers, when it next needs it.
func (repo *repository) Refresh(ctx context.Context) (changes api.Changes, err error) {
	started := time.Now()
	if repo.anyRemote() && repo.fetcher.Offline() {
		return changes, errs.Newf(api.ErrOffline, "offline, so %s cannot be refreshed", repo.locations())
	}
	if repo.Supports(api.CanList) {
		listedBefore := true
		changes, err = repo.RefreshSince(ctx, func() (last []*api.Resource) {
			last, listedBefore = repo.lastListing()
			return unstamped(last)
		})
		if err != nil {
			return changes, err
		} else if !listedBefore { // searches by coordinates have seen the content all along
			changes = api.Changes{}
		}
	}
	for _, s := range repo.all {
		if server, ok := s.transport.(*server); ok {
			server.distrustBefore(started)
		}
	}
	return changes, nil
}

func (repo *repository) searchService(name string) (*mavensearch.Service, error) {
	var first string
	if i := slices.IndexFunc(repo.all, func(s *store) bool { return !s.installs }); i >= 0 {
		first = repo.all[i].base.String()
	}
	endpoint, err := mavensearch.Endpoint(name, first)
	if err != nil {
		return nil, err
	}
	u, err := repo.fetcher.Locate(endpoint)
	return &mavensearch.Service{Fetcher: repo.fetcher, Endpoint: u}, err
}

// SearchText returns resources without a URL, as only a request would tell which location has them.
func (repo *repository) SearchText(ctx context.Context, text string, limit int) (found []*api.Resource, err error) {
	hits, err := repo.service.Search(ctx, url.Values{"q": {text}}, limit)
	for _, hit := range hits {
		found = append(found, repo.unplaced(hit))
	}
	return found, err
}

func (repo *repository) Find(ctx context.Context, s search.Search) ([]*api.Resource, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if s.Coordinates().IsZero() {
		return repo.findByName(ctx, s)
	}
	return repo.findByCoordinates(ctx, s)
}
