package nest

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/bundle"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/progress"
)

// ParamsConfig describes a storage that is a list of jars.
type ParamsConfig struct {
	Name string // the default is "params"
	// Bundles are paths, in which * is any part of a name and ** any directories. A directory stands for
	// all jars below it. What matches nothing gets a warning.
	Bundles []string
	Strict  bool // refuse headers and files that Nest does not know
	Access  api.Access
}

// NewParams returns a read-only storage that can be listed, exported and refreshed. Its first use fails
// if a jar is invalid, an identifier is there twice, or bundles of two names declare one task.
func NewParams(config ParamsConfig) (api.Repository, error) {
	repo := &params{jarStorage: jarStorage{strict: config.Strict}}
	for _, pattern := range config.Bundles {
		if strings.TrimSpace(pattern) == "" {
			continue
		}
		path, err := location.Local(pattern, "")
		if err != nil {
			return nil, err
		}
		repo.patterns = append(repo.patterns, path)
	}
	repo.init(cmp.Or(config.Name, "params"), strings.Join(repo.patterns, ", "), config.Access, repo.load)
	return repo, nil
}

type params struct {
	jarStorage
	patterns []string
}

func (repo *params) load(ctx context.Context, _ bool) ([]*api.Resource, error) {
	var paths []string
	seen := map[string]bool{}
	for _, pattern := range repo.patterns {
		matches, err := matchFiles(ctx, pattern)
		if err != nil {
			return nil, err
		}
		if len(matches) == 0 {
			progress.Warn(ctx, "nothing matches %s", pattern)
		}
		for _, path := range matches {
			if !seen[path] {
				seen[path], paths = true, append(paths, path)
			}
		}
	}
	resources, failures, err := bundle.ReadEach(ctx, repo.Name(), paths, func(path string) (*api.Resource, error) { return repo.describe(path, repo) })
	if err = cmp.Or(err, errors.Join(failures...)); err != nil {
		return nil, err
	}
	pathOf := map[string]string{}
	for i, r := range resources {
		id := r.Properties[identifierProperty]
		if pathOf[id] != "" {
			return nil, errs.Invalidf("both %s and %s are %s; leave one out", pathOf[id], paths[i], id)
		}
		pathOf[id] = paths[i]
	}
	byTask := declarersByTask(resources)
	for _, task := range slices.Sorted(maps.Keys(byTask)) {
		if err := checkOneDeclarer(task, byTask[task]); err != nil {
			return nil, err
		}
	}
	return resources, nil
}

func matchFiles(ctx context.Context, pattern string) (paths []string, err error) {
	if info, err := os.Stat(pattern); err == nil && info.IsDir() {
		files, err := bundle.FindFiles(ctx, pattern, bundle.IsJarName)
		for _, file := range files {
			paths = append(paths, file.Path)
		}
		return paths, err
	}
	fixed, _, _ := strings.Cut(pattern, "*")
	dir, _ := filepath.Split(fixed)
	options := []doublestar.GlobOption{doublestar.WithFailOnIOErrors()}
	if strings.Contains(pattern, "**") {
		options = append(options, doublestar.WithNoFollow()) // a link may close a cycle
	}
	err = doublestar.GlobWalk(os.DirFS(dir), onlyStars(filepath.ToSlash(pattern[len(dir):])), func(name string, _ fs.DirEntry) error {
		path := filepath.Join(dir, filepath.FromSlash(name))
		if info, err := os.Stat(path); err != nil || info.Mode().IsRegular() { // reading reports a broken link
			paths = append(paths, path)
		}
		return ctx.Err()
	}, options...)
	return paths, err
}

// onlyStars escapes the pattern syntax that Nest's wildcards lack.
func onlyStars(pattern string) string {
	return strings.NewReplacer(`\`, `\\`, "?", `\?`, "[", `\[`, "]", `\]`, "{", `\{`, "}", `\}`).Replace(pattern)
}
