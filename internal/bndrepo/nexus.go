package bndrepo

import (
	"context"
	"net/http"
	"net/url"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/fetch"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/internal/safepath"
	"github.com/caprepo/caprepo/internal/snapshot"
	"github.com/caprepo/caprepo/progress"
	"github.com/caprepo/caprepo/repos/fixedindex"
	"github.com/caprepo/caprepo/search"
)

// NewNexus returns bnd's NexusOBR: the OBR index that a Nexus server keeps of the repository at address.
// Uploads go below putAddress; if that is "", the repository is read-only.
func NewNexus(name, address, putAddress string, access api.Access) (api.Repository, error) {
	repo := &nexus{fetcher: fetch.New(access)}
	base, err := repo.fetcher.Locate(address)
	if err == nil && putAddress != "" {
		repo.uploads, err = repo.fetcher.Locate(putAddress)
	}
	if err != nil {
		return nil, err
	}
	withCredentials, _ := location.Parse(address, "")
	index, err := fixedindex.New(fixedindex.Config{Name: name, Locations: []string{location.Child(withCredentials, ".meta/obr.xml").String()}, Access: access})
	repo.load = func(ctx context.Context, refresh bool) ([]*api.Resource, error) {
		if refresh {
			if _, err := api.Refresh(ctx, index); err != nil {
				return nil, err
			}
		}
		return api.Export(ctx, index)
	}
	repo.Holder = snapshot.New(name, api.Description{Kind: NexusKind, Location: location.Display(base.String())}, repo.load)
	return repo, err
}

type nexus struct {
	*snapshot.Holder
	load    snapshot.Loader
	fetcher *fetch.Fetcher
	uploads *url.URL
}

func (repo *nexus) Supports(f api.Feature) bool { return f != api.CanPut || repo.uploads != nil }

func (repo *nexus) Fetch(ctx context.Context, r *api.Resource) (string, error) {
	if r.Repository == repo {
		return repo.fetcher.Resource(ctx, r)
	}
	return api.Fetch(ctx, r)
}

func (repo *nexus) Put(ctx context.Context, upload api.Upload) (stored api.Stored, err error) {
	pending, err := repo.fetcher.Cache().Create()
	if err != nil {
		return stored, err
	}
	defer pending.Discard()
	r, err := Identify(ctx, pending, upload)
	if err != nil {
		return stored, err
	}
	name := safepath.Escape(r.Name)
	r.URL, r.Repository = location.Child(repo.uploads, name+"/"+name+"-"+r.Version.String()+".jar").String(), repo
	err = repo.Exclusively(ctx, func(*api.Catalog) (*api.Catalog, error) {
		resources, err := repo.load(ctx, true)
		if err != nil {
			return nil, err
		}
		before := api.NewCatalog(resources)
		if stored, err = repo.compare(ctx, before, r, upload.Overwrite); err != nil || stored.Unchanged {
			return before, err
		}
		if _, err := repo.fetcher.Send(ctx, fetch.Message{Method: http.MethodPut, URL: r.URL, Body: pending, Size: r.Size}); err != nil {
			return before, errs.Outage(err)
		}
		if resources, err = repo.load(ctx, true); err != nil {
			progress.Warn(ctx, "%s is stored, but the new index cannot be read: %v", r, err)
			return before, nil
		}
		return api.NewCatalog(resources), nil
	})
	return stored, err
}

// compare works out what putting r would do. An OBR index has no digests, so it may take a download.
func (repo *nexus) compare(ctx context.Context, catalog *api.Catalog, r *api.Resource, overwrite bool) (api.Stored, error) {
	existing := catalog.Find(search.Named(r.Name).Exactly(r.Version))
	if len(existing) == 0 {
		return api.Stored{Resource: r}, nil
	}
	present, err := repo.fetcher.Get(ctx, fetch.Request{URL: existing[0].URL, Refresh: true})
	switch {
	case err != nil:
		return api.Stored{}, errs.Outage(err)
	case present.Sum.Digests.SHA256 == r.Digests.SHA256:
		return api.Stored{Resource: existing[0], Unchanged: true}, nil
	case !overwrite:
		return api.Stored{}, errs.Occupiedf("%s exists with other content", r)
	}
	return api.Stored{Resource: r, Replaced: true}, nil
}
