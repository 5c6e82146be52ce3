package workspace

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/atomicfile"
	"github.com/caprepo/caprepo/internal/bndworkspace"
	"github.com/caprepo/caprepo/internal/digest"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/parallel"
	"github.com/caprepo/caprepo/internal/text"
	"github.com/caprepo/caprepo/search"
	"github.com/caprepo/caprepo/views"
)

const lockName = "caprepo.lock"

// ErrLockMismatch is the error when what a lock recorded cannot be reproduced: a resource is gone, or
// the question has changed. It is also [api.ErrNotFound]. Other content under a locked version is
// [api.ErrChecksum] instead.
var ErrLockMismatch = fmt.Errorf("the lock does not match: %w", api.ErrNotFound)

// Lock is one named list of resources, with their digests, in a lock file that can hold many.
type Lock struct {
	File string
	Name string
}

// LockFor returns the lock of what a file asks for, such as a .bndrun file. The lock file is caprepo.lock
// beside it, unless lockFile names another.
func LockFor(path, lockFile string) Lock {
	if lockFile == "" {
		lockFile = filepath.Join(filepath.Dir(path), lockName)
	}
	from, _ := filepath.Abs(filepath.Dir(lockFile))
	to, _ := filepath.Abs(path)
	name, err := filepath.Rel(from, to)
	if err != nil { // on another drive
		name = filepath.Base(path)
	}
	return Lock{lockFile, filepath.ToSlash(name)}
}

// Lock returns the lock of that name in caprepo.lock beside the configuration, or without one, in the
// working directory.
func (w *Workspace) Lock(name string) Lock { return Lock{filepath.Join(w.dir, lockName), name} }

// Write records the resources in their order, and leaves the file's other lists as they are. It fetches
// those whose repository knows no SHA-256. A bnd workspace's own projects are not locked.
func (l Lock) Write(ctx context.Context, resources []*api.Resource) error {
	set, err := lockedSet(ctx, resources)
	if err != nil {
		return err
	}
	unlock, err := atomicfile.Lock(ctx, l.File+".held")
	if err != nil {
		return err
	}
	defer unlock()
	file := lockFile{lockVersion, map[string][]lockedResource{}}
	if old, err := readLockFile(l.File); err != nil {
		return err
	} else if old != nil {
		maps.Copy(file.Sets, old.Sets)
	}
	if old, exists := file.Sets[l.Name]; exists && slices.Equal(old, set) {
		return nil
	}
	file.Sets[l.Name] = set
	content, err := encodeYAML("# Written by caprepo --lock, and reproduced by --locked. Commit it, but do not edit it.\n", file)
	if err != nil {
		return err
	}
	return atomicfile.WriteBytes(l.File, content)
}

// lockedSet leaves out a bnd workspace's own jars, which change with every build.
func lockedSet(ctx context.Context, resources []*api.Resource) ([]lockedResource, error) {
	foreign := slices.DeleteFunc(slices.Clone(resources), bndworkspace.IsBuilt)
	return parallel.Map(ctx, foreign, lockedForm)
}

func lockedForm(ctx context.Context, r *api.Resource) (lockedResource, error) {
	if sha256 := strings.ToLower(r.Digests.SHA256); sha256 != "" && search.Hash(sha256).Validate() == nil {
		return lockResource(r, sha256), nil
	}
	path, err := api.Fetch(ctx, r)
	if err != nil {
		return lockedResource{}, err
	}
	sum, err := digest.File(path, api.Digests{})
	return lockResource(r, sum.Digests.SHA256), err
}

func (l Lock) read() ([]lockedResource, error) {
	file, err := readLockFile(l.File)
	switch {
	case err != nil:
		return nil, err
	case file == nil:
		return nil, errs.Invalidf("there is no lock file %s; write it with --lock", l.File)
	}
	set, exists := file.Sets[l.Name]
	if !exists {
		return nil, errs.Newf(ErrLockMismatch, "%s does not lock %q, only: %s; add it with --lock",
			l.File, l.Name, text.Some(slices.Sorted(maps.Keys(file.Sets)), 5))
	}
	return set, nil
}

// Resources finds the locked resources, in their order, in any repository that has their content.
func (l Lock) Resources(ctx context.Context, repo api.Repository) ([]*api.Resource, error) {
	set, err := l.read()
	if err != nil {
		return nil, err
	}
	resources, err := parallel.Map(ctx, set, func(ctx context.Context, locked lockedResource) (*api.Resource, error) {
		return l.find(ctx, repo, locked)
	})
	if err != nil {
		return nil, err
	}
	var missing []string
	for i, r := range resources {
		if r == nil {
			missing = append(missing, set[i].String())
		}
	}
	if len(missing) > 0 {
		return nil, errs.Newf(ErrLockMismatch, "%s locks what %s does not have: %s", l.File, repo.Name(), text.Some(missing, 10))
	}
	return resources, nil
}

// find returns nil if the repository has nothing of that version.
func (l Lock) find(ctx context.Context, repo api.Repository, locked lockedResource) (*api.Resource, error) {
	searches, err := locked.searches()
	if err != nil {
		return nil, err
	}
	var mismatch error
	for _, s := range searches {
		candidates, err := api.Candidates(ctx, repo, s.Exhaustive())
		if err != nil {
			return nil, err
		}
		for _, r := range candidates {
			actual, err := lockedForm(ctx, r)
			if err != nil {
				return nil, err
			}
			if actual.SHA256 == locked.SHA256 {
				bound := *r
				bound.Digests.SHA256 = locked.SHA256 // so that a later fetch is held to it too
				return &bound, nil
			}
			mismatch = errs.Newf(api.ErrChecksum, "checksum mismatch: %s in %s has the SHA-256 %s, but %s locks %s",
				r, r.Repository.Name(), actual.SHA256, l.File, locked.SHA256)
		}
	}
	return nil, mismatch
}

// Reproduce lets pick choose among the locked resources alone, and fails unless it chooses them all, in
// their order. So a newer release changes nothing, and a changed question is noticed.
func (l Lock) Reproduce(ctx context.Context, repo api.Repository, pick views.Picker) ([]*api.Resource, error) {
	locked, err := l.Resources(ctx, repo)
	if err != nil {
		return nil, err
	}
	picked, err := pick(ctx, views.Only(l.File, repo, func(context.Context, api.Repository) ([]*api.Resource, error) { return locked, nil }))
	if errors.Is(err, api.ErrNotFound) {
		return nil, errs.Newf(ErrLockMismatch, "%s is out of date; update it with --lock\n%w", l.File, err)
	} else if err != nil {
		return nil, err
	}
	if err := l.Verify(ctx, picked); err != nil {
		return nil, err
	}
	return picked, nil
}

// Verify fails with [ErrLockMismatch] unless the resources have the locked content, in the locked order.
func (l Lock) Verify(ctx context.Context, resources []*api.Resource) error {
	want, err := l.read()
	if err != nil {
		return err
	}
	got, err := lockedSet(ctx, resources)
	if err != nil || slices.EqualFunc(want, got, func(a, b lockedResource) bool { return a.SHA256 == b.SHA256 }) {
		return err
	}
	differences := slices.Concat(absentFrom(want, got, "is not locked"), absentFrom(got, want, "is no longer needed"))
	if len(differences) == 0 {
		differences = []string{"the order has changed"}
	}
	return errs.Newf(ErrLockMismatch, "%s is out of date: %s; update it with --lock", l.File, text.Some(differences, 10))
}

func absentFrom(set, others []lockedResource, predicate string) (sentences []string) {
	for _, r := range others {
		if !slices.ContainsFunc(set, func(member lockedResource) bool { return member.SHA256 == r.SHA256 }) {
			sentences = append(sentences, r.String()+" "+predicate)
		}
	}
	return sentences
}
