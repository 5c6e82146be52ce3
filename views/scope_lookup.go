package views

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/capability"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/text"
	"github.com/caprepo/caprepo/progress"
	"github.com/caprepo/caprepo/search"
)

// scopeLookup asks storages one after the other, so that a server is not contacted for what lies before
// it. What hiding does not change is forwarded to their chain.
type scopeLookup struct {
	forward
	storages   []Storage
	lookups    map[string]*Scope
	properties map[string]string
}

func (scopeLookup) Describe() api.Description { return api.Description{Kind: "scope"} }

func (s scopeLookup) Find(ctx context.Context, wanted search.Search) ([]*api.Resource, error) {
	storages := s.storages
	if name := wanted.Property(StorageProperty); name != "" && cmp.Or(wanted.Property(ScopeProperty), s.Name()) == s.Name() {
		if s.lookups[name] == nil {
			return nil, errs.Invalidf("there is no storage %q; the storages are %s", name, text.Some(slices.Sorted(maps.Keys(s.lookups)), 10))
		}
		storages, wanted = s.lookups[name].storages, wanted.With(StorageProperty, "") // it is not meant for a scope further down
	}
	for key, value := range s.properties {
		wanted = wanted.With(key, cmp.Or(wanted.Property(key), value))
	}
	for _, storage := range storages {
		found, hides, err := storage.ask(ctx, wanted)
		if hides || err != nil {
			return s.marked(found, storage), err
		}
	}
	return nil, ctx.Err()
}

// ask also reports whether the storage ends the search.
func (s Storage) ask(ctx context.Context, wanted search.Search) (found []*api.Resource, hides bool, err error) {
	if !api.Supports(s.Repository, api.CanFind) && !wanted.IsForBaseline() {
		return nil, false, nil
	}
	defer func() { err = s.excuse(ctx, err) }()
	found, err = api.Candidates(ctx, s.Repository, wanted)
	if len(found) > 0 || err != nil || wanted.Range().IsZero() || wanted.Strategy() == search.Exact || wanted.SHA256() != "" {
		return found, len(found) > 0, err
	}
	others, err := api.Candidates(ctx, s.Repository, wanted.AnyVersion())
	return nil, len(others) > 0, err
}

func (s scopeLookup) marked(found []*api.Resource, storage Storage) []*api.Resource {
	marked := make([]*api.Resource, len(found))
	for i, r := range found {
		marked[i] = new(*r)
		marked[i].Properties = map[string]string{}
		maps.Copy(marked[i].Properties, r.Properties)
		maps.Copy(marked[i].Properties, s.properties)
		marked[i].Properties[ScopeProperty], marked[i].Properties[StorageProperty] = s.Name(), storage.Name
	}
	return marked
}

// hidden reports whether a storage before the one at position has the resource's name.
func (s scopeLookup) hidden(ctx context.Context, r *api.Resource, position int) (bool, error) {
	for _, earlier := range s.storages[:position] {
		if _, hides, err := earlier.ask(ctx, search.Named(r.Name)); hides || err != nil {
			return hides, err
		}
	}
	return false, nil
}

// Resources leaves out what is hidden.
func (s scopeLookup) Resources(ctx context.Context) (visible []*api.Resource, err error) {
	for i, storage := range s.storages {
		resources, err := api.Export(ctx, storage.orEmpty(ctx, api.CanExport))
		if err = storage.excuse(ctx, err); err != nil {
			return nil, err
		}
		for _, r := range resources {
			if hidden, err := s.hidden(ctx, r, i); err != nil {
				return nil, err
			} else if !hidden {
				visible = append(visible, r)
			}
		}
	}
	return visible, nil
}

// Providers leaves out what is hidden.
func (s scopeLookup) Providers(ctx context.Context, requirements []capability.Requirement) ([][]api.Provider, error) {
	visible := make([][]api.Provider, len(requirements))
	for i, storage := range s.storages {
		answer, err := api.Providers(ctx, storage.orEmpty(ctx, api.CanProvide), requirements...)
		if err = storage.excuse(ctx, err); err != nil {
			return nil, err
		}
		for n, providers := range answer {
			for _, p := range providers {
				if hidden, err := s.hidden(ctx, p.Resource, i); err != nil {
					return nil, err
				} else if !hidden {
					visible[n] = append(visible[n], p)
				}
			}
		}
	}
	return visible, nil
}

// orEmpty returns the storage's repository if that has the feature. Else it warns that one is left out.
func (s Storage) orEmpty(ctx context.Context, f api.Feature) api.Repository {
	if api.Supports(s.Repository, f) {
		return s.Repository
	}
	if api.Supports(s.Repository, api.CanFind) {
		progress.Warn(ctx, "%s does not support %s, so its content is left out", s.Name, f)
	}
	return Chain(s.Name)
}

// excuse turns the failure of an optional storage into a warning.
func (s Storage) excuse(ctx context.Context, err error) error {
	if err == nil || ctx.Err() != nil || !mayBeLeftOut(ctx, s.Repository) {
		return err
	}
	progress.Warn(ctx, "an optional repository is left out: %v", cause(err))
	return nil
}
