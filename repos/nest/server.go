package nest

import (
	"cmp"
	"context"
	"crypto/rsa"
	"net/url"
	"sync/atomic"
	"time"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/fetch"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/internal/nestbundle"
	"github.com/caprepo/caprepo/internal/nestindex"
	"github.com/caprepo/caprepo/internal/snapshot"
	"github.com/caprepo/caprepo/progress"
)

// ServerConfig describes a Nest server.
type ServerConfig struct {
	Name string // the default is the URL
	URL  string
	// SecondaryURL is asked first for indexes, and for nothing else.
	SecondaryURL string
	// MaxAge is how long a downloaded index is used without asking. The default is three hours.
	MaxAge time.Duration
	// Uncache gets indexes past the caches on the way, and skips the secondary URL.
	Uncache bool

	// SignatureKey is the one key that bundles must be signed with. If it is nil, each version of the key
	// is downloaded from the server, and trusted for as long as the cache keeps it.
	SignatureKey *rsa.PublicKey
	// MinSignatureVersion refuses signatures by older keys. The default is 1.
	MinSignatureVersion int
	SkipSignatures      bool
	Strict              bool // refuse headers and files that Nest does not know

	// APIKey and APISecret, in Nest's URL-safe base64, make the storage take puts.
	APIKey, APISecret string

	Access api.Access
}

// NewServer returns a storage that can be listed, exported and refreshed. A bundle is checked against its
// signature at every fetch, and its external archives come from the server's mirror alone.
func NewServer(config ServerConfig) (api.Repository, error) {
	if config.SignatureKey != nil && config.SkipSignatures {
		return nil, errs.Invalidf("a signature key has no effect while signatures are skipped; leave one of the two out")
	}
	config.MaxAge, config.MinSignatureVersion = cmp.Or(config.MaxAge, 3*time.Hour), cmp.Or(config.MinSignatureVersion, 1)
	repo := &server{config: config, storage: storage{fetcher: fetch.New(config.Access)}}
	var err error
	if repo.url, err = repo.locate(config.URL); err != nil {
		return nil, err
	}
	if config.SecondaryURL != "" && !config.Uncache {
		if repo.secondary, err = repo.locate(config.SecondaryURL); err != nil {
			return nil, err
		}
	}
	if repo.secret, err = parseSecret(config.APIKey, config.APISecret); err != nil {
		return nil, err
	}
	shown := location.Redact(repo.url.String())
	repo.declaring = repo.declarers
	repo.bundles = snapshot.New(cmp.Or(config.Name, shown), api.Description{Kind: "nest", Location: shown},
		func(ctx context.Context, refresh bool) ([]*api.Resource, error) {
			return repo.load(ctx, fetch.Request{Refresh: refresh})
		})
	return repo, nil
}

type server struct {
	storage
	config         ServerConfig
	url, secondary *url.URL
	secret         []byte
	taskIndex      atomic.Pointer[nestindex.Index]
}

func (repo *server) locate(text string) (*url.URL, error) {
	u, err := repo.fetcher.Locate(text)
	if err == nil && u.Scheme == "file" {
		err = errs.Invalidf("%s is not the http or https URL of a Nest server", text)
	}
	return u, err
}

func (repo *server) Supports(f api.Feature) bool { return f != api.CanPut || repo.secret != nil }

func (repo *server) load(ctx context.Context, request fetch.Request) ([]*api.Resource, error) {
	index, err := repo.index(ctx, "bundles", request)
	return repo.resourcesOf(index.Bundles), err
}

// resourcesOf skips what is no identifier with a version, as Nest does.
func (repo *server) resourcesOf(identifiers []string) (resources []*api.Resource) {
	seen := map[nestbundle.Identifier]bool{}
	for _, text := range identifiers {
		if id, err := nestbundle.ParseVersioned(text); err == nil && !seen[id] {
			seen[id], resources = true, append(resources, newResource(id, location.Child(repo.url, "bundle/download/"+id.String()).String(), repo))
		}
	}
	return resources
}

func (repo *server) declarers(ctx context.Context, task string) ([]*api.Resource, error) {
	index := repo.taskIndex.Load()
	if index == nil {
		loaded, err := repo.index(ctx, "tasks", fetch.Request{})
		if err != nil {
			return nil, err
		}
		index = &loaded
		repo.taskIndex.Store(index)
	}
	return repo.resourcesOf(index.Tasks[task]), nil
}

// Refresh compares with the cached index if this process has read none. The index of tasks is renewed
// only if it was ever read, as not every server has one.
func (repo *server) Refresh(ctx context.Context) (api.Changes, error) {
	quiet, cacheOnly := progress.With(ctx, nil), fetch.Request{CacheOnly: true}
	changes, err := repo.bundles.RefreshSince(ctx, func() []*api.Resource {
		cached, _ := repo.load(quiet, cacheOnly)
		return cached
	})
	if _, unread := repo.index(quiet, "tasks", cacheOnly); err != nil || unread != nil {
		return changes, err
	}
	tasks, err := repo.index(ctx, "tasks", fetch.Request{Refresh: true})
	if err == nil {
		repo.taskIndex.Store(&tasks)
	}
	return changes, err
}
