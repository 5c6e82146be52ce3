// Package serverclient is a repository that another caprepo hosts. It reads that server's R5 index, and
// publishes and retracts through its JSON API.
package serverclient

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/capability"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/fetch"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/internal/text"
	"github.com/caprepo/caprepo/progress"
	"github.com/caprepo/caprepo/repos/fixedindex"
	"github.com/caprepo/caprepo/search"
)

// Kind is the name of this kind of repository.
const Kind = "caprepo"

// Config describes a hosted repository.
type Config struct {
	Name     string
	Location string // http(s)://HOST/repos/NAME
	Writable bool
	// WriteToken is sent with changes alone, in place of any credentials in Access.
	WriteToken string
	MaxAge     time.Duration // see fixedindex.Config
	Access     api.Access
}

// address is the URL of a hosted repository in its parts, which are escaped.
type address struct{ server, name string }

var hostedPath = regexp.MustCompile(`^(.*)/repos/([^/]+)/?$`)

func addressOf(u *url.URL) (address, bool) {
	match := hostedPath.FindStringSubmatch(u.EscapedPath())
	if match == nil || u.Scheme != "http" && u.Scheme != "https" || u.RawQuery != "" {
		return address{}, false
	}
	return address{u.Scheme + "://" + u.Host + match[1], match[2]}, true
}

// Identify asks whether a URL is that of a hosted repository, and for its role. The answers are cached.
// It fails only for a caprepo server that lacks the repository: another server may answer anything.
func Identify(ctx context.Context, fetcher *fetch.Fetcher, u *url.URL) (role api.Role, hosted bool, err error) {
	at, ok := addressOf(u)
	if !ok && u.Scheme != "file" && strings.Trim(u.Path, "/") == "" && u.RawQuery == "" {
		at, ok = address{server: u.Scheme + "://" + u.Host}, true // as "serve" prints it
	}
	var health struct{ Server string }
	if !ok || !ask(ctx, fetcher, at.server+"/health", &health) || health.Server != Kind {
		return "", false, nil
	}
	var overview struct {
		Repositories []struct {
			Name string
			Role api.Role
		}
	}
	if !ask(ctx, fetcher, at.server+"/api/repos", &overview) {
		return "", true, nil // a missing token shows at first use
	}
	var names []string
	wanted, _ := url.PathUnescape(at.name) // it was escaped by net/url
	for _, repo := range overview.Repositories {
		if names = append(names, repo.Name); repo.Name == wanted {
			return repo.Role, true, nil
		}
	}
	if wanted == "" {
		return "", true, errs.Invalidf("%s is a caprepo server; name %[1]s/repos/NAME with one of: %s", at.server, text.Some(names, 10))
	}
	return "", true, errs.Invalidf("%s has no repository %q (there are: %s)", at.server, wanted, text.Some(names, 10))
}

func ask[T any](ctx context.Context, fetcher *fetch.Fetcher, url string, answer *T) (answered bool) {
	file, err := fetcher.Get(progress.With(ctx, nil), fetch.Request{URL: url})
	if errors.Is(err, api.ErrUnavailable) { // it is still the kind of server that it was
		file, err = fetcher.Get(ctx, fetch.Request{URL: url, CacheOnly: true})
	}
	if err != nil {
		return false
	}
	content, err := text.ReadBytes(file.Path)
	return err == nil && json.Unmarshal(content, answer) == nil
}

// New returns the repository. Nothing is asked of the server before its first use.
func New(config Config) (api.Repository, error) {
	repo := &repository{writable: config.Writable, fetcher: fetch.New(config.Access)}
	u, err := repo.fetcher.Locate(config.Location)
	if err != nil {
		return nil, err
	}
	repo.reader, repo.maven, repo.maxAge = repo.fetcher, location.Child(u, "maven"), config.MaxAge
	var ok bool
	if repo.address, ok = addressOf(u); !ok {
		return nil, errs.Invalidf("%s is not a URL of the form http://HOST/repos/NAME", location.Display(u.String()))
	}
	if config.WriteToken != "" {
		access := config.Access
		access.Servers = slices.Concat([]api.Server{{URL: u.Scheme + "://" + u.Host, Token: config.WriteToken}}, access.Servers)
		repo.fetcher = fetch.New(access)
	}
	repo.index, err = fixedindex.New(fixedindex.Config{
		Name: cmp.Or(config.Name, u.String()), Locations: []string{strings.TrimSuffix(config.Location, "/") + "/index.xml.gz"},
		MaxAge: config.MaxAge, Access: config.Access,
	})
	return repo, err
}

type repository struct {
	address
	index    api.Repository
	fetcher  *fetch.Fetcher // for changes
	writable bool

	reader *fetch.Fetcher // without the write token
	maven  *url.URL
	maxAge time.Duration
}

func (repo *repository) Name() string { return repo.index.Name() }

func (repo *repository) Describe() api.Description {
	return api.Description{Kind: Kind, Location: repo.server + "/repos/" + repo.name}
}

func (repo *repository) Supports(f api.Feature) bool {
	return repo.writable || f != api.CanPut && f != api.CanDelete
}

func (repo *repository) Find(ctx context.Context, s search.Search) ([]*api.Resource, error) {
	found, err := repo.index.Find(ctx, s)
	if len(found) == 0 && err == nil {
		return repo.storedPOM(ctx, s)
	}
	return found, err
}

func (repo *repository) Fetch(ctx context.Context, r *api.Resource) (string, error) {
	return repo.index.Fetch(ctx, r)
}

func (repo *repository) Resources(ctx context.Context) ([]*api.Resource, error) {
	return api.Export(ctx, repo.index)
}

func (repo *repository) Providers(ctx context.Context, requirements []capability.Requirement) ([][]api.Provider, error) {
	return api.Providers(ctx, repo.index, requirements...)
}

func (repo *repository) Refresh(ctx context.Context) (api.Changes, error) {
	return api.Refresh(ctx, repo.index)
}
