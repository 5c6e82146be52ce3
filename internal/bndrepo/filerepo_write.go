package bndrepo

import (
	"cmp"
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/atomicfile"
	"github.com/caprepo/caprepo/internal/bundle"
	"github.com/caprepo/caprepo/internal/digest"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/jar"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/internal/safepath"
	"github.com/caprepo/caprepo/internal/snapshot"
	"github.com/caprepo/caprepo/version"
)

// Identify spools an upload and works out what it is. As in bnd, a name or version that comes with it
// beats the manifest's.
func Identify(ctx context.Context, pending atomicfile.Pending, upload api.Upload) (*api.Resource, error) {
	sum, err := digest.Upload(ctx, pending, upload)
	if err != nil {
		return nil, err
	}
	fileName, r := filepath.Base(cmp.Or(upload.FileName, "the upload")), &api.Resource{Type: TypeLibrary}
	if stem, isLibrary := strings.CutSuffix(fileName, ".lib"); isLibrary {
		r.Name, r.Version = bundle.SplitFileName(stem + ".jar")
	} else if archive, err := jar.New(pending, sum.Size, fileName); err != nil {
		return nil, err
	} else if r, err = bundle.FromJar(archive); err != nil {
		return nil, err
	}
	if r.Type != api.TypeBundle && upload.FileName+upload.Name == "" {
		return nil, errs.Invalidf("the upload is no bundle; give it a name and a version")
	}
	if upload.Version != "" {
		if r.Version, err = version.Maven.Parse(upload.Version); err != nil {
			return nil, err
		}
	}
	r.Name, r.Version, r.Digests, r.Size = cmp.Or(upload.Name, r.Name), r.Version.As(version.OSGi), sum.Digests, sum.Size
	return r, nil
}

// Put drops the qualifier from the version, because bnd finds the file under no other name.
func (repo *fileRepo) Put(ctx context.Context, upload api.Upload) (stored api.Stored, err error) {
	pending, err := atomicfile.Create(repo.config.Dir)
	if err != nil {
		return stored, err
	}
	defer pending.Discard()
	incoming, err := Identify(ctx, pending, upload)
	if err != nil {
		return stored, err
	}
	name, v, extension := safepath.Escape(incoming.Name), withoutQualifier(incoming.Version), ".jar"
	if incoming.Type == TypeLibrary {
		extension = ".lib"
	}
	dir := filepath.Join(repo.config.Dir, name)
	path := filepath.Join(dir, name+"-"+v.String()+extension)
	err = repo.change(ctx, func() error {
		old, err := filesWith(dir, v)
		if err != nil {
			return err
		}
		if len(old) > 0 {
			present, err := repo.describe(versionedFile{cmp.Or(fileOf(dir, v), old[0]), v}, nil)
			switch {
			case err != nil:
				return err
			case present.Digests.SHA256 == incoming.Digests.SHA256:
				stored = api.Stored{Resource: present, Unchanged: true}
				return nil
			case !upload.Overwrite:
				return errs.Occupiedf("%s exists with other content, and qualifiers do not count here", present)
			}
		}
		if err = pending.Commit(path); err != nil {
			return err
		}
		for _, other := range old {
			if other != path {
				err = errors.Join(err, os.Remove(other))
			}
		}
		if repo.config.Latest && incoming.Type != TypeLibrary {
			err = errors.Join(err, atomicfile.Copy(latestIn(dir), path))
		}
		r, readErr := repo.describe(versionedFile{path, v}, nil)
		stored = api.Stored{Resource: r, Replaced: len(old) > 0}
		return errors.Join(err, readErr)
	})
	return stored, err
}

// filesWith returns the files of a name's directory that hold this version of it.
func filesWith(dir string, v version.Version) (paths []string, err error) {
	entries, err := os.ReadDir(dir)
	if os.IsNotExist(err) {
		return nil, nil
	}
	name := filepath.Base(dir)
	for _, entry := range entries {
		extension := filepath.Ext(entry.Name())
		own, err := version.OSGi.Parse(strings.TrimPrefix(strings.TrimSuffix(entry.Name(), extension), name+"-"))
		if err == nil && own.Compare(v) == 0 && isJarOrLibrary(entry.Name()) {
			paths = append(paths, filepath.Join(dir, entry.Name()))
		}
	}
	return paths, err
}

func (repo *fileRepo) Delete(ctx context.Context, r *api.Resource) error {
	path, _ := location.Path(r.URL)
	dir := filepath.Dir(path)
	return repo.change(ctx, func() error {
		if filepath.Dir(dir) != repo.config.Dir || !isFile(path) {
			return errs.Newf(api.ErrNotFound, "%s is not there any more", r)
		}
		// A copy that stayed behind would come back as a version of its own.
		if sum, err := digest.File(latestIn(dir), api.Digests{}); err == nil && path != latestIn(dir) && sum.Digests.SHA256 == r.Digests.SHA256 {
			if err := os.Remove(latestIn(dir)); err != nil {
				return err
			}
		}
		if err := os.Remove(path); err != nil {
			return err
		}
		atomicfile.SyncDir(dir)
		if info, err := os.Lstat(dir); err == nil && info.IsDir() {
			_ = os.Remove(dir) // fails unless it is empty
		}
		return nil
	})
}

func (repo *fileRepo) change(ctx context.Context, edit func() error) error {
	return change(ctx, repo.Holder, repo.load, func() error {
		unlock, err := atomicfile.LockDir(ctx, repo.config.Dir)
		if err != nil {
			return err
		}
		defer unlock()
		return edit()
	})
}

// change applies an edit in the holder's turn, and publishes what there is afterwards.
func change(ctx context.Context, holder *snapshot.Holder, load snapshot.Loader, edit func() error) error {
	return holder.Exclusively(ctx, func(*api.Catalog) (*api.Catalog, error) {
		if err := edit(); err != nil {
			return nil, err
		}
		resources, err := load(context.WithoutCancel(ctx), false)
		if err != nil {
			return nil, err
		}
		return api.NewCatalog(resources), nil
	})
}
