package maven

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/cache"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/fetch"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/internal/mavenlayout"
	"github.com/caprepo/caprepo/internal/strict"
	"github.com/caprepo/caprepo/internal/text"
	"github.com/caprepo/caprepo/progress"
)

// server is a store behind HTTP. Releases and builds do not change, so one that was downloaded is not
// asked about again until the repository is refreshed.
type server struct {
	store            *store
	fetcher          *fetch.Fetcher
	maxAge           time.Duration
	requireChecksums bool
}

func (s *server) refreshKey() string { return "maven refreshed 1 " + s.store.base.String() }

// distrustBefore makes all processes ask again about what they learnt before a time.
func (s *server) distrustBefore(t time.Time) {
	s.fetcher.Cache().Remember(s.refreshKey(), t.AppendFormat(nil, time.RFC3339Nano))
}

func (s *server) trusts(answer cache.Answer) bool {
	data, _ := s.fetcher.Cache().Recall(s.refreshKey())
	refreshed, _ := time.Parse(time.RFC3339Nano, string(data))
	return !answer.Checked.Before(refreshed)
}

// stamp is the SHA-256 of what was downloaded.
func (s *server) stamp(file artifact) string {
	if answer := s.fetcher.Cache().Answer(s.store.url(file.Path())); s.fetcher.Offline() || !file.IsMutable() && s.trusts(answer) {
		return answer.SHA256
	}
	return ""
}

// metadata is not held against its checksums, which are uploaded after it and so are wrong for a moment.
func (s *server) metadata(ctx context.Context, dir string, fresh bool) (m *mavenlayout.Metadata, err error) {
	request := fetch.Request{URL: s.store.url(dir + "/" + mavenlayout.MetadataName), Refresh: fresh}
	if s.maxAge > 0 && s.trusts(s.fetcher.Cache().Answer(request.URL)) {
		request.MaxAge = s.maxAge
	}
	err = s.fetcher.Read(ctx, request, func(file fetch.File) error {
		data, err := text.ReadBytes(file.Path)
		if err == nil {
			m, err = mavenlayout.ParseMetadata(data, location.Redact(request.URL))
		}
		return err
	})
	if errors.Is(err, api.ErrNotFound) {
		return &mavenlayout.Metadata{}, nil
	}
	return m, err
}

func (s *server) versions(ctx context.Context, a artifact, fresh bool) ([]string, error) {
	m, err := s.metadata(ctx, a.ArtifactDir(), fresh)
	if err != nil {
		return nil, err
	}
	if len(m.Versions) == 0 && m.Version != "" { // as in what was converted from Maven 1
		return []string{m.Version}, nil
	}
	return m.Versions, nil
}

func (s *server) latestBuild(ctx context.Context, snapshot artifact, fresh bool) (artifact, string, error) {
	m, err := s.metadata(ctx, snapshot.Dir(), fresh)
	if err != nil {
		return snapshot, "", err
	}
	if latest := m.LatestBuild(snapshot); latest != snapshot {
		return latest, latest.BuildTime(), nil
	}
	return snapshot, m.LastUpdated, nil
}

func (s *server) has(ctx context.Context, file artifact, fresh bool) (bool, error) {
	if !fresh && s.stamp(file) != "" {
		return true, nil
	}
	url, memory := s.store.url(file.Path()), s.fetcher.Cache()
	err := s.probe(ctx, url)
	last, missing := memory.Answer(url), errors.Is(err, api.ErrNotFound)
	switch known := !last.Checked.IsZero() && !fresh; {
	case err == nil || missing:
		if last.Checked.IsZero() || last.Missing != missing {
			_ = memory.SetAnswer(url, cache.Answer{Missing: missing, Checked: time.Now()}) // only offline use needs it
		}
		return !missing, nil
	case known && errors.Is(err, api.ErrOffline):
		return !last.Missing, nil
	case known && last.SHA256 != "" && errors.Is(err, api.ErrUnavailable):
		return true, nil
	}
	return false, err
}

// probe asks for one byte where HEAD is refused, as by the signed URLs that some servers redirect to.
func (s *server) probe(ctx context.Context, url string) error {
	reply, err := s.fetcher.Send(ctx, fetch.Message{Method: http.MethodHead, URL: url})
	switch reply.Status {
	case http.StatusForbidden, http.StatusMethodNotAllowed, http.StatusNotImplemented:
		_, err = s.fetcher.Send(ctx, fetch.Message{Method: http.MethodGet, URL: url, Header: http.Header{"Range": {"bytes=0-0"}}})
	}
	return err
}

func (s *server) fetch(ctx context.Context, file artifact, known api.Digests, fresh bool) (string, error) {
	url, memory := s.store.url(file.Path()), s.fetcher.Cache()
	if fresh {
		return s.download(ctx, file, known, unlessProven)
	}
	if path, ok := s.cached(url, cmp.Or(known.SHA256, s.stamp(file))); ok {
		return path, nil
	}
	path, err := s.download(ctx, file, known, ifChanged)
	if errors.Is(err, api.ErrOffline) && s.requireChecksums {
		return "", errs.Newf(api.ErrOffline, "offline, and the cache has no copy of %s that is known to fit a checksum file", location.Redact(url))
	} else if errors.Is(err, api.ErrOffline) {
		return "", errs.Newf(api.ErrOffline, "offline, and %s is not in the cache", location.Redact(url))
	}
	if last := memory.Answer(url); errors.Is(err, api.ErrUnavailable) && known.SHA256 == "" && !strict.Is(ctx) {
		if path, ok := s.cached(url, last.SHA256); ok {
			progress.Warn(ctx, "%v; using the copy of %s, which may be stale", err, last.Checked.Format("2006-01-02 15:04"))
			return path, nil
		}
	}
	return path, err
}

func verifiedKey(url string) string { return "maven verified 1 " + url }

// cached returns the copy of a file that has a digest. Where checksums are required it must have met one,
// since the cache is shared with repositories that do not require them.
func (s *server) cached(url, sha256 string) (path string, ok bool) {
	if s.requireChecksums {
		if verified, _ := s.fetcher.Cache().Recall(verifiedKey(url)); string(verified) != sha256 {
			return "", false
		}
	}
	if path, _, ok = s.fetcher.Cache().Blob(sha256, api.Digests{}); ok {
		path = s.fetcher.Cache().Named(path, fetch.Request{URL: url}.FileName())
	}
	return path, ok
}

func isHTML(file artifact) bool { return strings.HasPrefix(file.Ext(), "htm") }

// urgency says when a download takes place although the cache has a copy.
type urgency int

const (
	ifChanged    urgency = iota
	unlessProven         // by the checksum file or the server; an outage is an error
	always
)

func (s *server) download(ctx context.Context, file artifact, known api.Digests, when urgency) (string, error) {
	url, memory := s.store.url(file.Path()), s.fetcher.Cache()
	promised, err := s.store.checksum(ctx, file.Path())
	if err != nil {
		return "", err
	}
	unchecked := promised == api.Digests{}
	if unchecked && s.requireChecksums {
		return "", cmp.Or(s.probe(ctx, url), errs.Newf(api.ErrChecksum, "%s has no checksum file, and one is required", location.Redact(url)))
	}
	request := fetch.Request{URL: url, Digests: promised, Refresh: when == always || when == unlessProven && unchecked}
	if last := memory.Answer(url); when == always && last.SHA256 != "" { // without validators, the server sends it all
		_ = memory.SetAnswer(url, cache.Answer{SHA256: last.SHA256, Checked: last.Checked})
	}
	request.WebPage = isHTML(file)
	request.Check = func(fetch.File) error {
		if unchecked && !file.IsPOM() {
			progress.Warn(ctx, "%s has no checksum file, so it could not be verified", location.Redact(url))
		}
		return nil
	}
	local, err := s.fetcher.Get(ctx, request)
	if err != nil {
		return "", err
	}
	if s.requireChecksums {
		memory.Remember(verifiedKey(url), []byte(local.Sum.Digests.SHA256))
	}
	if !unchecked {
		err = memory.SetAnswer(url, cache.Answer{SHA256: local.Sum.Digests.SHA256, Checked: time.Now()})
	}
	return local.Path, errors.Join(err, local.Sum.Verify(location.Redact(url), api.Digests{SHA256: known.SHA256}, 0))
}

func (s *server) read(ctx context.Context, path string) ([]byte, condition, error) {
	header := http.Header{"Cache-Control": {"no-cache"}, "Accept-Encoding": {"identity"}}
	reply, err := s.fetcher.Send(ctx, fetch.Message{Method: http.MethodGet, URL: s.store.url(path), Header: header})
	// Object stores answer 403 for what they lack. If it is the credentials, the file itself will tell.
	if reply.Status == http.StatusForbidden && !strings.HasSuffix(path, mavenlayout.MetadataName) {
		err = errs.Newf(api.ErrNotFound, "%s", err.Error())
	}
	if tag := reply.Header.Get("ETag"); err == nil && strings.HasPrefix(tag, `"`) {
		return reply.Body, condition{"If-Match", tag}, nil
	}
	return reply.Body, condition{}, err
}

func (s *server) write(ctx context.Context, path string, content *io.SectionReader, only condition) error {
	header := http.Header{"Content-Type": {"application/octet-stream"}}
	if only != (condition{}) {
		header.Set(only.header, only.value)
	}
	url := s.store.url(path)
	defer s.fetcher.Cache().Forget(url)
	reply, err := s.fetcher.Send(ctx, fetch.Message{Method: http.MethodPut, URL: url, Header: header, Body: content, Size: content.Size()})
	if err == nil && reply.Status == http.StatusOK && text.IsWebPage(reply.Body) {
		return errs.Newf(api.ErrUnauthorized, "%s answered an upload with a web page, probably a login page; check the credentials", location.Redact(url))
	}
	return errs.Outage(err)
}

func (s *server) remove(ctx context.Context, path string) error {
	url := s.store.url(path)
	defer s.fetcher.Cache().Forget(url)
	if _, err := s.fetcher.Send(ctx, fetch.Message{Method: http.MethodDelete, URL: url}); !errors.Is(err, api.ErrNotFound) {
		return err
	}
	return nil
}

// removeVersion removes the whole directory where the server can. One that does not start with a digit
// is left, as it could also be that of a group.
func (s *server) removeVersion(ctx context.Context, a artifact) error {
	defer func() { s.distrustBefore(time.Now()) }() // its other files may be cached
	for _, path := range []string{a.POM().Path(), a.Dir() + "/" + mavenlayout.MetadataName} {
		if err := s.store.removeWithChecksums(ctx, path); err != nil && !isRefusal(err) {
			return err
		}
	}
	if strings.ContainsAny(a.Version[:1], "0123456789") {
		_ = s.remove(ctx, a.Dir()+"/")
	}
	return nil
}

// lock orders the processes that share the cache. Against other machines there are only conditions.
func (s *server) lock(ctx context.Context, a artifact) (string, func(), error) {
	return s.fetcher.Cache().Partial(ctx, "deploy "+s.store.url(a.ArtifactDir()))
}
