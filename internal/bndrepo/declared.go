package bndrepo

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/capability"
	"github.com/caprepo/caprepo/search"
)

// Declared returns the repository with where, a file and line, in each failure to read it. In a bnd
// workspace a name such as repo01 does not lead to the declaration, which may be in any included file.
func Declared(repo api.Repository, where string) api.Repository { return &declared{repo, where} }

type declared struct {
	api.Repository
	where string
}

func (d *declared) blame(err error) error {
	if err == nil || errors.Is(err, context.Canceled) || strings.Contains(err.Error(), d.where+": ") {
		return err
	}
	failure, ok := err.(*api.Error) //nolint:errorlint // it is rebuilt, so it must be the error itself
	if !ok {
		return fmt.Errorf("%s: %w", d.where, err)
	}
	blamed := *failure
	blamed.Err = fmt.Errorf("%s: %w", d.where, failure.Err)
	return &blamed
}

func (d *declared) Describe() api.Description { return api.Describe(d.Repository) }

func (d *declared) Supports(f api.Feature) bool { return api.Supports(d.Repository, f) }

func (d *declared) Find(ctx context.Context, s search.Search) ([]*api.Resource, error) {
	found, err := d.Repository.Find(ctx, s)
	return found, d.blame(err)
}

func (d *declared) Names(ctx context.Context) ([]string, error) {
	names, err := api.List(ctx, d.Repository, "")
	return names, d.blame(err)
}

func (d *declared) Resources(ctx context.Context) ([]*api.Resource, error) {
	resources, err := api.Export(ctx, d.Repository)
	return resources, d.blame(err)
}

func (d *declared) Providers(ctx context.Context, requirements []capability.Requirement) ([][]api.Provider, error) {
	providers, err := api.Providers(ctx, d.Repository, requirements...)
	return providers, d.blame(err)
}

func (d *declared) SearchText(ctx context.Context, text string, limit int) ([]*api.Resource, error) {
	found, err := api.SearchText(ctx, d.Repository, text, limit)
	return found, d.blame(err)
}

func (d *declared) Refresh(ctx context.Context) (api.Changes, error) {
	changes, err := api.Refresh(ctx, d.Repository)
	return changes, d.blame(err)
}

func (d *declared) Info(ctx context.Context, r *api.Resource) (*api.Resource, error) {
	return api.Inform(ctx, r)
}

func (d *declared) Put(ctx context.Context, upload api.Upload) (api.Stored, error) {
	return api.Put(ctx, d.Repository, upload)
}

func (d *declared) Delete(ctx context.Context, r *api.Resource) error {
	if !d.Supports(api.CanDelete) {
		return api.ErrReadOnly
	}
	return d.Repository.(api.Deleter).Delete(ctx, r)
}

func (d *declared) Actions(ctx context.Context, target *api.Resource) ([]api.Action, error) {
	return api.Actions(ctx, d.Repository, target)
}

func (d *declared) Start(ctx context.Context) error { return api.Start(ctx, d.Repository) }

func (d *declared) Stop(ctx context.Context) error { return api.Stop(ctx, d.Repository) }
