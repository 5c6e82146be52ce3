// Package fixedindex reads repositories that are published as an OSGi index, and writes such indexes.
//
// An index is R5 (Compendium chapter 132) or the older OBR; plain, gzip, xz or zip; a file or on a web
// server. Its referrals are followed.
package fixedindex

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"strings"
	"time"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/fetch"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/internal/snapshot"
	"github.com/caprepo/caprepo/progress"
)

// Config describes a repository of indexes.
type Config struct {
	Name      string   // the default is the locations
	Locations []string // paths or URLs of index files or, for a URL with a final slash, their directories; earlier ones win ties
	// MaxAge is how long a downloaded index is used without asking its server whether it has changed.
	MaxAge time.Duration
	Access api.Access
}

// Open is [New] with the default settings.
func Open(locations ...string) (api.Repository, error) { return New(Config{Locations: locations}) }

// New returns a read-only repository that can be listed, exported, refreshed and asked for providers.
// The indexes are read on first use.
func New(config Config) (api.Repository, error) {
	if len(config.Locations) == 0 {
		return nil, errs.Invalidf("an index repository needs a location")
	}
	repo := &repository{fetcher: fetch.New(config.Access)}
	var shown []string
	for _, text := range config.Locations {
		u, err := repo.fetcher.Locate(text)
		if err != nil {
			return nil, err
		}
		repo.locations, shown = append(repo.locations, u), append(shown, location.Display(u.String()))
	}
	description := api.Description{Kind: "index", Location: strings.Join(shown, ", ")}
	repo.Holder = snapshot.New(cmp.Or(config.Name, description.Location), description,
		func(ctx context.Context, refresh bool) ([]*api.Resource, error) {
			return repo.load(ctx, fetch.Request{MaxAge: config.MaxAge, Refresh: refresh})
		})
	return repo, nil
}

type repository struct {
	*snapshot.Holder
	fetcher   *fetch.Fetcher
	locations []*url.URL
}

// problemProperty says why a resource has no URL.
const problemProperty = "problem"

func (repo *repository) Fetch(ctx context.Context, r *api.Resource) (string, error) {
	if r.URL == "" {
		return "", errs.Newf(api.ErrUnavailable, "%s", cmp.Or(r.Properties[problemProperty], "the index gives no URL for it"))
	}
	path, err := repo.fetcher.Resource(ctx, r)
	if errors.Is(err, api.ErrNotFound) {
		err = fmt.Errorf("%w; the index that names it is out of date, so ask again or refresh it", err)
	}
	return path, err
}

// Refresh compares with the cached indexes if this process has read none.
func (repo *repository) Refresh(ctx context.Context) (api.Changes, error) {
	return repo.RefreshSince(ctx, func() []*api.Resource {
		cached, _ := repo.load(progress.With(ctx, nil), fetch.Request{CacheOnly: true})
		return cached
	})
}
