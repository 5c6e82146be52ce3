package file

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/artifact"
	"github.com/caprepo/caprepo/internal/atomicfile"
	"github.com/caprepo/caprepo/internal/bundle"
	"github.com/caprepo/caprepo/internal/digest"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/jar"
	"github.com/caprepo/caprepo/internal/safepath"
	"github.com/caprepo/caprepo/version"
)

func (repo *repository) Put(ctx context.Context, upload api.Upload) (stored api.Stored, err error) {
	pending, err := atomicfile.Create(repo.config.Dir)
	if err != nil {
		return stored, err
	}
	defer pending.Discard()
	incoming, isJar, err := repo.receive(ctx, pending, upload)
	if err != nil {
		return stored, err
	}
	var path string
	err = repo.change(ctx, func(all []*api.Resource) error {
		existing := slices.DeleteFunc(slices.Clone(all), func(r *api.Resource) bool { return !sameIdentity(r, incoming) || isLatestCopy(r) })
		same := slices.IndexFunc(existing, func(r *api.Resource) bool { return r.Digests.SHA256 == incoming.Digests.SHA256 })
		switch {
		case same >= 0 && (len(existing) == 1 || !upload.Overwrite):
			stored.Unchanged, path = true, artifact.Path(existing[same])
			return repo.keepLatest(incoming, path) // a put that was cut short may have stopped before it
		case len(existing) > 0 && !upload.Overwrite:
			return errs.Occupiedf("%s exists with other content", incoming)
		case !isJar:
			stored.Replaced = len(existing) > 0
			if path, err = repo.typedPath(incoming, artifact.FileName(upload), existing); err != nil {
				return err
			}
		case len(existing) > 0:
			stored.Replaced, path = true, artifact.Path(existing[0])
		default:
			path = repo.freePath(incoming, all)
		}
		if err := pending.Commit(path); err != nil {
			return err
		}
		return errors.Join(repo.remove(all, incoming, path), repo.keepLatest(incoming, path))
	}, func() { stored.Resource = repo.storedAt(path) })
	if err == nil && stored.Resource == nil {
		err = errs.Newf(api.ErrUnavailable, "%s was removed as soon as it was stored", path)
	}
	return stored, err
}

// storedAt allows for a file system that ignores case, and keeps a directory's earlier spelling.
func (repo *repository) storedAt(path string) *api.Resource {
	if r := repo.scanner.At(path); r != nil {
		return r
	}
	for _, r := range repo.scanner.Last() {
		if strings.EqualFold(artifact.Path(r), path) {
			return r
		}
	}
	return nil
}

// receive spools and checks an upload, and works out what it is.
func (repo *repository) receive(ctx context.Context, pending atomicfile.Pending, upload api.Upload) (r *api.Resource, isJar bool, err error) {
	sum, err := digest.Upload(ctx, pending, upload)
	if err != nil {
		return nil, false, err
	}
	name := artifact.FileName(upload)
	if !repo.types.Knows(name) {
		r, err = describeJar(pending, sum, upload)
		return r, true, err
	}
	if r, err = repo.types.Receive(upload, pending, sum); errors.Is(err, artifact.ErrUnrecognized) && bundle.IsJarName(name) {
		r, err = describeJar(pending, sum, upload) // a caller's type looked at it and declined
		return r, true, err
	}
	return r, false, err
}

func describeJar(pending atomicfile.Pending, sum digest.Sum, upload api.Upload) (*api.Resource, error) {
	name := filepath.Base(cmp.Or(upload.FileName, "the upload"))
	archive, err := jar.New(pending, sum.Size, name)
	if err != nil {
		return nil, err
	}
	r, err := bundle.FromJar(archive)
	if err != nil {
		return nil, err
	}
	r.Digests = sum.Digests
	wantedName, wantedVersion := cmp.Or(upload.Name, r.Name), r.Version
	if upload.Version != "" {
		if wantedVersion, err = version.Maven.Parse(upload.Version); err != nil {
			return nil, err
		}
		wantedVersion = wantedVersion.As(version.OSGi)
	}
	switch {
	case r.Type == api.TypeJar && upload.FileName+upload.Name == "" && r.Coordinates.IsZero():
		return nil, errs.Invalidf("the upload is no bundle and has no Maven metadata; give it a name and a version")
	case r.Type == api.TypeJar:
		bundle.Rename(r, wantedName, wantedVersion)
	case !upload.Coordinates.IsZero() && wantedVersion.Compare(r.Version) != 0:
		return nil, errs.Invalidf("%s is the bundle %s, and a directory of jars goes by that; only a repository of the kind maven stores it under other coordinates", name, r)
	case wantedName != r.Name || wantedVersion.Compare(r.Version) != 0:
		return nil, errs.Invalidf("%s is the bundle %s, and cannot be stored as %s %s", name, r, wantedName, wantedVersion)
	}
	return r, nil
}

func sameIdentity(a, b *api.Resource) bool {
	return a.Type == b.Type && a.Name == b.Name && a.Version.Compare(b.Version) == 0
}

// freePath picks a path that no file has, in any case of its letters.
func (repo *repository) freePath(r *api.Resource, all []*api.Resource) string {
	name := safepath.Escape(r.Name)
	major, minor, micro := r.Version.Numbers()
	dir, short := filepath.Join(repo.config.Dir, name), fmt.Sprintf("%s-%d.%d.%d", name, major, minor, micro)
	// bnd's LocalIndexedRepo indexes a qualifier only after a hyphen.
	stems := []string{short, short + "-" + cmp.Or(r.Version.Qualifier(), "0")}
	if full := []string{name + "-" + r.Version.String()}; r.Type == api.TypeJar {
		stems = full // its path is its identity, so it keeps bnd's layout
	} else if repo.isFlat(all) {
		dir, stems = repo.config.Dir, full
	}
	for n := 0; ; n++ {
		path := filepath.Join(dir, stems[min(n, len(stems)-1)]+".jar")
		if n >= len(stems) {
			path = filepath.Join(repo.config.Dir, fmt.Sprint(n), name, filepath.Base(path))
		}
		if _, err := os.Lstat(path); err != nil && !differsInCase(path, all) {
			return path
		}
	}
}

// differsInCase reports a path that would, on macOS or Windows, be that of another file, or lie in the
// directory of another name.
func differsInCase(path string, all []*api.Resource) bool {
	return slices.ContainsFunc(all, func(r *api.Resource) bool {
		other := artifact.Path(r)
		dir, otherDir := filepath.Dir(path), filepath.Dir(other)
		return strings.EqualFold(path, other) || dir != otherDir && strings.EqualFold(dir, otherDir)
	})
}

// typedPath places what is not a jar. It keeps its file name, from which it may have its identity.
func (repo *repository) typedPath(r *api.Resource, fileName string, replaced []*api.Resource) (string, error) {
	for n := 0; ; n++ {
		versionDir := safepath.Escape(r.Version.String())
		if n > 0 {
			versionDir += fmt.Sprint("-", n)
		}
		path := filepath.Join(repo.config.Dir, safepath.Escape(r.Type), safepath.Escape(r.Name), versionDir, safepath.Escape(fileName))
		switch _, err := os.Lstat(path); {
		case os.IsNotExist(err) || slices.ContainsFunc(replaced, func(old *api.Resource) bool { return artifact.Path(old) == path }):
			return path, nil
		case err != nil:
			return "", err
		}
	}
}

func (repo *repository) isFlat(all []*api.Resource) bool {
	if repo.config.Layout != Auto {
		return repo.config.Layout == Flat
	}
	all = slices.DeleteFunc(slices.Clone(all), func(r *api.Resource) bool { return !bundle.IsJarName(r.URL) })
	nested := func(r *api.Resource) bool { return filepath.Dir(artifact.Path(r)) != repo.config.Dir }
	return slices.ContainsFunc(all, func(r *api.Resource) bool { return !nested(r) }) &&
		!slices.ContainsFunc(all, func(r *api.Resource) bool { return nested(r) && r.Type == api.TypeBundle })
}

func (repo *repository) keepLatest(r *api.Resource, path string) error {
	if !repo.config.Latest || !bundle.IsJarName(path) {
		return nil
	}
	return atomicfile.Copy(filepath.Join(filepath.Dir(path), safepath.Escape(r.Name)+"-latest.jar"), path)
}

func (repo *repository) Delete(ctx context.Context, target *api.Resource) error {
	return repo.change(ctx, func(all []*api.Resource) error {
		if !slices.ContainsFunc(all, func(r *api.Resource) bool { return sameIdentity(r, target) }) {
			return errs.Newf(api.ErrNotFound, "%s is not there any more", target)
		}
		// The index must never name a file that is gone.
		if err := repo.writeIndex(ctx, distinct(slices.DeleteFunc(slices.Clone(all), goesWith(target, all)))); err != nil {
			return err
		}
		return repo.remove(all, target, "")
	}, func() {})
}

// goesWith returns a test for the files of an identity, and their copies.
func goesWith(target *api.Resource, all []*api.Resource) func(*api.Resource) bool {
	hashes := map[string]bool{}
	for _, r := range all {
		hashes[r.Digests.SHA256] = hashes[r.Digests.SHA256] || sameIdentity(r, target)
	}
	return func(r *api.Resource) bool {
		return sameIdentity(r, target) || isLatestCopy(r) && hashes[r.Digests.SHA256]
	}
}

// remove deletes every file of an identity but the one at keep, and directories that this empties.
func (repo *repository) remove(all []*api.Resource, target *api.Resource, keep string) error {
	goes := goesWith(target, all)
	for _, r := range all {
		if path := artifact.Path(r); path != keep && goes(r) {
			if err := atomicfile.Remove(path); err != nil {
				return err
			}
			for dir := filepath.Dir(path); dir != repo.config.Dir; dir = filepath.Dir(dir) {
				if info, err := os.Lstat(dir); err != nil || !info.IsDir() || os.Remove(dir) != nil { // it fails unless it is empty
					break
				}
			}
		}
	}
	return nil
}

// change applies an edit and publishes the outcome. Both functions run in the holder's turn.
func (repo *repository) change(ctx context.Context, edit func(all []*api.Resource) error, after func()) error {
	return repo.Exclusively(ctx, func(*api.Catalog) (*api.Catalog, error) {
		resources, err := repo.rewrite(ctx, edit)
		if err != nil {
			return nil, err
		}
		after()
		return api.NewCatalog(resources), nil
	})
}
