package p2

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"path"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/fetch"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/internal/osgiindex"
	"github.com/caprepo/caprepo/internal/p2meta"
	"github.com/caprepo/caprepo/internal/text"
	"github.com/caprepo/caprepo/progress"
)

// Limits on composites.
const (
	maxCompositeDepth = 32
	maxSites          = 10_000
)

const indexName = "p2.index"

// siteReader reads sites for one load.
type siteReader struct {
	fetcher *fetch.Fetcher
	request fetch.Request // the policy for all files
	indexes sync.Map      // by URL, a function that returns the text of p2.index; both halves need it
	budget  osgiindex.Budget
}

// site is one half of one site.
type site struct {
	dir      *url.URL // ends in a slash
	file     string   // if the user named one
	parent   *site
	optional bool
	document *osgiindex.Document // nil if the site has no such half
}

func (s *site) String() string { return location.Display(s.dir.String()) }

// newSite takes the URL of a site's directory, or of a file in it.
func newSite(u *url.URL, half p2meta.Half) *site {
	s, dir := &site{}, *u
	if name := path.Base(u.Path); name == indexName || p2meta.Metadata().Owns(name) || p2meta.Artifacts().Owns(name) {
		if dir.Path, dir.RawPath = path.Dir(u.Path), ""; half.Owns(name) {
			s.file = name
		}
	}
	if s.dir = &dir; !strings.HasSuffix(dir.Path, "/") {
		s.dir = dir.JoinPath("/")
	}
	return s
}

// walk reads one half of a site and, level by level, of its children. Each is read once, which ends cycles.
// It returns nothing if the site itself lacks that half.
func (sr *siteReader) walk(ctx context.Context, start *url.URL, half p2meta.Half) (sites []*site, err error) {
	level := []*site{newSite(start, half)}
	seen := map[string]bool{level[0].dir.String(): true}
	for depth := 0; len(level) > 0; depth++ {
		if depth > maxCompositeDepth || len(seen) > maxSites {
			return nil, errs.Newf(api.ErrLimit, "the composite %s passes the limit of %d levels or %d sites", sites[0], maxCompositeDepth, maxSites)
		}
		group, groupCtx := errgroup.WithContext(ctx)
		group.SetLimit(8)
		for _, s := range level {
			group.Go(func() error { return s.blame(sr.read(groupCtx, s, half)) })
		}
		if err := group.Wait(); err != nil {
			return nil, err
		}
		var next []*site
		for _, s := range level {
			if s.document == nil {
				continue
			}
			sites = append(sites, s)
			for _, referral := range s.document.Referrals {
				u, err := sr.fetcher.Resolve(s.dir, referral.URL)
				if err != nil {
					return nil, s.blame(err)
				}
				if child := newSite(u, half); !seen[child.dir.String()] {
					child.parent, child.optional = s, p2meta.IsOptional(referral)
					seen[child.dir.String()], next = true, append(next, child)
				}
			}
		}
		level = next
	}
	return sites, nil
}

// blameServer keeps what is wrong with a remote file from counting as the user's bad input.
func (s *site) blameServer(err error) error {
	if s.dir.Scheme != "file" && errors.Is(err, api.ErrInvalid) {
		return errs.Newf(api.ErrUnavailable, "%w", err)
	}
	return err
}

// blame says whose fault an error is, and how the site came to be read.
func (s *site) blame(err error) error {
	if err = s.blameServer(err); err != nil && s.parent != nil {
		err = fmt.Errorf("%w (a child of the composite %s)", err, s.parent)
	}
	return errs.Outage(err)
}

func (sr *siteReader) read(ctx context.Context, s *site, half p2meta.Half) error {
	names, err := sr.fileNames(ctx, s, half)
	if err != nil {
		return err
	}
	var doubt error
	for _, name := range names {
		u := location.Child(s.dir, name).String()
		parse := func(file fetch.File) error {
			document, err := osgiindex.File{
				Path: file.Path, Name: location.Display(u), SHA256: file.Sum.Digests.SHA256,
				Entries: half.Entries(), Format: half.Format, Parse: half.Parse,
			}.Load(ctx, sr.fetcher.Cache())
			if err == nil && s.parent != nil {
				err = sr.budget.Spend(document)
			}
			if err == nil {
				s.document = document
			}
			return s.blameServer(err)
		}
		switch file, err := sr.probe(ctx, u, parse); {
		case err == nil && s.document != nil: // a download is parsed before it may replace the cached copy
			return nil
		case err == nil:
			if err = parse(file); err != nil {
				sr.fetcher.Cache().Forget(u) // it was cached unread, as when the kind was detected
			}
			return err
		case mayBeMissing(err):
			doubt = cmp.Or(doubt, err)
		case !errors.Is(err, api.ErrNotFound):
			return err
		}
	}
	switch {
	case doubt != nil:
		return doubt
	case s.file != "":
		return errs.Invalidf("%s does not exist", location.Display(location.Child(s.dir, s.file).String()))
	case s.optional:
		progress.Warn(ctx, "%s has no %s repository; the composite %s does without it", s, half.Name, s.parent)
	case s.parent != nil:
		return errs.Newf(api.ErrUnavailable, "%s has no %s repository: none of %s is there", s, half.Name, strings.Join(names, ", "))
	}
	return nil
}

// mayBeMissing reports an error that counts only if no other file serves. Object stores answer 403 for
// what they lack, and offline nothing is known of a file that was never needed.
func mayBeMissing(err error) bool {
	return errors.Is(err, api.ErrUnauthorized) || errors.Is(err, api.ErrOffline) || errors.As(err, new(probablyMissing))
}

func (sr *siteReader) fileNames(ctx context.Context, s *site, half p2meta.Half) ([]string, error) {
	if s.file != "" {
		return []string{s.file}, nil
	}
	u := location.Child(s.dir, indexName).String()
	read, _ := sr.indexes.LoadOrStore(u, sync.OnceValues(func() (string, error) {
		file, err := sr.probe(ctx, u, nil)
		if err != nil {
			return "", err
		}
		return text.ReadFile(file.Path)
	}))
	index, err := read.(func() (string, error))()
	if err != nil && !errors.Is(err, api.ErrNotFound) && !mayBeMissing(err) {
		return nil, err
	}
	names := half.Files(index)
	if s.dir.Scheme == "file" && len(names) > 0 { // p2 writes no .gz, but people who keep copies do, and here a look is free
		names = append(names, half.Entries()[0]+".gz")
	}
	return names, nil
}

// probe fetches a file that may well not exist. That it did not is remembered as its content would be:
// for the maximum age, and through an outage.
func (sr *siteReader) probe(ctx context.Context, u string, check func(fetch.File) error) (fetch.File, error) {
	request := sr.request
	request.URL, request.Check = u, check
	last := sr.fetcher.Cache().Answer(u)
	wasMissing := last.Missing && !request.Refresh
	if wasMissing && time.Since(last.Checked).Abs() < request.MaxAge {
		return fetch.File{}, api.ErrNotFound
	}
	file, err := sr.fetcher.Get(ctx, request)
	if wasMissing && errors.Is(err, api.ErrUnavailable) {
		return file, probablyMissing{err}
	}
	return file, err
}

// probablyMissing is an outage that hides a file which was not there before.
type probablyMissing struct{ error }

func (e probablyMissing) Unwrap() error { return e.error }
