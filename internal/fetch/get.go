package fetch

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"math"
	"net/url"
	"os"
	"path"
	"strings"
	"time"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/cache"
	"github.com/caprepo/caprepo/internal/digest"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/internal/strict"
	"github.com/caprepo/caprepo/progress"
)

// Forever is the [Request.MaxAge] of content that never changes.
const Forever = time.Duration(math.MaxInt64)

// Request asks for a file. With a digest it is for fixed content, and a cached copy that has the digest
// is used without asking. Without one it is for a document that may change, and is revalidated.
type Request struct {
	URL     string
	Digests api.Digests
	Size    int64  // 0 if unknown
	Name    string // of the cached file; the default is the URL's last segment

	MaxAge    time.Duration // how long a document is used without asking
	Refresh   bool          // ask whatever the age, and do not fall back on a stale copy
	CacheOnly bool          // behave as if offline

	WebPage     bool                  // HTML is expected, and is not a login page in disguise
	KeepHeaders []string              // response headers to return; the first in a chain of redirects counts
	Check       func(file File) error // may refuse a download before it is cached
}

// FileName returns the name that the cached file gets.
func (r Request) FileName() string {
	if u, err := url.Parse(r.URL); err == nil && r.Name == "" {
		return path.Base(u.Path)
	}
	return r.Name
}

// File is verified content on this machine.
type File struct {
	Path   string
	URL    string // where it came from after redirects, as the base of relative references
	Sum    digest.Sum
	Header map[string]string // see Request.KeepHeaders
}

// Resource fetches a resource by its URL, digests and size, which is all that most repositories need.
func (f *Fetcher) Resource(ctx context.Context, r *api.Resource) (string, error) {
	file, err := f.Get(ctx, Request{URL: r.URL, Digests: r.Digests, Size: r.Size})
	return file.Path, err
}

// Get returns a local file in place, or a remote one from the cache. A file that is not there fails with
// api.ErrNotFound; offline too, if that is what the server last said. When a server is down, a cached
// document of any age is used with a warning, unless the server forbade keeping it or the work is strict.
func (f *Fetcher) Get(ctx context.Context, r Request) (File, error) {
	if err := ctx.Err(); err != nil {
		return File{}, err
	}
	if path, local := location.Path(r.URL); local {
		return localFile(path, r)
	}
	asked := time.Now()
	if file, done, err := f.fromCache(r, asked); done {
		return file, err
	}
	partial, unlock, err := f.cache.Partial(ctx, cmp.Or(r.Digests.SHA256, r.URL))
	if err != nil {
		return File{}, err
	}
	defer unlock()
	// Whoever held the lock may have fetched it meanwhile.
	if file, done, err := f.fromCache(r, asked); done {
		return file, err
	}
	old, answer, haveOld := f.cached(r)
	if !haveOld {
		answer = cache.Answer{}
	}
	file, err := f.download(ctx, r, partial, old, answer)
	switch {
	case errors.Is(err, api.ErrNotFound) && r.Digests == api.Digests{}:
		_ = f.cache.SetAnswer(r.URL, cache.Answer{Missing: true, Checked: time.Now()}) // only offline use needs it
	case errors.Is(err, api.ErrUnavailable) && haveOld && !r.Refresh && !answer.AlwaysAsk && !strict.Is(ctx):
		progress.Warn(ctx, "%v; using the copy of %s, which may be stale", err, answer.Checked.Format("2006-01-02 15:04"))
		return old, nil
	}
	return file, err
}

func localFile(path string, r Request) (File, error) {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return File{}, errs.Newf(api.ErrNotFound, "%s does not exist", path)
	case err != nil:
		return File{}, err
	case !info.Mode().IsRegular():
		return File{}, errs.Invalidf("%s is not a file", path)
	}
	sum, err := digest.File(path, r.Digests)
	if err != nil {
		return File{}, err
	}
	if err := sum.Verify(path, r.Digests, r.Size); err != nil {
		return File{}, err
	}
	return File{Path: path, URL: r.URL, Sum: sum}, nil
}

// fromCache answers without the network where it can, or must.
func (f *Fetcher) fromCache(r Request, asked time.Time) (file File, done bool, err error) {
	offline := f.access.Offline || r.CacheOnly
	if r.Refresh && offline {
		return File{}, true, errs.Newf(api.ErrOffline, "offline, so %s cannot be refreshed", location.Redact(r.URL))
	}
	fixed := r.Digests != api.Digests{}
	last := f.cache.Answer(r.URL)
	age := asked.Sub(last.Checked)
	if last.AlwaysAsk && r.MaxAge != Forever {
		r.MaxAge = 0
	}
	if r.Refresh || !fixed && !offline && r.MaxAge != Forever && (age > r.MaxAge || age < -time.Since(asked)) {
		return File{}, false, nil
	}
	file, answer, ok := f.cached(r)
	switch {
	case ok:
		return file, true, nil
	case offline && answer.Missing:
		return File{}, true, errs.Newf(api.ErrNotFound, "%s did not exist when last asked", location.Redact(r.URL))
	case offline:
		return File{}, true, errs.Newf(api.ErrOffline, "offline, and %s is not in the cache", location.Redact(r.URL))
	}
	return File{}, false, nil
}

// cached returns the cached content that fits the request, whatever its age.
func (f *Fetcher) cached(r Request) (File, cache.Answer, bool) {
	answer := f.cache.Answer(r.URL)
	path, sum, ok := f.cache.Blob(cmp.Or(strings.ToLower(r.Digests.SHA256), answer.SHA256), r.Digests)
	if !ok || sum.Verify(r.URL, r.Digests, r.Size) != nil {
		return File{}, answer, false
	}
	return File{f.cache.Named(path, r.FileName()), cmp.Or(answer.FinalURL, r.URL), sum, answer.Header}, answer, true
}
