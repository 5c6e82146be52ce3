package views

import (
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/progress"
)

// question is one call to a member of a chain.
type question[T any] func(ctx context.Context, member api.Repository) (T, error)

// ask calls all members at once and returns their answers in order, up to the first that is enough,
// if that is not nil. An optional member's failure is a warning, unless no member answered.
func ask[T any](ctx context.Context, members []api.Repository, call question[T], enough func(T) bool) ([]T, error) {
	var group sync.WaitGroup
	defer group.Wait()
	asking, cancel := context.WithCancel(ctx)
	defer cancel()
	replies := make([]func() (T, error), len(members))
	for i, member := range members {
		replies[i] = sync.OnceValues(func() (T, error) { return call(asking, member) })
		if i > 0 {
			group.Go(func() { _, _ = replies[i]() }) // read below
		}
	}
	var answers []T
	var failures, excused []error
	for i, reply := range replies {
		answer, err := reply()
		switch {
		case err == nil:
			answers = append(answers, answer)
		case ctx.Err() != nil:
			return answers, ctx.Err()
		case mayBeLeftOut(ctx, members[i]):
			excused = append(excused, err)
		default:
			failures = append(failures, err)
		}
		if enough != nil && (len(failures) > 0 || err == nil && enough(answer)) {
			break
		}
	}
	if len(answers) == 0 && len(failures) == 0 {
		return nil, errors.Join(excused...)
	}
	for _, err := range excused {
		progress.Warn(ctx, "an optional repository is left out: %v", cause(err))
	}
	return answers, errors.Join(failures...)
}

// cause drops the subject from an error, so that one outage is one warning however often it is met.
func cause(err error) string {
	if failure, ok := errors.AsType[*api.Error](err); ok {
		return failure.Repository + ": " + failure.Err.Error()
	}
	return err.Error()
}

func gather[T any](ctx context.Context, members []api.Repository, call question[[]T], enough func([]T) bool) ([]T, error) {
	answers, err := ask(ctx, members, call, enough)
	if err != nil {
		return nil, err
	}
	return slices.Concat(answers...), nil
}

// distinct drops the later finds of a resource that is reached in two ways.
func distinct(resources []*api.Resource) []*api.Resource {
	seen := make(map[identity]bool, len(resources))
	return slices.DeleteFunc(resources, func(r *api.Resource) bool {
		id := identify(r)
		repeated := seen[id]
		seen[id] = true
		return repeated
	})
}

// identity tells resources apart even if a repository makes a new value for each answer.
type identity struct{ repository, typ, name, version, url string }

func identify(r *api.Resource) identity {
	id := identity{typ: r.Type, name: r.Name, version: r.Version.String(), url: r.URL}
	if r.Repository != nil {
		id.repository = r.Repository.Name()
	}
	return id
}
