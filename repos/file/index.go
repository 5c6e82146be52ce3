package file

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/atomicfile"
	"github.com/caprepo/caprepo/internal/digest"
	"github.com/caprepo/caprepo/internal/osgiindex"
)

// markPath is that of an empty file that exists while the index may be out of step with the jars.
func (repo *repository) markPath() string { return filepath.Join(repo.config.Dir, ".caprepo-reindex") }

func (repo *repository) isMarked() bool {
	_, err := os.Lstat(repo.markPath())
	return err == nil
}

func noEdit([]*api.Resource) error { return nil }

// rewrite runs an edit on the directory as it is now, under the lock, and brings the index up to date.
func (repo *repository) rewrite(ctx context.Context, edit func(all []*api.Resource) error) ([]*api.Resource, error) {
	unlock, err := atomicfile.LockDir(ctx, repo.config.Dir)
	if err != nil {
		return nil, err
	}
	defer unlock()
	all, err := repo.scan(ctx)
	if err != nil {
		return nil, err
	}
	marks := repo.config.Index != "" && !repo.isMarked()
	if marks {
		if err := atomicfile.WriteBytes(repo.markPath(), nil); err != nil {
			return nil, err
		}
	}
	if err := edit(all); err != nil {
		if refused := errors.Is(err, api.ErrConflict) || errors.Is(err, api.ErrNotFound); refused && marks {
			err = errors.Join(err, atomicfile.Remove(repo.markPath()))
		}
		return nil, err
	}
	// Once a file has changed, the index must follow even if the caller gives up.
	if all, err = repo.scan(context.WithoutCancel(ctx)); err != nil {
		return nil, err
	}
	resources := distinct(all)
	if repo.config.Index == "" {
		return resources, nil
	}
	if err := repo.writeIndex(context.WithoutCancel(ctx), resources); err != nil {
		return nil, fmt.Errorf("the index of %s is behind its files until the repository is next used: %w", repo.Name(), err)
	}
	return resources, atomicfile.Remove(repo.markPath())
}

// writeIndex keeps what the directory does not tell: the name, the referrals, and resources that lie elsewhere.
func (repo *repository) writeIndex(ctx context.Context, resources []*api.Resource) error {
	if repo.config.Index == "" {
		return nil
	}
	old, err := repo.readIndex(ctx)
	if err != nil {
		return err
	}
	path := repo.indexPath()
	options := osgiindex.Options{Name: cmp.Or(old.name, repo.config.Name), Referrals: old.referrals, Coordinates: true}
	if err := osgiindex.WriteFile(path, slices.Concat(resources, old.elsewhere), options); err != nil {
		return err
	}
	sum, err := digest.File(path, api.Digests{})
	if err != nil {
		return err
	}
	return atomicfile.WriteBytes(path+".sha", []byte(sum.Digests.SHA256))
}
