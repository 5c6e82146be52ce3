package server

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/text"
	"github.com/caprepo/caprepo/progress"
	"github.com/caprepo/caprepo/workspace"
)

// hosted is a repository that is served.
type hosted struct {
	workspace.Member
	name string // in URLs and answers; the member's own may be a path

	latest atomic.Pointer[contents]
	outage atomic.Pointer[outage]
	// warning is the first of the last load or refresh. A repository gives it once, but it still holds.
	warning atomic.Pointer[string]
}

// check returns the health, with the warning that an earlier call was given.
func (h *hosted) check(ctx context.Context) workspace.Health {
	health := h.Check(ctx)
	if health.Err == nil {
		h.outage.Store(nil)
	}
	if health.State == workspace.Degraded && !h.can(api.CanStartStop) { // one that follows changes may mend unseen
		h.warning.Store(new(health.Message))
	} else if known := h.warning.Load(); known != nil && health.Err == nil {
		health.State, health.Message = workspace.Degraded, *known
	}
	return health
}

func (h *hosted) refresh(ctx context.Context) (api.Changes, error) {
	var first atomic.Pointer[string]
	listener := progress.From(ctx)
	changes, err := api.Refresh(progress.With(ctx, progress.Func(func(e progress.Event) {
		if listener.Progress(e); e.Kind == progress.Warning {
			first.CompareAndSwap(nil, &e.Subject)
		}
	})), h.Repository)
	switch {
	case h.can(api.CanStartStop):
	case err == nil:
		h.warning.Store(first.Load())
		h.outage.Store(nil)
	case errors.Is(err, api.ErrUnavailable):
		h.warning.Store(new(err.Error() + "; what was known stays in use"))
	}
	return changes, err
}

func (h *hosted) can(f api.Feature) bool { return api.Supports(h.Repository, f) }

func (h *hosted) path() string { return "/repos/" + url.PathEscape(h.name) }

// host gives each repository to be served a name that is fit for a URL and tells nothing of this machine.
func host(w *workspace.Workspace, only string) (repos []*hosted, s scrubber, err error) {
	var renames []string
	taken := w.Names()
	for _, member := range w.Members() {
		name := member.Name
		if strings.ContainsAny(name, `/\`) || strings.Trim(name, ".") == "" {
			stem := shortName(cmp.Or(member.Location, name))
			name = stem
			for n := 2; slices.Contains(taken, name); n++ {
				name = fmt.Sprintf("%s-%d", stem, n)
			}
			if taken = append(taken, name); strings.Trim(member.Name, `./\`) != "" {
				renames = append(renames, member.Name, name)
			}
		}
		if only == "" || only == member.Name || only == name {
			repos = append(repos, &hosted{Member: member, name: name})
		}
	}
	if only != "" && len(repos) == 0 {
		_, err = w.Named(only) // says which there are
	}
	return repos, scrubber{strings.NewReplacer(renames...)}, err
}

var (
	indexSuffix = regexp.MustCompile(`(^(index|repository))?(\.(xml|gz|xz|zip|yml))+$`)
	unfitInName = regexp.MustCompile(`[^\pL\pN._-]+`)
)

// shortName returns the last segment of a location that says more than "index.xml".
func shortName(location string) string {
	if u, err := url.Parse(location); err == nil && u.Host != "" {
		location = u.Hostname() + u.Path
	}
	for _, segment := range slices.Backward(strings.FieldsFunc(location, func(r rune) bool { return r == '/' || r == '\\' })) {
		if name := strings.Trim(unfitInName.ReplaceAllString(indexSuffix.ReplaceAllString(segment, ""), "-"), ".-"); name != "" {
			return name
		}
	}
	return "repository"
}

func (s *Server) named(name string) (*hosted, error) {
	for _, repo := range s.repos {
		if repo.name == name {
			return repo, nil
		}
	}
	var names []string
	for _, repo := range s.repos {
		names = append(names, repo.name)
	}
	return nil, errs.Newf(api.ErrNotFound, "there is no repository %q%s", name, text.Suggest(name, names))
}

// readable is the one gate to a repository's content.
func (s *Server) readable(name string) (*hosted, error) {
	repo, err := s.named(name)
	if err == nil && repo.Role == api.WriteOnly {
		return nil, refusal{http.StatusForbidden, "unsupported", repo.name + " is write-only: it takes deployments and serves nothing"}
	}
	return repo, err
}

// scope returns the repository of that name, or for "" the readable ones that are not seen only through others.
func (s *Server) scope(name string) ([]*hosted, error) {
	if name != "" {
		repo, err := s.readable(name)
		return []*hosted{repo}, err
	}
	return slices.DeleteFunc(slices.Clone(s.repos), func(repo *hosted) bool {
		return repo.Role == api.WriteOnly || len(repo.UsedBy) > 0 && s.config.Only == ""
	}), nil
}

func withoutBaselines(repos []*hosted) []*hosted {
	return slices.DeleteFunc(repos, func(repo *hosted) bool { return repo.Role == api.BaselineOnly })
}
