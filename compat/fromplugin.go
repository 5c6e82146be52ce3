package compat

import (
	"cmp"
	"context"
	"errors"
	"io"
	"maps"
	"os"
	"slices"
	"strings"
	"sync"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/atomicfile"
	"github.com/caprepo/caprepo/internal/bndrepo"
	"github.com/caprepo/caprepo/internal/digest"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/search"
	"github.com/caprepo/caprepo/version"
)

// FromPlugin makes a repository of an implementation of bnd's interfaces, which must be safe for concurrent
// use. The repository has a feature for each of [InfoRepository], [SearchableRepository], [Actionable] and
// [Refreshable] that the plugin implements. If Versions fails with [api.ErrUnsupported], the plugin is still
// asked for exact versions. For a [Plugin] the result is the repository behind it.
func FromPlugin(plugin RepositoryPlugin) api.Repository {
	if own, ok := plugin.(*Plugin); ok {
		return own.repo
	}
	a := &adapter{plugin: plugin}
	a.info, _ = plugin.(InfoRepository)
	a.searchable, _ = plugin.(SearchableRepository)
	a.actionable, _ = plugin.(Actionable)
	a.refreshable, _ = plugin.(Refreshable)
	return a
}

type adapter struct {
	plugin      RepositoryPlugin
	info        InfoRepository
	searchable  SearchableRepository
	actionable  Actionable
	refreshable Refreshable
	writing     sync.Mutex
}

func (a *adapter) Name() string { return a.plugin.Name() }

func (a *adapter) Describe() api.Description {
	return api.Description{Kind: "plugin", Location: location.Redact(a.plugin.Location())}
}

func (a *adapter) Supports(f api.Feature) bool {
	supported, depends := map[api.Feature]bool{
		api.CanPut: a.plugin.CanWrite(), api.CanSearch: a.searchable != nil, api.CanAct: a.actionable != nil, api.CanRefresh: a.refreshable != nil,
	}[f]
	return supported || !depends
}

func (a *adapter) Names(ctx context.Context) ([]string, error) {
	names, err := a.plugin.List(ctx, "")
	return names, errs.Outage(err)
}

func (a *adapter) Find(ctx context.Context, s search.Search) (found []*api.Resource, err error) {
	name := s.Name()
	if !s.Coordinates().IsZero() {
		name = s.Coordinates().String()
	}
	if err := ctx.Err(); err != nil || name == "" {
		return nil, err
	}
	versions, err := a.plugin.Versions(ctx, name)
	if exact, single := s.Range().Single(version.OSGi); single && errors.Is(err, api.ErrUnsupported) {
		var path string
		if path, err = a.plugin.Get(ctx, name, exact, s.Properties()); path != "" {
			versions = []version.Version{exact}
		}
	}
	if err != nil {
		return nil, errs.Outage(err)
	}
	for _, v := range versions {
		if !s.Range().Contains(v) {
			continue
		}
		d := &ResourceDescriptor{BSN: name, Version: v}
		if a.info != nil {
			told, err := a.info.Descriptor(ctx, name, v)
			if err != nil {
				return nil, errs.Outage(err)
			}
			d = cmp.Or(told, d)
		}
		r := a.resource(*d)
		if r.Name, r.Version, r.Properties = name, v, s.Properties(); r.Matches(s) {
			found = append(found, r)
		}
	}
	return found, nil
}

func (a *adapter) resource(d ResourceDescriptor) *api.Resource {
	return &api.Resource{
		Type: api.TypeBundle, Name: d.BSN, Version: d.Version, Description: d.Description, URL: location.Redact(d.URL),
		Digests: api.Digests{SHA1: strings.ToLower(d.SHA1), SHA256: strings.ToLower(d.SHA256)}, Repository: a,
	}
}

func (a *adapter) Fetch(ctx context.Context, r *api.Resource) (string, error) {
	path, err := a.plugin.Get(ctx, r.Name, r.Version, r.Properties)
	if err != nil {
		return "", err
	} else if path == "" {
		return "", errs.Newf(api.ErrUnavailable, "the plugin lists it, but has no file for it")
	}
	sum, err := digest.File(path, r.Digests)
	if err = cmp.Or(err, sum.Verify(path, r.Digests, r.Size)); err != nil {
		return "", err
	}
	return path, nil
}

// Put looks for a conflict itself, because a plugin may replace a version without a word.
func (a *adapter) Put(ctx context.Context, upload api.Upload) (stored api.Stored, err error) {
	spool, err := atomicfile.Create(os.TempDir())
	if err != nil {
		return stored, err
	}
	defer spool.Discard()
	r, err := bndrepo.Identify(ctx, spool, upload)
	if err != nil {
		return stored, err
	}
	r.Repository, stored.Resource = a, r
	a.writing.Lock()
	defer a.writing.Unlock()
	conflict := errs.Occupiedf("%s exists with other content", r)
	if existing, err := a.plugin.Get(ctx, r.Name, r.Version, nil); err != nil {
		return api.Stored{}, err
	} else if stored.Replaced = existing != ""; stored.Replaced {
		sum, err := digest.File(existing, api.Digests{})
		if err == nil && sum.Digests.SHA256 == r.Digests.SHA256 {
			return api.Stored{Resource: r, Unchanged: true}, nil
		} else if err != nil || !upload.Overwrite {
			return api.Stored{}, cmp.Or(err, conflict)
		}
	}
	result, err := a.plugin.Put(ctx, io.NewSectionReader(spool, 0, r.Size), PutOptions{BSN: r.Name, Version: r.Version, Library: r.Type == bndrepo.TypeLibrary})
	if err == nil && result.AlreadyReleased {
		err = errs.Newf(api.ErrConflict, "%s is released already, and the plugin does not replace it", r)
	}
	if err != nil {
		return api.Stored{}, err
	}
	r.URL, r.Digests, r.Size = location.Redact(result.Artifact), api.Digests{}, 0 // a plugin may store other bytes
	return stored, nil
}

func (a *adapter) SearchText(ctx context.Context, text string, limit int) (found []*api.Resource, err error) {
	descriptors, err := a.searchable.Query(ctx, text)
	for _, d := range descriptors[:min(max(limit, 0), len(descriptors))] {
		found = append(found, a.resource(d))
	}
	return found, err
}

func (a *adapter) Actions(ctx context.Context, r *api.Resource) (actions []api.Action, err error) {
	var target Target
	if r != nil {
		target = Target{r.Name, r.Version}
	}
	offered, err := a.actionable.Actions(ctx, target)
	for _, label := range slices.Sorted(maps.Keys(offered)) {
		actions = append(actions, api.Action{
			Name: strings.Join(strings.Fields(strings.ToLower(label)), "-"), Description: label,
			Run: func(ctx context.Context) (string, error) { return label, offered[label](ctx) },
		})
	}
	return actions, err
}

// Refresh reports the versions that came and went, if the plugin can be listed.
func (a *adapter) Refresh(ctx context.Context) (api.Changes, error) {
	before, beforeErr := a.inventory(ctx)
	if _, err := a.refreshable.Refresh(ctx); err != nil {
		return api.Changes{}, err
	}
	after, err := a.inventory(ctx)
	if errors.Is(err, api.ErrUnsupported) || err == nil && beforeErr != nil {
		return api.Changes{}, nil
	} else if err != nil {
		return api.Changes{}, err
	}
	return api.Diff(before, after), nil
}

func (a *adapter) inventory(ctx context.Context) (all []*api.Resource, err error) {
	names, err := a.Names(ctx)
	for _, name := range names {
		found, err := a.Find(ctx, search.Named(name))
		if err != nil {
			return nil, err
		}
		all = append(all, found...)
	}
	return all, err
}
