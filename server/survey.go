package server

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/progress"
)

// outage is a recent failure, which spares each keystroke of a search the wait for the next.
type outage struct {
	err   error
	until time.Time
}

const (
	patience     = 15 * time.Second // with each repository of a survey
	outageMemory = 15 * time.Second
)

// survey asks repositories at the same time, for an overview that is of use even if incomplete. A repository
// that fails is named in a warning; if all do, that is an error.
func survey[T any](ctx context.Context, repos []*hosted, ask func(context.Context, *hosted) (T, error)) ([]T, error) {
	if len(repos) == 1 { // there is no other answer to hurry for
		answer, err := ask(ctx, repos[0])
		if err != nil {
			return nil, repositoryFault(err)
		}
		return []T{answer}, nil
	}
	answers, failures := make([]T, len(repos)), make([]error, len(repos))
	var group sync.WaitGroup
	for i, repo := range repos {
		if last := repo.outage.Load(); last != nil && time.Now().Before(last.until) {
			failures[i] = last.err
			continue
		}
		group.Go(func() {
			asking, cancel := context.WithTimeout(ctx, patience)
			defer cancel()
			answers[i], failures[i] = ask(asking, repo)
			if err := failures[i]; ctx.Err() == nil && (errors.Is(err, api.ErrUnavailable) || errors.Is(err, context.DeadlineExceeded)) {
				repo.outage.Store(&outage{err, time.Now().Add(outageMemory)})
			}
		})
	}
	if group.Wait(); !slices.Contains(failures, nil) {
		return nil, repositoryFault(errors.Join(failures...))
	}
	var given []T
	for i, err := range failures {
		if err != nil {
			warnLeftOut(ctx, repos[i], err)
		} else {
			given = append(given, answers[i])
		}
	}
	return given, ctx.Err()
}

// warnLeftOut warns of a repository's failure, and returns the warning.
func warnLeftOut(ctx context.Context, repo *hosted, err error) string {
	if failure, ok := errors.AsType[*api.Error](err); ok {
		err = failure.Err
	}
	warning := fmt.Sprintf("%s is left out: %v", repo.name, err)
	progress.Warn(ctx, "%s", warning)
	return warning
}
