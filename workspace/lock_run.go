package workspace

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/bndworkspace"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/resolve"
	"github.com/caprepo/caprepo/views"
)

// Content returns all that the resolution took from the repositories, sorted by name and version: its
// resources, the framework, and those that shaped the request, such as -runpath entries and augments.
// A mirror of these is enough to make the resolution again.
func (r *Resolution) Content() []*api.Resource {
	content := slices.Concat(r.Resources, r.taken)
	slices.SortStableFunc(content, func(a, b *api.Resource) int {
		return cmp.Or(strings.Compare(a.Name, b.Name), a.Version.Compare(b.Version))
	})
	return slices.CompactFunc(content, sameResource)
}

// lock names the run's list after its file and its further roots.
func (r *Run) lock(lockFile string) Lock {
	lock := r.Workspace.Lock("")
	if lock.File = cmp.Or(lockFile, lock.File); r.File() != "" {
		lock = LockFor(r.File(), lockFile)
	}
	if len(r.Require) > 0 {
		lock.Name = strings.TrimSpace(lock.Name + " require " + strings.Join(slices.Sorted(slices.Values(r.Require)), ", "))
	}
	return lock
}

// Lock records the resolution's [Resolution.Content] in a lock file. For "" that is caprepo.lock beside
// the .bndrun file, or else that of [Workspace.Lock].
func (r *Resolution) Lock(ctx context.Context, lockFile string) error {
	return r.run.lock(lockFile).Write(ctx, r.Content())
}

// ResolveLocked reproduces what [Resolution.Lock] recorded, from any repositories that have the same
// content. If it cannot, it fails with [ErrLockMismatch] or [api.ErrChecksum].
func (r *Run) ResolveLocked(ctx context.Context, lockFile string) (resolution *Resolution, err error) {
	source := r.Repository
	if r.Paths != nil {
		source = views.FirstHit(source.Name(), source, r.Paths)
	}
	_, err = r.lock(lockFile).Reproduce(ctx, source, func(ctx context.Context, locked api.Repository) ([]*api.Resource, error) {
		run := *r
		run.Repository, run.Paths = views.Chain(locked.Name(), append(r.Workspace.projects(), locked)...), nil
		var err error
		if resolution, err = run.Resolve(ctx); err != nil && r.project != nil && r.project.given && r.project.around.File != "" {
			// A lock that was made in the workspace leaves its projects out, whatever repositories are named now.
			run.Repository = views.Chain(locked.Name(), r.project.built(), locked)
			resolution, err = run.Resolve(ctx)
		}
		if errors.As(err, new(*resolve.Failure)) {
			return nil, errs.Newf(api.ErrNotFound, "with the locked resources alone: %w", err)
		} else if err != nil {
			return nil, err
		}
		return resolution.Content(), nil
	})
	if err != nil {
		return nil, err
	}
	return resolution, nil
}

// projects returns the repositories of a bnd workspace's own jars.
func (w *Workspace) projects() (repos []api.Repository) {
	for _, member := range w.openAll() {
		if api.Describe(member.repo).Kind == bndworkspace.Kind && len(member.users) == 0 {
			repos = append(repos, member.repo)
		}
	}
	return repos
}
