package fixedindex

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"os"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/capability"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/fetch"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/internal/osgiindex"
)

// Limits on referrals.
const (
	maxReferralDepth = 32
	maxIndexFiles    = 10_000
)

// source is an index file to be read.
type source struct {
	url       *url.URL
	referrer  *url.URL
	depthLeft int // how many levels of referrals below it count

	document *osgiindex.Document
	base     *url.URL
}

// load reads each location, then level by level what it refers to. A file is read once, which ends cycles.
func (repo *repository) load(ctx context.Context, request fetch.Request) (resources []*api.Resource, err error) {
	seen, budget := map[string]bool{}, new(osgiindex.Budget)
	for _, start := range repo.locations {
		level := []*source{{url: start, depthLeft: maxIndexFiles}}
		for depth := 0; ; depth++ {
			level = slices.DeleteFunc(level, func(s *source) bool {
				known := seen[s.url.String()]
				seen[s.url.String()] = true
				return known
			})
			if len(level) == 0 {
				break
			}
			if depth > maxReferralDepth || len(seen) > maxIndexFiles {
				return nil, errs.Newf(api.ErrLimit, "the referrals of %s pass the limit of %d levels or %d files",
					location.Display(start.String()), maxReferralDepth, maxIndexFiles)
			}
			if err := repo.readAll(ctx, level, request, budget); err != nil {
				return nil, err
			}
			for _, s := range level {
				resources = append(resources, s.document.Resources...)
			}
			if level, err = repo.referred(level); err != nil {
				return nil, err
			}
		}
	}
	return resources, nil
}

func (repo *repository) referred(level []*source) (next []*source, err error) {
	for _, s := range level {
		for _, referral := range s.document.Referrals {
			depth := s.depthLeft
			if referral.Depth > 0 {
				depth = min(depth, referral.Depth)
			}
			if depth == 0 {
				continue
			}
			target, err := repo.fetcher.Resolve(s.base, referral.URL)
			if err != nil {
				return nil, err
			}
			next = append(next, &source{url: target, referrer: s.url, depthLeft: depth - 1})
		}
	}
	return next, nil
}

func (repo *repository) readAll(ctx context.Context, level []*source, request fetch.Request, budget *osgiindex.Budget) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(8)
	for _, s := range level {
		group.Go(func() error {
			err := repo.readAt(ctx, s, request)
			if err == nil && s.referrer != nil {
				err = budget.Spend(s.document)
			}
			switch {
			case err == nil:
				return nil
			case s.url.Scheme == "file" && s.referrer == nil && errors.Is(err, api.ErrNotFound):
				return errs.Invalidf("the index %s", err.Error())
			case s.url.Scheme != "file" && errors.Is(err, api.ErrInvalid):
				err = errs.Newf(api.ErrUnavailable, "%w", err) // the server is at fault, not the user
			}
			if s.referrer != nil {
				err = fmt.Errorf("%w (a referral of %s)", err, location.Display(s.referrer.String()))
			}
			return errs.Outage(err)
		})
	}
	return group.Wait()
}

// readAt takes a configured directory for the first index in it.
func (repo *repository) readAt(ctx context.Context, s *source, request fetch.Request) (err error) {
	path, local := location.Path(s.url.String())
	info, _ := os.Stat(path)
	if isDir := local && info != nil && info.IsDir() || !local && strings.HasSuffix(s.url.Path, "/"); !isDir || s.referrer != nil {
		request.URL = s.url.String()
		return repo.read(ctx, s, request)
	}
	var doubt error
	for _, name := range osgiindex.FileNames() {
		request.URL = location.Child(s.url, name).String()
		switch err = repo.read(ctx, s, request); {
		case errors.Is(err, api.ErrNotFound):
		case errors.Is(err, api.ErrOffline), errors.Is(err, api.ErrUnauthorized), // which object stores answer for a file that they lack
			errors.Is(err, api.ErrUnavailable) && repo.fetcher.Cache().Answer(request.URL).Missing: // the next may be cached
			doubt = cmp.Or(doubt, err)
		default:
			return err
		}
	}
	return cmp.Or(doubt, errs.Newf(api.ErrNotFound, "directory %s holds no %s", location.Display(s.url.String()), strings.Join(osgiindex.FileNames(), " or ")))
}

func (repo *repository) read(ctx context.Context, s *source, request fetch.Request) error {
	err := repo.fetcher.Read(ctx, request, func(file fetch.File) (err error) {
		if s.base, err = url.Parse(file.URL); err != nil {
			return errs.Invalidf("%q is not a valid URL", location.Redact(file.URL))
		}
		s.document, err = osgiindex.File{
			Path: file.Path, Name: location.Display(request.URL), SHA256: file.Sum.Digests.SHA256,
			Entries: osgiindex.FileNames(), Format: "index", Parse: osgiindex.Read,
		}.Load(ctx, repo.fetcher.Cache())
		return err
	})
	if err != nil {
		return err
	}
	dir := s.base.ResolveReference(&url.URL{Path: "."}).String()
	for _, r := range s.document.Resources {
		r.Repository = repo
		repo.locate(r, s.base, dir)
	}
	return nil
}

// locate makes a resource's URLs absolute, and drops those that may not be followed.
func (repo *repository) locate(r *api.Resource, base *url.URL, dir string) {
	own := r.URL
	for _, c := range r.Capabilities {
		if c.Namespace != capability.ContentNamespace {
			continue
		}
		for i, a := range c.Attributes {
			if a.Name != "url" || a.Value == "" {
				continue
			}
			absolute, err := repo.absolute(base, dir, a.Value)
			if c.Attributes[i].Value = absolute; a.Value == own {
				if r.URL = absolute; err != nil {
					r.Properties = map[string]string{problemProperty: err.Error()}
				}
			}
		}
	}
}

func isPlain(path string) bool {
	for _, c := range []byte(path) {
		if letter := c | 0x20; (letter < 'a' || letter > 'z') && (c < '-' || c > '9') && c != '_' {
			return false
		}
	}
	return true
}

// absolute spares the thousands of plain references in an index from being parsed.
func (repo *repository) absolute(base *url.URL, dir, reference string) (string, error) {
	rest := strings.TrimPrefix(strings.TrimPrefix(reference, "https://"), "http://")
	switch {
	case !isPlain(rest) || strings.Contains(rest, "./") || strings.HasPrefix(rest, "/"):
	case rest != reference:
		return reference, nil
	default:
		return dir + reference, nil
	}
	u, err := repo.fetcher.Resolve(base, reference)
	if err != nil {
		return "", err
	}
	return u.String(), nil
}
