package virgo

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/fsnotify/fsnotify"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/artifact"
	"github.com/caprepo/caprepo/internal/atomicfile"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/internal/safepath"
	"github.com/caprepo/caprepo/progress"
)

// WatchedConfig describes a watched directory.
type WatchedConfig struct {
	Name string // the default is the directory
	Dir  string // a path or file URL; it is created at first use if it is missing
	// Writable lets a put add a file to the directory, and a delete remove it.
	Writable bool
	// Interval is the time between looks that no notification has asked for. The default is 5 seconds.
	Interval time.Duration
	// Settle is how long a file must stay as it is before it is published. The default is a second.
	Settle time.Duration
	// Poll does without the system's notifications.
	Poll   bool
	Types  []api.ArtifactType // to recognize beside the built-in ones
	Access api.Access         // for the cache, which remembers what the files hold
}

// NewWatched returns a repository of the direct children of a directory, of which a subdirectory may be an
// unpacked bundle or par. It is read on first use, and between [api.Start] and [api.Stop] after each change.
func NewWatched(config WatchedConfig) (api.Repository, error) {
	var err error
	if config.Dir, err = location.Local(config.Dir, ""); err != nil {
		return nil, err
	}
	if config.Interval < 0 || config.Settle < 0 {
		return nil, errs.Invalidf("the interval and the time to settle cannot be negative")
	}
	config.Interval, config.Settle = cmp.Or(config.Interval, 5*time.Second), cmp.Or(config.Settle, time.Second)
	repo := &watched{config: config}
	if config.Writable {
		repo.writeDir = config.Dir
	}
	description := api.Description{Kind: "watched", Location: config.Dir}
	if err := repo.init(repo, cmp.Or(config.Name, config.Dir), description, config.Types, config.Access); err != nil {
		return nil, err
	}
	return repo, nil
}

type watched struct {
	local
	config     WatchedConfig
	background background

	// These are used only in the holder's turn.
	existed bool
	written string // the file of the last put, which is whole however fresh
}

func (repo *watched) list() ([]artifact.File, error) {
	dir := repo.config.Dir
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return nil, errs.Invalidf("%s is a file; a directory is needed to watch", dir)
	} else if err != nil && !repo.existed {
		if err := os.MkdirAll(dir, 0o777); err != nil {
			return nil, err
		}
	}
	repo.existed = true
	entries, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrNotExist) { // as when a disk is unmounted
		return nil, errs.Newf(api.ErrUnavailable, "the directory %s is gone", dir)
	} else if err != nil {
		return nil, err
	}
	paths := make([]string, len(entries))
	for i, entry := range entries {
		paths[i] = filepath.Join(dir, entry.Name())
	}
	return repo.types.Candidates(paths)
}

// scan leaves out what is still being written: a file in a new state counts only if a second look, after
// the time to settle, finds it the same.
func (repo *watched) scan(ctx context.Context) ([]*api.Resource, error) {
	files, err := repo.list()
	if err != nil {
		return nil, err
	}
	var wait time.Duration
	for _, file := range files {
		switch {
		case repo.scanner.HasSeen(file) || file.Path == repo.written:
		case repo.holders == nil: // the first look goes by the file's time, so that it need not wait for old files
			wait = max(wait, repo.config.Settle-max(time.Since(file.Modified), 0))
		default: // later ones do not, as a copy may set it, and a file server has a clock of its own
			wait = repo.config.Settle
		}
	}
	if repo.written = ""; wait > 0 {
		before := map[string]string{}
		for _, file := range files {
			before[file.Path] = file.Stamp
		}
		if err := sleep(ctx, wait); err != nil {
			return nil, err
		}
		if files, err = repo.list(); err != nil {
			return nil, err
		}
		files = slices.DeleteFunc(files, func(file artifact.File) bool { return before[file.Path] != file.Stamp })
	}
	return repo.scanner.Scan(ctx, files)
}

// Refresh compares with the last scan by any process if this one has made none.
func (repo *watched) Refresh(ctx context.Context) (api.Changes, error) {
	return repo.RefreshSince(ctx, func() []*api.Resource { return firstOfEach(repo.scanner.Last()) })
}

// store keeps the upload's file name, or else adds the version, if that leaves the identity as it is.
func (repo *watched) store(pending atomicfile.Pending, incoming *api.Resource, fileName string, replaced []*api.Resource) (string, error) {
	if err := refuseUnpacked(replaced); err != nil {
		return "", err
	}
	for _, name := range []string{fileName, incoming.Name + "-" + incoming.Version.String() + filepath.Ext(fileName)} {
		path := filepath.Join(repo.config.Dir, safepath.Escape(name))
		_, err := os.Lstat(path)
		if err == nil && !slices.ContainsFunc(replaced, func(r *api.Resource) bool { return artifact.Path(r) == path }) {
			continue
		}
		if r, _ := repo.types.Read(artifact.OriginalName(path), pending, incoming.Size); r != nil && artifact.Identity(r) == artifact.Identity(incoming) {
			repo.written = path
			return path, pending.Commit(path)
		}
	}
	return "", errs.Newf(api.ErrConflict, "the file name %s is taken by something else than %s; give the upload another", fileName, incoming)
}

// refuseUnpacked guards a directory that may well be someone's build output or working copy.
func refuseUnpacked(resources []*api.Resource) error {
	for _, r := range resources {
		if path := artifact.Path(r); isDir(path) {
			return errs.Newf(api.ErrReadOnly, "%s is the unpacked directory %s; move it out of the watched directory yourself", r, filepath.Base(path))
		}
	}
	return nil
}

func (repo *watched) retract(resources []*api.Resource) error {
	if err := refuseUnpacked(resources); err != nil {
		return err
	}
	for _, r := range resources {
		if err := atomicfile.Remove(artifact.Path(r)); err != nil {
			return err
		}
	}
	return nil
}

// Start implements api.Starter.
func (repo *watched) Start(ctx context.Context) error {
	if _, err := repo.Refresh(ctx); err != nil {
		return err
	}
	repo.background.start(ctx, repo.watch)
	return nil
}

// Stop implements api.Starter.
func (repo *watched) Stop(ctx context.Context) error { return repo.background.stop(ctx) }

// watch polls even when it has notifications: they do not come from network file systems, nor from within
// an unpacked artifact.
func (repo *watched) watch(ctx context.Context) {
	if repo.config.Poll {
		keepCurrent(ctx, repo, func() { _ = sleep(ctx, repo.config.Interval) })
		return
	}
	notifier, err := fsnotify.NewWatcher()
	if err == nil {
		defer func() { _ = notifier.Close() }()
		err = notifier.Add(repo.config.Dir)
	}
	if err != nil {
		progress.Warn(ctx, "no notifications for %s (%v); looking every %s instead", repo.config.Dir, err, repo.config.Interval)
		keepCurrent(ctx, repo, func() { _ = sleep(ctx, repo.config.Interval) })
		return
	}
	missed := true // whatever happened before the notifications began
	keepCurrent(ctx, repo, func() {
		if !missed {
			repo.awaitChange(ctx, notifier)
		}
		missed = false
		_ = notifier.Add(repo.config.Dir) // anew if the directory was replaced; the refresh reports one that is gone
	})
}

// awaitChange returns at a notification or after the interval, with the burst that follows taken as one.
func (repo *watched) awaitChange(ctx context.Context, notifier *fsnotify.Watcher) {
	const burst = 20 * time.Millisecond
	deadline, notified := time.After(repo.config.Interval), false
	for {
		select {
		case event := <-notifier.Events:
			if strings.HasPrefix(filepath.Base(event.Name), ".") && event.Name != repo.config.Dir { // locks and uploads under way
				continue
			}
		case err := <-notifier.Errors:
			if !errors.Is(err, fsnotify.ErrEventOverflow) { // the look that follows makes up for lost events
				progress.Warn(ctx, "notifications for %s: %v", repo.config.Dir, err)
			}
		case <-deadline:
			return
		case <-ctx.Done():
			return
		}
		if !notified {
			deadline, notified = time.After(burst), true
		}
	}
}
