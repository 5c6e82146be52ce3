// Package nest reads and fills the storages of saker.nest, finds its tasks and computes its class paths.
//
// There are three storages: [NewParams] is a list of jars, [NewLocal] a directory to install into, and
// [NewServer] a Nest server. Put them in a views.Scope to say which sees which, as Nest does.
//
// A resource's name is its bundle's canonical identifier without the version, such as "acme.json-api".
// A search may spell it in any way that Nest accepts, and may add the version: "Acme.JSON-v1.2-api".
package nest

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/fetch"
	"github.com/caprepo/caprepo/internal/nestbundle"
	"github.com/caprepo/caprepo/internal/snapshot"
	"github.com/caprepo/caprepo/search"
)

// The types of resource.
const (
	TypeBundle = "nest-bundle"
	// TypeTask is a task, whose version and content are those of the bundle that declares it. Tasks are
	// found only by asking for this type, as [FindTask] does.
	TypeTask = "nest-task"
)

// Properties of resources.
const (
	identifierProperty = "identifier" // of the bundle, with its version
	tasksProperty      = "tasks"      // that the bundle declares
)

// storage is what the three storages have in common.
type storage struct {
	bundles *snapshot.Holder
	fetcher *fetch.Fetcher
	// declaring returns the bundles that declare a task, given without qualifiers.
	declaring func(ctx context.Context, task string) ([]*api.Resource, error)
}

func (s *storage) Name() string { return s.bundles.Name() }

func (s *storage) Describe() api.Description { return s.bundles.Describe() }

func (s *storage) Resources(ctx context.Context) ([]*api.Resource, error) {
	return s.bundles.Resources(ctx)
}

func (s *storage) Refresh(ctx context.Context) (api.Changes, error) { return s.bundles.Refresh(ctx) }

func (s *storage) Find(ctx context.Context, wanted search.Search) ([]*api.Resource, error) {
	if wanted.Name() == "" && wanted.Coordinates().IsZero() {
		return s.bundles.Find(ctx, wanted)
	}
	id, err := nestbundle.ParseIdentifier(wanted.Name())
	if err != nil || !slices.Contains([]string{"", TypeBundle, TypeTask}, wanted.Type()) {
		return nil, ctx.Err() // it may be a good name in another repository of a chain
	}
	var found []*api.Resource
	if wanted.Type() == TypeTask {
		found, err = s.tasks(ctx, id, wanted)
	} else {
		found, err = s.bundles.Find(ctx, search.Named(id.Name()))
	}
	versions := wanted.Range()
	return slices.DeleteFunc(found, func(r *api.Resource) bool {
		return cmp.Or(id.Version, r.Version) != r.Version || !versions.Contains(r.Version) ||
			cmp.Or(wanted.SHA256(), r.Digests.SHA256) != r.Digests.SHA256
	}), err
}

// externalSource is a storage, which knows how to get the external archives of its bundles.
type externalSource interface {
	// locateExternal returns the fetcher to use, and the URL of a mirror or "".
	locateExternal(download nestbundle.Download) (*fetch.Fetcher, string)
}

func (s *storage) locateExternal(nestbundle.Download) (*fetch.Fetcher, string) { return s.fetcher, "" }

func newResource(id nestbundle.Identifier, url string, repo api.Repository) *api.Resource {
	return &api.Resource{
		Type: TypeBundle, Name: id.Name(), Version: id.Version, URL: url, Repository: repo,
		Properties: map[string]string{identifierProperty: id.String()},
	}
}

func baseName(r *api.Resource) string {
	base, _, _ := strings.Cut(r.Name, "-")
	return base
}
