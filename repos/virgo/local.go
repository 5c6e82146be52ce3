package virgo

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/artifact"
	"github.com/caprepo/caprepo/internal/atomicfile"
	"github.com/caprepo/caprepo/internal/digest"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/fetch"
	"github.com/caprepo/caprepo/internal/snapshot"
	"github.com/caprepo/caprepo/progress"
)

// storage is what tells a watched repository from an external one. Its methods run in the holder's turn,
// and those that change something under the lock too.
type storage interface {
	api.Repository
	// scan returns every artifact, duplicates included.
	scan(ctx context.Context) ([]*api.Resource, error)
	// store commits an upload, which takes the place of some artifacts, and returns its path.
	store(pending atomicfile.Pending, incoming *api.Resource, fileName string, replaced []*api.Resource) (string, error)
	retract(resources []*api.Resource) error
}

// local is the part that repositories of local files share.
type local struct {
	*snapshot.Holder
	storage  storage
	writeDir string // "" if it is read-only
	types    artifact.Types
	fetcher  *fetch.Fetcher

	// These are used only in the holder's turn.
	scanner  artifact.Scanner
	holders  map[string]string // by identity, the URL of the artifact that has it
	shadowed map[string]bool   // by URL
}

func (l *local) init(s storage, name string, description api.Description, custom []api.ArtifactType, access api.Access) (err error) {
	l.storage, l.fetcher = s, fetch.New(access)
	l.types, err = artifact.NewTypes(custom, false)
	l.scanner = artifact.Scanner{Repository: s, Cache: l.fetcher.Cache(), Key: description.Kind + " " + description.Location, Types: l.types, Read: l.read}
	l.Holder = snapshot.New(name, description, func(ctx context.Context, _ bool) ([]*api.Resource, error) { return l.load(ctx) })
	return err
}

func (l *local) Supports(f api.Feature) bool {
	return l.writeDir != "" || f != api.CanPut && f != api.CanDelete
}

func isDir(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

func (l *local) read(path string) (*api.Resource, error) {
	if isDir(path) {
		r, _, err := l.types.ReadDir(path, l.fetcher.Cache())
		return r, err
	}
	return l.types.ReadFile(path, artifact.OriginalName(path))
}

// Fetch returns a file where it lies, and an unpacked artifact as an archive in the cache.
func (l *local) Fetch(ctx context.Context, r *api.Resource) (string, error) {
	dir := artifact.Path(r)
	if !isDir(dir) {
		return l.fetcher.Resource(ctx, r)
	}
	if archive, _, cached := l.fetcher.Cache().Blob(r.Digests.SHA256, api.Digests{}); cached {
		return archive, nil
	}
	now, archive, err := l.types.ReadDir(dir, l.fetcher.Cache())
	if err == nil && (now == nil || now.Digests != r.Digests) {
		return "", errs.Newf(api.ErrChecksum, "%s has changed since it was read; refresh the repository", dir)
	}
	return archive, err
}

func (l *local) load(ctx context.Context) ([]*api.Resource, error) {
	all, err := l.storage.scan(ctx)
	if err != nil {
		return nil, err
	}
	return l.oneOfEach(ctx, all), nil
}

// oneOfEach settles duplicates: an artifact keeps its identity while it is there, and then the first of
// those that it shadowed comes forward.
func (l *local) oneOfEach(ctx context.Context, all []*api.Resource) (resources []*api.Resource) {
	winners := map[string]*api.Resource{}
	for _, r := range all {
		if identity := artifact.Identity(r); winners[identity] == nil || l.holders[identity] == r.URL {
			winners[identity] = r
		}
	}
	holders, shadowed := map[string]string{}, map[string]bool{}
	for _, r := range all {
		identity := artifact.Identity(r)
		winner := winners[identity]
		if winner == r {
			holders[identity], resources = r.URL, append(resources, r)
		} else if shadowed[r.URL] = true; !l.shadowed[r.URL] && r.Digests != winner.Digests {
			progress.Warn(ctx, "%s is left out of %s: %s is the %s %s already", artifact.Path(r), l.Name(), artifact.Path(winner), r.Type, r)
		}
	}
	l.holders, l.shadowed = holders, shadowed
	return resources
}

// Put publishes an upload.
func (l *local) Put(ctx context.Context, upload api.Upload) (stored api.Stored, err error) {
	pending, err := atomicfile.Create(l.writeDir)
	if err != nil {
		return stored, err
	}
	defer pending.Discard()
	sum, err := digest.Upload(ctx, pending, upload)
	if err != nil {
		return stored, err
	}
	if upload.FileName == "" {
		upload.FileName = upload.Name + ".jar"
	}
	incoming, err := l.types.Receive(upload, pending, sum)
	if err != nil {
		return stored, err
	}
	after, err := l.change(ctx, incoming, func(existing []*api.Resource) error {
		switch {
		case len(existing) > 0 && existing[0].Digests.SHA256 == sum.Digests.SHA256:
			stored.Unchanged = true
			return nil
		case len(existing) > 0 && !upload.Overwrite:
			return errs.Occupiedf("the %s %s exists with other content, as %s",
				incoming.Type, incoming, filepath.Base(artifact.Path(existing[0])))
		}
		path, err := l.storage.store(pending, incoming, artifact.FileName(upload), existing)
		if stored.Replaced = len(existing) > 0; err != nil {
			return err
		}
		return l.storage.retract(slices.DeleteFunc(existing, func(r *api.Resource) bool { return artifact.Path(r) == path }))
	})
	if stored.Resource = after; err == nil && after == nil {
		err = errs.Newf(api.ErrUnavailable, "%s was removed as soon as it was stored", incoming)
	}
	return stored, err
}

// Delete retracts an artifact, with the duplicates that would take its place.
func (l *local) Delete(ctx context.Context, target *api.Resource) error {
	_, err := l.change(ctx, target, func(existing []*api.Resource) error {
		if len(existing) == 0 {
			return errs.Newf(api.ErrNotFound, "%s is not there any more", target)
		}
		return l.storage.retract(existing)
	})
	return err
}

// change runs an edit on the artifacts that now have the subject's identity, the visible one first.
// It returns the one that has it afterwards.
func (l *local) change(ctx context.Context, subject *api.Resource, edit func(existing []*api.Resource) error) (after *api.Resource, err error) {
	identity := artifact.Identity(subject)
	err = l.Exclusively(ctx, func(*api.Catalog) (*api.Catalog, error) {
		unlock, err := atomicfile.LockDir(ctx, l.writeDir)
		if err != nil {
			return nil, err
		}
		defer unlock()
		atomicfile.Sweep(l.writeDir)
		all, err := l.storage.scan(ctx)
		if err != nil {
			return nil, err
		}
		var existing []*api.Resource
		for _, r := range all {
			if artifact.Identity(r) == identity && r.URL == l.holders[identity] {
				existing = slices.Insert(existing, 0, r)
			} else if artifact.Identity(r) == identity {
				existing = append(existing, r)
			}
		}
		editErr := edit(existing)
		// Once a file has changed, the catalog must follow even if the caller gives up.
		resources, err := l.load(context.WithoutCancel(ctx))
		if err != nil {
			return nil, errors.Join(editErr, err)
		}
		if i := slices.IndexFunc(resources, func(r *api.Resource) bool { return artifact.Identity(r) == identity }); i >= 0 {
			after = resources[i]
		}
		return api.NewCatalog(resources), editErr
	})
	return after, err
}

// firstOfEach settles duplicates as a first scan does.
func firstOfEach(all []*api.Resource) []*api.Resource {
	seen := map[string]bool{}
	return slices.DeleteFunc(all, func(r *api.Resource) bool {
		identity := artifact.Identity(r)
		duplicate := seen[identity]
		seen[identity] = true
		return duplicate
	})
}
