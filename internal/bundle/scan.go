package bundle

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"

	"golang.org/x/sync/errgroup"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/progress"
)

// IsJarName reports whether a file is named like a jar.
func IsJarName(name string) bool { return strings.EqualFold(filepath.Ext(name), ".jar") }

// LeadsNowhere reports the error for a link that dangles or loops, or a file that has just been removed.
func LeadsNowhere(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ELOOP)
}

// File is a file that [FindFiles] came upon.
type File struct {
	Path string
	Info fs.FileInfo // of the target, for a link
}

// FindFiles returns the files below dir whose names are wanted, in lexical order. It follows links,
// visits each directory once, and passes over hidden entries and dangling links.
func FindFiles(ctx context.Context, dir string, wanted func(name string) bool) ([]File, error) {
	var files []File
	visited := map[string]bool{}
	var visit func(dir string) error
	visit = func(dir string) error {
		target, err := filepath.EvalSymlinks(dir)
		if err != nil || visited[target] {
			return err
		}
		visited[target] = true
		entries, err := os.ReadDir(dir)
		for _, entry := range entries {
			path := filepath.Join(dir, entry.Name())
			if strings.HasPrefix(entry.Name(), ".") || entry.Type().IsRegular() && !wanted(entry.Name()) {
				continue
			}
			info, err := os.Stat(path)
			if err == nil && info.IsDir() {
				err = visit(path)
			} else if err == nil && info.Mode().IsRegular() && wanted(entry.Name()) {
				files = append(files, File{path, info})
			}
			if err != nil && !LeadsNowhere(err) {
				return err
			}
		}
		if err != nil {
			return err
		}
		return ctx.Err()
	}
	err := visit(dir)
	return files, err
}

// ReadEach describes files on all cores, reporting progress under subject. For each path there is a
// resource or a failure; the error is the context's.
func ReadEach(ctx context.Context, subject string, paths []string, read func(path string) (*api.Resource, error)) (
	resources []*api.Resource, failures []error, err error,
) {
	resources, failures = make([]*api.Resource, len(paths)), make([]error, len(paths))
	if len(paths) == 0 {
		return resources, failures, ctx.Err()
	}
	task := progress.Start(ctx, progress.Index, subject, int64(len(paths)))
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0) + 1)
	for i, path := range paths {
		group.Go(func() error {
			if ctx.Err() == nil {
				resources[i], failures[i] = read(path)
				task.Add(1)
				if failures[i] == nil {
					for _, flaw := range Flaws(resources[i]) {
						progress.Warn(ctx, "%s!/%s; no framework will install this bundle", path, flaw)
					}
				}
			}
			return ctx.Err()
		})
	}
	err = group.Wait()
	task.Finish(err)
	return resources, failures, err
}
