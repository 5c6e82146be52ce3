package kinds

import (
	"context"
	"errors"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/bundle"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/fetch"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/progress"
)

// Probe looks at a location of unknown kind.
type Probe struct {
	Location string // an absolute path, or a URL with any credentials that it was given with
	Local    bool
	IsDir    bool // for a URL: its last segment has no file extension

	ctx     context.Context
	url     *url.URL
	fetcher *fetch.Fetcher
}

// Context returns the context of the detection.
func (p Probe) Context() context.Context { return p.ctx }

// Base returns the location's last segment in lower case.
func (p Probe) Base() string { return strings.ToLower(path.Base(p.url.Path)) }

// Find returns the first of the names that is a file in the location, or "". What it downloads is cached,
// so the repository need not download it again and the answer is the same offline.
func (p Probe) Find(names ...string) (string, error) {
	for _, name := range names {
		if !p.IsDir {
			break
		}
		request := fetch.Request{URL: location.Child(p.url, name).String()}
		_, err := p.fetcher.Get(p.ctx, request)
		if errors.Is(err, api.ErrUnavailable) && p.fetcher.Cache().Answer(request.URL).Missing {
			continue // the kind is still what it was; its own files will tell of the outage
		}
		// Object stores answer 403 for a file that they lack. Wrong credentials show at first use.
		if err == nil {
			return name, nil
		} else if !errors.Is(err, api.ErrNotFound) && !errors.Is(err, api.ErrUnauthorized) && !errors.Is(err, api.ErrOffline) {
			return "", err
		}
	}
	return "", nil
}

var (
	kindPrefix   = regexp.MustCompile(`^([a-z][a-z0-9]*)\+(.+)$`)
	documentName = regexp.MustCompile(`\.(xml|gz|zip|xz|jar|pom|ya?ml|index|obr|pobr|mvn|target)$`)
)

// FromLocation reads [KIND+]PATH_OR_URL, and detects the kind if it is left out. A relative path starts
// at dir. The entry is named after the location.
func FromLocation(ctx context.Context, text, dir string, access api.Access) (Entry, error) {
	candidates, given := All(), false
	if match := kindPrefix.FindStringSubmatch(text); match != nil {
		kind, err := Named(match[1])
		if err == nil {
			candidates, given, text = []Kind{kind}, true, match[2]
		} else if _, statErr := os.Stat(filepath.Join(dir, text)); location.IsURL(match[2]) || statErr != nil {
			return Entry{}, err
		}
	}
	probe, err := newProbe(ctx, text, dir, access, given)
	if err != nil {
		return Entry{}, err
	}
	if _, err := os.Stat(probe.Location); probe.Local && os.IsNotExist(err) && !strings.ContainsAny(text, "*?{") &&
		slices.Contains([]string{"file", "maven", "nest", "watched"}, candidates[0].Name) {
		progress.Warn(ctx, "%s does not exist, so it is taken for a new, empty repository", probe.Location)
	}
	for _, kind := range candidates {
		matches := given
		if !given && kind.Detect != nil {
			if matches, err = kind.Detect(probe); err != nil {
				return Entry{}, err
			}
		}
		if matches && kind.At == nil {
			return Entry{}, errs.Invalidf("a repository of the kind %s needs a configuration file", kind.Name)
		} else if matches {
			settings, err := kind.At(probe)
			return Entry{Name: location.Redact(text), Kind: kind.Name, Settings: settings, Where: "--repo"}, err
		}
	}
	return Entry{}, errs.Invalidf("cannot tell what kind of repository %s is; say so, as in index+LOCATION", location.Redact(text))
}

func newProbe(ctx context.Context, text, dir string, access api.Access, mayBeMissing bool) (Probe, error) {
	absolute, err := Env{Dir: dir}.Locate(text)
	if err != nil {
		return Probe{}, err
	}
	p := Probe{Location: absolute, Local: !location.IsURL(absolute), ctx: ctx, fetcher: fetch.New(access)}
	if p.url, err = p.fetcher.Locate(absolute); err != nil {
		return p, err
	}
	if p.Local && bundle.IsJarName(absolute) && !mayBeMissing && p.Base() != "content.jar" && p.Base() != "artifacts.jar" {
		return p, errs.Invalidf("%s is a jar, not a repository; name its directory", absolute)
	}
	p.IsDir = strings.HasSuffix(p.url.Path, "/") || !documentName.MatchString(p.Base())
	if info, err := os.Stat(absolute); p.Local && err == nil {
		p.IsDir = info.IsDir()
	} else if p.Local && !mayBeMissing {
		return p, errs.Invalidf("the repository %s does not exist", absolute)
	}
	return p, nil
}
