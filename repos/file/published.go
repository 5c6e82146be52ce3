package file

import (
	"context"
	"errors"
	"io/fs"
	"path/filepath"
	"slices"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/internal/osgiindex"
)

// published is the index as it lies, which another tool may have written.
type published struct {
	name      string
	referrals []osgiindex.Referral
	own       map[string]string // the SHA-256 of each file in the directory, by its path
	elsewhere []*api.Resource   // with their URLs as they are written
}

func (repo *repository) indexPath() string { return filepath.Join(repo.config.Dir, repo.config.Index) }

// readIndex takes an index that is missing or damaged for an empty one, as the jars will replace it.
func (repo *repository) readIndex(ctx context.Context) (published, error) {
	document, err := osgiindex.ReadFile(ctx, repo.indexPath())
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, api.ErrInvalid) {
		return published{}, nil
	} else if err != nil {
		return published{}, err
	}
	index, base := published{name: document.Name, referrals: document.Referrals, own: map[string]string{}}, location.FileURL(repo.indexPath())
	for _, r := range document.Resources {
		u, err := repo.fetcher.Resolve(base, r.URL)
		if err != nil || r.URL == "" {
			index.elsewhere = append(index.elsewhere, r)
			continue
		}
		path, local := location.Path(u.String())
		if relative, err := filepath.Rel(repo.config.Dir, path); local && err == nil && filepath.IsLocal(relative) {
			index.own[path] = r.Digests.SHA256
		} else {
			index.elsewhere = append(index.elsewhere, r)
		}
	}
	return index, nil
}

// isBehind reports whether the index names a file that is gone or changed, or lacks a bundle.
func (index published) isBehind(all []*api.Resource) bool {
	current, listed := 0, map[string]bool{}
	for _, r := range all {
		if path, _ := location.Path(r.URL); index.own[path] == r.Digests.SHA256 {
			current, listed[r.Digests.SHA256] = current+1, true
		}
	}
	return index.own == nil || current != len(index.own) ||
		slices.ContainsFunc(all, func(r *api.Resource) bool { return r.Type != api.TypeJar && !listed[r.Digests.SHA256] })
}
