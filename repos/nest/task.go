package nest

import (
	"context"
	"errors"
	"fmt"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/nestbundle"
	"github.com/caprepo/caprepo/search"
)

// PinsProperty is the property of a search that pins tasks to versions of their bundles, as in
// "pack.zip:1.0;pack.zip-q1:1.1". A pin applies where the search names no version, and has no fallback.
const PinsProperty = "task-pins"

// tasks returns a task in each bundle that declares it and has its qualifiers.
func (s *storage) tasks(ctx context.Context, task nestbundle.Identifier, wanted search.Search) (found []*api.Resource, err error) {
	pins, err := nestbundle.ParsePins(wanted.Property(PinsProperty))
	if err != nil {
		return nil, err
	}
	pin, pinned := pins[task.Name()]
	pinned = pinned && task.Version.IsZero() && wanted.Range().IsZero()
	bundles, err := s.declaring(ctx, task.Base)
	for _, bundle := range bundles {
		if bundle.Name == baseName(bundle)+task.Qualifiers && (!pinned || bundle.Version == pin) {
			r := *bundle
			r.Type, r.Name = TypeTask, task.Name()
			found = append(found, &r)
		}
	}
	return found, err
}

// Task is a task of saker.build with the class that implements it.
type Task struct {
	Name   string
	Class  string
	Bundle *api.Resource
}

// FindTask finds the bundle that declares a task and has exactly its qualifiers, and fetches it to learn
// the class. The search's name is the task's, such as "pack.zip" or "pack.zip-q1-v1.0".
func FindTask(ctx context.Context, repo api.Repository, s search.Search) (Task, error) {
	id, err := nestbundle.ParseIdentifier(s.Name())
	if err != nil {
		return Task{}, err
	}
	s = s.OfType(TypeTask)
	r, err := api.Find(ctx, repo, s)
	if errors.Is(err, api.ErrNotFound) {
		return Task{}, taskNotFound(ctx, repo, s, id, err)
	} else if err != nil {
		return Task{}, err
	}
	_, b, err := fetchBundle(ctx, r)
	if err != nil {
		return Task{}, err
	}
	if b.Tasks[id.Base] == "" {
		return Task{}, errs.Newf(api.ErrUnavailable, "%s lists the task %s under %s, which does not declare it", r.Repository.Name(), id.Base, b.ID)
	}
	bundle := *r
	bundle.Type, bundle.Name = TypeBundle, b.ID.Name()
	return Task{id.Name(), b.Tasks[id.Base], &bundle}, nil
}

// taskNotFound looks again without pins, to tell whether one is to blame.
func taskNotFound(ctx context.Context, repo api.Repository, s search.Search, id nestbundle.Identifier, cause error) error {
	if r, err := api.Find(ctx, repo, s.With(PinsProperty, ";")); err == nil {
		pins, _ := nestbundle.ParsePins(s.Property(PinsProperty))
		if s.Property(PinsProperty) == "" {
			pins, _ = nestbundle.ParsePins(r.Properties[PinsProperty])
		}
		return errs.Newf(api.ErrNotFound, "task not found: %s is pinned to %s, which no storage has; without the pin it would be %s",
			id, pins[id.Name()], r.Version)
	}
	return fmt.Errorf("task not found: %w", cause)
}
