package bndrepo

import (
	"context"
	"path/filepath"
	"slices"
	"strings"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/fetch"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/internal/snapshot"
	"github.com/caprepo/caprepo/repos/file"
	"github.com/caprepo/caprepo/repos/fixedindex"
)

// IndexedConfig describes a directory of jars with an index.
type IndexedConfig struct {
	file.Config
	OnlyDirs []string       // the directories in Dir whose jars count; none means all
	Further  api.Repository // more content, or nil
}

// NewIndexed returns bnd's LocalIndexedRepo: the index says what the directory holds, and is rebuilt on a
// put, a delete or a refresh. While there is no index the jars are read instead, and none is written.
func NewIndexed(config IndexedConfig) (api.Repository, error) {
	store, err := file.New(config.Config)
	if err != nil {
		return nil, err
	}
	repo := &indexed{config: config, store: store, fetcher: fetch.New(config.Access)}
	repo.Holder = snapshot.New(config.Name, api.Description{Kind: IndexedKind, Location: config.Dir}, repo.load)
	return repo, nil
}

type indexed struct {
	*snapshot.Holder
	config  IndexedConfig
	store   api.Repository // makes the changes
	fetcher *fetch.Fetcher
}

func (repo *indexed) Supports(f api.Feature) bool { return api.Supports(repo.store, f) }

func (repo *indexed) Fetch(ctx context.Context, r *api.Resource) (string, error) {
	if r.Repository != repo && r.Repository != nil {
		return api.Fetch(ctx, r)
	}
	return repo.fetcher.Resource(ctx, r)
}

func (repo *indexed) load(ctx context.Context, refresh bool) (resources []*api.Resource, err error) {
	if refresh {
		if err := repo.reindex(ctx); err != nil {
			return nil, err
		}
	}
	own, err := repo.own(ctx)
	for _, r := range own {
		if repo.counts(r) {
			resources = append(resources, repo.adopt(r))
		}
	}
	if err != nil || repo.config.Further == nil {
		return resources, err
	}
	further, err := api.Export(ctx, repo.config.Further)
	return append(resources, further...), err
}

func (repo *indexed) adopt(r *api.Resource) *api.Resource {
	adopted := *r
	adopted.Repository = repo
	return &adopted
}

func (repo *indexed) indexPath() string { return filepath.Join(repo.config.Dir, repo.config.Index) }

func (repo *indexed) own(ctx context.Context) ([]*api.Resource, error) {
	if !isFile(repo.indexPath()) {
		return scanned(ctx, repo.config.Config)
	}
	index, err := fixedindex.New(fixedindex.Config{Name: repo.Name(), Locations: []string{repo.indexPath()}, Access: repo.config.Access})
	if err != nil {
		return nil, err
	}
	return api.Export(ctx, index)
}

func (repo *indexed) counts(r *api.Resource) bool {
	path, _ := location.Path(r.URL)
	return len(repo.config.OnlyDirs) == 0 || slices.ContainsFunc(repo.config.OnlyDirs, func(dir string) bool {
		return strings.HasPrefix(path, filepath.Join(repo.config.Dir, dir)+string(filepath.Separator))
	})
}

// reindex leaves an index alone that is right, as it is often under version control.
func (repo *indexed) reindex(ctx context.Context) error {
	if repo.config.Further != nil {
		if _, err := api.Refresh(ctx, repo.config.Further); err != nil {
			return err
		}
	}
	if !repo.config.Writable || snapshot.IsOnlyLooking(ctx) || !isFile(repo.indexPath()) {
		return nil
	}
	present, err := scanned(ctx, repo.config.Config)
	if err != nil {
		return err
	}
	if listed, err := repo.own(ctx); err != nil || !slices.Equal(repo.bundleHashes(listed), repo.bundleHashes(present)) {
		_, err = api.Refresh(ctx, repo.store)
		return err
	}
	return nil
}

func (repo *indexed) bundleHashes(resources []*api.Resource) (hashes []string) {
	for _, r := range resources {
		if r.Type == api.TypeBundle && repo.counts(r) {
			hashes = append(hashes, r.Digests.SHA256)
		}
	}
	slices.Sort(hashes)
	return slices.Compact(hashes)
}

// Refresh compares with the index as it was, if this process has not read it yet.
func (repo *indexed) Refresh(ctx context.Context) (api.Changes, error) {
	return repo.RefreshSince(ctx, func() []*api.Resource {
		before, _ := repo.load(ctx, false)
		return before
	})
}

func (repo *indexed) Put(ctx context.Context, upload api.Upload) (stored api.Stored, err error) {
	err = change(ctx, repo.Holder, repo.load, func() (err error) {
		if stored, err = api.Put(ctx, repo.store, upload); err == nil {
			stored.Resource = repo.adopt(stored.Resource)
		}
		return err
	})
	return stored, err
}

func (repo *indexed) Delete(ctx context.Context, r *api.Resource) error {
	if repo.config.Further != nil && r.Repository == repo.config.Further {
		return errs.Newf(api.ErrReadOnly, "%s comes from another index than the directory's", r)
	}
	return change(ctx, repo.Holder, repo.load, func() error { return repo.store.(api.Deleter).Delete(ctx, r) })
}
