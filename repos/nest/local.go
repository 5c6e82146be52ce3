package nest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/atomicfile"
	"github.com/caprepo/caprepo/internal/bundle"
	"github.com/caprepo/caprepo/internal/digest"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/jar"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/internal/nestbundle"
	"github.com/caprepo/caprepo/progress"
)

// LocalConfig describes a storage that bundles are installed into.
type LocalConfig struct {
	Name     string // the default is the directory
	Dir      string // holds bundles/ and pending/; it need not exist yet if it is writable
	Writable bool
	Strict   bool // refuse headers and files that Nest does not know
	Access   api.Access
}

// NewLocal returns a storage that can be listed, exported and refreshed, and that takes puts if it is
// writable. A put goes to pending/, as Nest's own installs do; Nest moves it into bundles/.
func NewLocal(config LocalConfig) (api.Repository, error) {
	dir, err := location.Local(config.Dir, "")
	if err != nil {
		return nil, err
	}
	repo := &local{jarStorage: jarStorage{strict: config.Strict}, dir: dir, writable: config.Writable}
	repo.init(cmp.Or(config.Name, dir), dir, config.Access, repo.load)
	return repo, nil
}

type local struct {
	jarStorage
	dir      string
	writable bool
}

func (repo *local) Supports(f api.Feature) bool { return repo.writable || f != api.CanPut }

// install is the jar that counts for an identifier.
type install struct {
	path    string
	counter uint64 // 0 for the copy in bundles/
}

var pendingName = regexp.MustCompile(`(?i)^(.+)\.b([0-9a-f]{1,15})\.jar$`)

// installs goes by the names of files alone. It reads pending/ first, as Nest moves jars out of there.
func (repo *local) installs(ctx context.Context) (map[string]install, error) {
	installs := map[string]install{}
	for _, folder := range []string{"pending", "bundles"} {
		files, err := bundle.FindFiles(ctx, filepath.Join(repo.dir, folder), bundle.IsJarName)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
		for _, file := range files {
			id, counter, ok := repo.identify(file.Path, folder)
			if earlier, known := installs[id]; !ok {
				progress.Warn(ctx, "%s is skipped: a local storage has only bundles/NAME/vVERSION/IDENTIFIER.jar and pending/IDENTIFIER.bN.jar", file.Path)
			} else if !known || counter > earlier.counter {
				installs[id] = install{file.Path, counter}
			}
		}
	}
	return installs, nil
}

func (repo *local) identify(path, folder string) (identifier string, counter uint64, ok bool) {
	name := filepath.Base(path)
	stem := strings.TrimSuffix(name, filepath.Ext(name))
	if match := pendingName.FindStringSubmatch(name); match != nil && folder == "pending" {
		stem = match[1]
		counter, _ = strconv.ParseUint(match[2], 16, 64)
	}
	id, err := nestbundle.ParseVersioned(stem)
	home := filepath.Join(repo.dir, "bundles", id.Base, "v"+id.Version.String())
	return id.String(), counter, err == nil && (counter > 0 || filepath.Dir(path) == home)
}

func (repo *local) load(ctx context.Context, _ bool) (resources []*api.Resource, err error) {
	if info, err := os.Stat(repo.dir); err == nil && !info.IsDir() {
		return nil, errs.Invalidf("%s is a file; a local storage is a directory", repo.dir)
	}
	installs, err := repo.installs(ctx)
	if err == nil && len(installs) == 0 && !repo.writable {
		err = repo.explainEmpty()
	}
	if err != nil {
		return nil, err
	}
	ids := slices.Sorted(maps.Keys(installs))
	paths := make([]string, len(ids))
	for i, id := range ids {
		paths[i] = installs[id].path
	}
	read, failures, err := bundle.ReadEach(ctx, repo.Name(), paths, func(path string) (*api.Resource, error) { return repo.describe(path, repo) })
	if err != nil {
		return nil, err
	}
	for i, r := range read {
		switch {
		case isBadBundle(failures[i]):
			progress.Warn(ctx, "%v; the jar is skipped", failures[i])
		case failures[i] != nil:
			return nil, errs.Newf(api.ErrUnavailable, "%s", failures[i].Error())
		case r.Properties[identifierProperty] != ids[i]:
			progress.Warn(ctx, "%s is skipped: its manifest names %s", paths[i], r.Properties[identifierProperty])
		default:
			resources = append(resources, r)
		}
	}
	return resources, nil
}

// explainEmpty fails for a directory that cannot have been meant as a local storage.
func (repo *local) explainEmpty() error {
	entries, err := os.ReadDir(repo.dir)
	if errors.Is(err, fs.ErrNotExist) {
		return errs.Invalidf("the directory %s does not exist", repo.dir)
	}
	if slices.ContainsFunc(entries, func(entry fs.DirEntry) bool { return bundle.IsJarName(entry.Name()) }) {
		return errs.Invalidf("%s has jars, but none in bundles/ or pending/; for a directory of jars, use a params storage", repo.dir)
	}
	return err
}

func (repo *local) Put(ctx context.Context, upload api.Upload) (stored api.Stored, err error) {
	file, err := atomicfile.Create(filepath.Join(repo.dir, "temp"))
	if err != nil {
		return stored, err
	}
	defer file.Discard()
	b, sum, err := receive(ctx, file, upload, repo.strict)
	if err != nil {
		return stored, err
	}
	err = repo.bundles.Exclusively(ctx, func(current *api.Catalog) (*api.Catalog, error) {
		if stored, err = repo.install(ctx, file, b.ID, sum, upload.Overwrite); err != nil || current == nil {
			return nil, err
		}
		others := slices.DeleteFunc(slices.Clone(current.Resources()), func(r *api.Resource) bool {
			return r.Properties[identifierProperty] == b.ID.String()
		})
		return api.NewCatalog(append(others, stored.Resource)), nil
	})
	return stored, err
}

func (repo *local) install(ctx context.Context, file atomicfile.Pending, id nestbundle.Identifier, sum digest.Sum, overwrite bool) (stored api.Stored, err error) {
	unlock, err := atomicfile.LockDir(ctx, repo.dir)
	if err != nil {
		return stored, err
	}
	defer unlock()
	atomicfile.Sweep(filepath.Dir(file.Name()))
	installs, err := repo.installs(progress.With(ctx, nil))
	if err != nil {
		return stored, err
	}
	old, exists := installs[id.String()]
	if exists {
		held, err := digest.File(old.path, api.Digests{})
		if err != nil {
			return stored, err
		}
		if stored.Unchanged = held.Digests.SHA256 == sum.Digests.SHA256; !stored.Unchanged && !overwrite {
			return stored, conflict(id)
		}
	}
	path := old.path
	if !stored.Unchanged {
		stored.Replaced, path = exists, filepath.Join(repo.dir, "pending", fmt.Sprintf("%s.b%x.jar", id, old.counter+1))
		if err := file.Commit(path); err != nil {
			return stored, err
		}
	}
	stored.Resource, err = repo.describe(path, repo)
	return stored, err
}

func conflict(id nestbundle.Identifier) error {
	return errs.Occupiedf("%s exists with other content", id)
}

// receive spools and validates an upload.
func receive(ctx context.Context, file atomicfile.Pending, upload api.Upload, strict bool) (*nestbundle.Bundle, digest.Sum, error) {
	sum, err := digest.Upload(ctx, file, upload)
	if err != nil {
		return nil, sum, err
	}
	archive, err := jar.New(file, sum.Size, cmp.Or(upload.FileName, "the upload"))
	if err != nil {
		return nil, sum, err
	}
	b, err := nestbundle.Read(archive, strict)
	if err != nil {
		return nil, sum, err
	}
	name, number := cmp.Or(upload.Name, b.ID.Name()), cmp.Or(upload.Version, b.ID.Version.String())
	if given, _ := nestbundle.ParseIdentifier(name + "-v" + number); given != b.ID {
		return nil, sum, errs.Invalidf("%s is the bundle %s, and cannot be stored as %s %s", archive.Name, b.ID, name, number)
	}
	return b, sum, nil
}
