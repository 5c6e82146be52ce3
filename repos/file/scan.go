package file

import (
	"context"
	"errors"
	"io/fs"
	"path/filepath"
	"strings"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/artifact"
	"github.com/caprepo/caprepo/internal/bundle"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/safepath"
	"github.com/caprepo/caprepo/internal/snapshot"
	"github.com/caprepo/caprepo/progress"
	"github.com/caprepo/caprepo/version"
)

func (repo *repository) load(ctx context.Context, refresh bool) (resources []*api.Resource, err error) {
	keepsIndex := repo.config.Writable && repo.config.Index != ""
	if refresh = refresh && !snapshot.IsOnlyLooking(ctx); keepsIndex && repo.isMarked() {
		if resources, err = repo.rewrite(ctx, noEdit); err == nil || refresh || ctx.Err() != nil {
			return resources, err
		}
		progress.Warn(ctx, "%v", err) // reading needs no index
	}
	all, err := repo.scan(ctx)
	if err != nil || !keepsIndex || !refresh {
		return distinct(all), err
	}
	// An index that is right stays as it is, as it is often under version control.
	index, err := repo.readIndex(ctx)
	if err != nil || !index.isBehind(all) {
		return distinct(all), err
	}
	if resources, err = repo.rewrite(ctx, noEdit); err == nil && index.own != nil {
		progress.Warn(ctx, "%s did not fit the files beside it, and has been rewritten", repo.indexPath())
	}
	return resources, err
}

// scan describes every artifact, copies included, reading only those that changed since the last scan.
func (repo *repository) scan(ctx context.Context) ([]*api.Resource, error) {
	files, err := bundle.FindFiles(ctx, repo.config.Dir, func(name string) bool { return bundle.IsJarName(name) || repo.types.Knows(name) })
	switch missing := errors.Is(err, fs.ErrNotExist); {
	case missing && !repo.config.Writable:
		return nil, errs.Invalidf("the directory %s does not exist", repo.config.Dir)
	case err != nil && !missing:
		return nil, err
	}
	states := make([]artifact.File, len(files))
	for i, file := range files {
		states[i] = artifact.FileOf(file.Path, file.Info)
	}
	return repo.scanner.Scan(ctx, states)
}

func (repo *repository) read(path string) (*api.Resource, error) {
	if r, err := repo.types.ReadFile(path, artifact.OriginalName(path)); r != nil || err != nil || !bundle.IsJarName(path) {
		return r, err
	}
	r, err := bundle.ReadFile(path)
	if err != nil {
		return nil, err
	}
	// In bnd's layout the path names a jar that does not name itself.
	dir := filepath.Base(filepath.Dir(path))
	if rest, ok := strings.CutPrefix(filepath.Base(path), dir+"-"); ok && r.Type == api.TypeJar && filepath.Dir(path) != repo.config.Dir {
		if v, err := version.OSGi.Parse(strings.TrimSuffix(rest, filepath.Ext(rest))); err == nil {
			bundle.Rename(r, safepath.Unescape(dir), v)
		}
	}
	return r, nil
}

func isLatestCopy(r *api.Resource) bool { return strings.HasSuffix(r.URL, "-latest.jar") }

// distinct drops further copies of a jar, such as bnd's name-latest.jar.
func distinct(all []*api.Resource) (resources []*api.Resource) {
	seen, hashes := map[string]bool{}, map[string]bool{}
	for _, latest := range []bool{false, true} {
		for _, r := range all {
			key := r.Type + " " + r.String() + " " + r.Digests.SHA256
			if isLatestCopy(r) == latest && !seen[key] && (!latest || !hashes[r.Digests.SHA256]) {
				seen[key], hashes[r.Digests.SHA256], resources = true, true, append(resources, r)
			}
		}
	}
	return resources
}
