package nest

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/digest"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/fetch"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/internal/nestbundle"
	"github.com/caprepo/caprepo/internal/snapshot"
	"github.com/caprepo/caprepo/progress"
)

// jarStorage is a storage whose jars are on this machine.
type jarStorage struct {
	storage
	strict bool
}

func (s *jarStorage) init(name, where string, access api.Access, load snapshot.Loader) {
	s.bundles, s.fetcher, s.declaring = snapshot.New(name, api.Description{Kind: "nest", Location: where}, load), fetch.New(access), s.declarers
}

func (s *jarStorage) Fetch(ctx context.Context, r *api.Resource) (string, error) {
	return s.fetcher.Resource(ctx, r)
}

// describe reads the jar at path for repo, which embeds s.
func (s *jarStorage) describe(path string, repo api.Repository) (*api.Resource, error) {
	b, err := readBundle(path, path, s.strict)
	if err != nil {
		return nil, err
	}
	sum, err := digest.File(path, api.Digests{MD5: digest.All().MD5}) // Nest knows a bundle by its MD5
	r := newResource(b.ID, location.FileURL(path).String(), repo)
	r.Digests, r.Size = sum.Digests, sum.Size
	for key, value := range map[string]string{
		tasksProperty: strings.Join(slices.Sorted(maps.Keys(b.Tasks)), " "), "main-class": b.MainClass,
		nestbundle.Source: b.Source.String(), nestbundle.Documentation: b.Documentation.String(),
	} {
		if value != "" {
			r.Properties[key] = value
		}
	}
	return r, err
}

func (s *jarStorage) declarers(ctx context.Context, task string) ([]*api.Resource, error) {
	all, err := s.Resources(ctx)
	found := declarersByTask(all)[task]
	if clash := checkOneDeclarer(task, found); clash != nil {
		progress.Warn(ctx, "%s: %v, so neither counts", s.Name(), clash)
		return nil, nil
	}
	return found, err
}

func declarersByTask(bundles []*api.Resource) map[string][]*api.Resource {
	byTask := map[string][]*api.Resource{}
	for _, r := range bundles {
		for task := range strings.FieldsSeq(r.Properties[tasksProperty]) {
			byTask[task] = append(byTask[task], r)
		}
	}
	return byTask
}

func checkOneDeclarer(task string, declarers []*api.Resource) error {
	for _, r := range declarers {
		if baseName(r) != baseName(declarers[0]) {
			return errs.Invalidf("the task %s is declared by both %s and %s", task, declarers[0], r)
		}
	}
	return nil
}
