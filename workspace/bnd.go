package workspace

import (
	"cmp"
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/bndfile"
	"github.com/caprepo/caprepo/internal/bndplugin"
	"github.com/caprepo/caprepo/internal/bndworkspace"
	"github.com/caprepo/caprepo/internal/cache"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/fetch"
	"github.com/caprepo/caprepo/internal/kinds"
	"github.com/caprepo/caprepo/internal/mavensettings"
	"github.com/caprepo/caprepo/progress"
)

// bndState is what a bnd workspace has beyond its repositories. It is zero for any other.
type bndState struct {
	baselineRepos           []string // -baselinerepo, else the first release repository
	releaseRepos            []string // -releaserepo, else the first writable repository
	releaseErr, baselineErr error    // in reading those instructions, which most commands can do without

	workspace  *bndworkspace.Workspace
	plugins    []bndplugin.Plugin
	connection *mavensettings.Settings

	// mayFetch lets includes and libraries be downloaded. Without it they come from the cache or are left
	// out, so that merely reading a workspace reaches no host.
	mayFetch bool
}

// readBnd loads the bnd workspace that has its root, its cnf or its build.bnd at path, if there is one.
// For a run file it loads the repositories that the file would have.
func (w *Workspace) readBnd(ctx context.Context, path string) (found bool, err error) {
	info, err := os.Stat(path)
	dir := path
	switch {
	case err != nil:
		return false, nil
	case !info.IsDir() && strings.EqualFold(filepath.Ext(path), ".bndrun"):
		return true, w.readRunFile(ctx, path)
	case !info.IsDir() && filepath.Base(path) != "build.bnd":
		return false, nil
	case !info.IsDir():
		dir = filepath.Dir(path)
	}
	root, err := bndworkspace.RootAt(dir)
	if root == "" && err == nil && filepath.Base(dir) == "cnf" && path == w.file {
		root, err = bndworkspace.RootAt(filepath.Dir(dir))
	}
	if root == "" {
		return false, err
	}
	return true, w.readBndRoot(ctx, root)
}

func (w *Workspace) readBndRoot(ctx context.Context, root string) error {
	ws, err := bndworkspace.Load(root, w.bndHooks(ctx))
	if err != nil {
		return err
	}
	w.file, w.dir = ws.File, root
	if err := w.declare(ctx, ws, ws.Properties, "workspace.bnd", bndplugin.Read); err != nil {
		return err
	}
	w.entries = append(w.entries, kinds.Entry{
		Name: bndplugin.FreeName(bndworkspace.RepositoryName, w.bnd.plugins), Kind: bndworkspace.Kind,
		Settings: &kinds.BndProjects{Location: root, Loaded: ws}, Where: w.file,
	})
	w.readRoles(ws.Properties)
	return nil
}

// declare takes over the repositories that properties declare, and then those that their libraries add.
func (w *Workspace) declare(ctx context.Context, ws *bndworkspace.Workspace, p *bndfile.Properties, include string,
	read func(*bndfile.Properties) ([]bndplugin.Plugin, error),
) (err error) {
	w.bnd.workspace = ws
	w.connect(ctx, p)
	adopt := func() error {
		w.bnd.plugins, err = read(p)
		w.entries = nil
		for _, plugin := range w.bnd.plugins {
			w.entries = append(w.entries, plugin.Entry)
		}
		return err
	}
	if err := adopt(); err != nil {
		return err
	}
	applied, err := w.libraries(ctx).Apply(ctx, p, include)
	if applied && err == nil {
		err = adopt()
	}
	w.offerLibraries(ctx, ws)
	return err
}

// bndHooks outlive the context, as projects are read when they are first needed.
func (w *Workspace) bndHooks(ctx context.Context) bndfile.Hooks {
	return bndfile.Hooks{
		Warn: func(message string) { progress.Warn(ctx, "%s", message) },
		Fetch: func(url string) (string, error) {
			fetcher := fetch.New(w.access)
			located, err := fetcher.Locate(url)
			if err != nil {
				return "", err
			}
			file, err := fetcher.Get(w.fetchContext(ctx), fetch.Request{URL: located.String(), CacheOnly: !w.bnd.mayFetch})
			return file.Path, errs.Outage(err)
		},
	}
}

// fetchContext stays alive for reads of the cache, and can be cancelled for downloads.
func (w *Workspace) fetchContext(ctx context.Context) context.Context {
	if w.bnd.mayFetch {
		return ctx
	}
	return context.WithoutCancel(ctx)
}

// connect applies -connection-settings. Local repositories need none, so a fault there is only a warning.
func (w *Workspace) connect(ctx context.Context, p *bndfile.Properties) {
	var sources []string
	err := p.Read(p.MergedKeys("-connection-settings"), func(value string) error {
		sources = append(sources, value)
		return nil
	})
	var settings *mavensettings.Settings
	if err == nil {
		settings, err = mavensettings.Load(sources, mavensettings.Options{Dir: p.Base, Bnd: true, Expand: func(value string) (string, error) {
			return p.Expand(value, "the connection settings")
		}})
	}
	access := w.access
	if err == nil {
		access, err = settings.Apply(access)
	}
	if err != nil {
		progress.Warn(ctx, "the connection settings are not used: %v", err)
		return
	}
	w.access, w.bnd.connection = access, settings
}

// libraries looks in repositories of its own, which are offline unless fetching is allowed.
func (w *Workspace) libraries(ctx context.Context) bndworkspace.Libraries {
	source := &Workspace{file: w.file, dir: w.dir, access: w.access, entries: slices.Clone(w.entries), opened: map[string]*opened{}}
	source.access.Offline = source.access.Offline || !w.bnd.mayFetch
	libraries := bndworkspace.Libraries{CacheDir: cache.Open(w.access.CacheDir).Dir(), Repository: source.chainOf("the workspace", feedsResolver)}
	if !w.bnd.mayFetch {
		libraries.Excuse = func(name string, cause error) {
			if errors.Is(cause, api.ErrOffline) {
				cause = errors.New("it is not cached; the commands path and resolve fetch it")
			}
			progress.Warn(ctx, "the library %s is left out, with any repositories that it declares: %v", name, cause)
		}
	}
	return libraries
}

// offerLibraries lets the projects of ws use libraries from this workspace's repositories.
func (w *Workspace) offerLibraries(ctx context.Context, ws *bndworkspace.Workspace) {
	lookup := sync.OnceValue(func() bndworkspace.Libraries { return w.libraries(ctx) })
	ws.Libraries = func(p *bndfile.Properties, include string) (err error) {
		if len(p.MergedKeys("-library")) > 0 {
			_, err = lookup().Apply(w.fetchContext(ctx), p, include)
		}
		return err
	}
}

// feedsResolver holds for a repository that builds see and that knows capabilities, but for the projects:
// reading those may itself need a library.
func feedsResolver(member *opened) bool {
	return len(member.users) == 0 && member.entry.Kind != bndworkspace.Kind && api.Supports(member.repo, api.CanProvide)
}

func (w *Workspace) readRoles(p *bndfile.Properties) {
	releases, err := p.Clauses("-releaserepo")
	for _, clause := range releases {
		w.bnd.releaseRepos = append(w.bnd.releaseRepos, clause.Names...)
	}
	// An empty -releaserepo is how bnd is told to release nowhere.
	if i := slices.IndexFunc(w.bnd.plugins, func(p bndplugin.Plugin) bool { return p.Writable }); i >= 0 && len(p.MergedKeys("-releaserepo")) == 0 {
		w.bnd.releaseRepos = []string{w.bnd.plugins[i].Name}
	}
	w.bnd.baselineRepos = slices.Clone(w.bnd.releaseRepos[:min(1, len(w.bnd.releaseRepos))])
	baseline, baselineErr := p.Get("-baselinerepo")
	if baseline != "" {
		w.bnd.baselineRepos = []string{baseline}
	} else {
		baselineErr = cmp.Or(baselineErr, err)
	}
	w.bnd.releaseErr, w.bnd.baselineErr = err, baselineErr
}

// Releases returns the repositories that a release goes to: those of a bnd workspace's -releaserepo, else
// its first writable one. For any other configuration it is the one that [Workspace.Writable] returns.
func (w *Workspace) Releases() (repos []api.Repository, err error) {
	names := w.bnd.releaseRepos
	if w.bnd.workspace == nil {
		names = []string{""}
	} else if w.bnd.releaseErr != nil {
		return nil, w.bnd.releaseErr
	} else if len(names) == 0 {
		return nil, errs.Newf(api.ErrReadOnly, "%s has no release repository; name one with -releaserepo", w.file)
	}
	for _, name := range names {
		repo, err := w.Writable(name)
		if err != nil {
			return nil, err
		}
		repos = append(repos, repo)
	}
	return repos, nil
}

// Instruction returns the value of a key, such as -baseline, for the bnd project in a directory, with what
// it inherits and with macros expanded. It is "" outside a bnd workspace.
func (w *Workspace) Instruction(ctx context.Context, projectDir, key string) (string, error) {
	dir, err := filepath.Abs(projectDir)
	if err != nil || w.file == "" {
		return "", err
	}
	ws, err := w.bndAround(ctx, dir)
	if ws == nil {
		return "", err
	}
	project, err := ws.At(dir)
	if err != nil {
		return "", err
	}
	return project.Get(key)
}

// bndAround returns the bnd workspace that a directory lies in, else the configured one, else nil.
// Its properties still count when the repositories are configured in another way.
func (w *Workspace) bndAround(ctx context.Context, dir string) (*bndworkspace.Workspace, error) {
	root, err := bndworkspace.RootAbove(dir)
	if err != nil {
		return nil, err
	} else if root == "" || w.bnd.workspace != nil && w.bnd.workspace.Root == root {
		return w.bnd.workspace, nil
	}
	ws, err := bndworkspace.Load(root, w.bndHooks(ctx))
	if err != nil {
		return nil, err
	}
	w.offerLibraries(ctx, ws)
	if err := ws.Libraries(ws.Properties, "workspace.bnd"); err != nil {
		return nil, err
	}
	return ws, nil
}
