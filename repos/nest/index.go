package nest

import (
	"context"
	"crypto/rand"
	"errors"
	"net/url"
	"strings"
	"time"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/fetch"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/internal/nestindex"
	"github.com/caprepo/caprepo/internal/strict"
	"github.com/caprepo/caprepo/internal/text"
)

func indexURL(base *url.URL, subject, path string) string {
	return location.Child(base, subject+"/index"+path).String()
}

// index reads the tree of bundles or of tasks. It takes an old copy only if neither server answers, and
// then the later one.
func (repo *server) index(ctx context.Context, subject string, request fetch.Request) (index nestindex.Index, err error) {
	if repo.secondary == nil {
		return repo.indexAt(ctx, repo.url, subject, request)
	}
	if !request.CacheOnly && !repo.fetcher.Offline() {
		if index, err = repo.indexAt(strict.On(ctx), repo.secondary, subject, request); err != nil {
			index, err = repo.indexAt(strict.On(ctx), repo.url, subject, request)
		}
		if request.Refresh || !errors.Is(err, api.ErrUnavailable) {
			return index, err
		}
	}
	cache := repo.fetcher.Cache()
	primary, secondary := cache.Answer(indexURL(repo.url, subject, "")), cache.Answer(indexURL(repo.secondary, subject, ""))
	switch {
	case secondary.SHA256 != "" && (primary.SHA256 == "" || secondary.Checked.After(primary.Checked)):
		return repo.indexAt(ctx, repo.secondary, subject, request)
	case primary.SHA256 == "" && err != nil:
		return index, err
	}
	return repo.indexAt(ctx, repo.url, subject, request)
}

// indexAt reads a whole tree from one server, as the nodes of two need not fit together.
func (repo *server) indexAt(ctx context.Context, base *url.URL, subject string, request fetch.Request) (nestindex.Index, error) {
	read := func(ctx context.Context, path string, parse func(text, name string) error) error {
		node := request
		node.URL, node.MaxAge = indexURL(base, subject, path), repo.config.MaxAge
		return errs.Outage(repo.readNode(ctx, node, func(file fetch.File) error {
			content, err := text.ReadFile(file.Path)
			if err != nil {
				return err
			}
			return parse(content, location.Redact(node.URL))
		}))
	}
	index, err := nestindex.Load(ctx, read)
	if errors.Is(err, nestindex.ErrInconsistent) && !request.Refresh && !request.CacheOnly && !repo.fetcher.Offline() {
		request.Refresh = true
		return nestindex.Load(ctx, read)
	}
	return index, err
}

// readNode keeps what it got under a one-off URL as the answer of the plain one, for use offline.
func (repo *server) readNode(ctx context.Context, request fetch.Request, parse func(fetch.File) error) error {
	cache := repo.fetcher.Cache()
	due := request.Refresh || time.Since(cache.Answer(request.URL).Checked) > request.MaxAge
	if repo.config.Uncache && due && !request.CacheOnly && !strings.Contains(request.URL, "?") {
		once := request.URL + "?uncache-" + rand.Text()
		defer cache.Forget(once)
		if err := repo.fetcher.Read(ctx, fetch.Request{URL: once}, parse); err == nil {
			return cache.SetAnswer(request.URL, cache.Answer(once))
		}
	}
	return repo.fetcher.Read(ctx, request, parse)
}
