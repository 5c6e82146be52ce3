package views

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/capability"
	"github.com/caprepo/caprepo/internal/strict"
	"github.com/caprepo/caprepo/search"
)

// Optional marks a repository whose failure a chain reports as a warning, to go on with its other
// members. The mark holds through other views. Asked by itself, the repository fails as before.
//
// After an outage, searches and provider queries fail at once for half a minute, or until a refresh.
// Otherwise each of a resolution's many questions would wait for the same server again.
func Optional(repo api.Repository) api.Repository {
	return optional{forward{repo}, new(atomic.Pointer[outage])}
}

const outageMemory = 30 * time.Second

// Strict returns a context in which no outage is passed over: chains take no member for optional, and no
// stale index stands in for a server. It is for work that a partial answer would make wrong, such as
// pruning a mirror.
func Strict(ctx context.Context) context.Context { return strict.On(ctx) }

type optional struct {
	forward
	last *atomic.Pointer[outage]
}

type outage struct {
	err error
	at  time.Time
}

func unlessDown[T any](v optional, call func() (T, error)) (answer T, err error) {
	if last := v.last.Load(); last != nil && time.Since(last.at) < outageMemory {
		return answer, last.err
	}
	if answer, err = call(); errors.Is(err, api.ErrUnavailable) {
		cause := err
		if failure, ok := errors.AsType[*api.Error](err); ok {
			cause = failure.Err // without the subject of this search
		}
		v.last.Store(&outage{cause, time.Now()})
	}
	return answer, err
}

func (v optional) Find(ctx context.Context, s search.Search) ([]*api.Resource, error) {
	return unlessDown(v, func() ([]*api.Resource, error) { return v.forward.Find(ctx, s) })
}

func (v optional) Providers(ctx context.Context, requirements []capability.Requirement) ([][]api.Provider, error) {
	return unlessDown(v, func() ([][]api.Provider, error) { return v.forward.Providers(ctx, requirements) })
}

func (v optional) Refresh(ctx context.Context) (api.Changes, error) {
	v.last.Store(nil)
	return v.forward.Refresh(ctx)
}

func (optional) isOptional() bool { return true }

func (v optional) browsable() api.Repository { return Optional(Browsable(v.source)) }

func mayBeLeftOut(ctx context.Context, repo api.Repository) bool {
	return isOptional(repo) && !strict.Is(ctx)
}

func isOptional(repo api.Repository) bool {
	view, ok := repo.(interface{ isOptional() bool })
	return ok && view.isOptional()
}
