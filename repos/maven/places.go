package maven

import (
	"crypto/tls"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/fetch"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/internal/mavensearch"
	"github.com/caprepo/caprepo/internal/mavensettings"
)

// place is a store that is not open yet.
type place struct {
	mavensettings.Repository
	releases, snapshots, installs bool
}

func openStores(config Config, declared *declarations) (*stores, error) {
	settings, err := mavensettings.Load(config.Sources.Settings, mavensettings.Options{Dir: config.Dir})
	if err != nil {
		return nil, err
	}
	places, err := placesOf(config.Sources, settings, declared)
	if err != nil {
		return nil, err
	}
	access := config.Access
	var reached []mavensettings.Repository
	for i := range places {
		p := &places[i]
		// What is deployed must be read back from where it went.
		if p.ID != "" && !config.Writable && strings.HasPrefix(p.URL, "http") {
			original := p.URL
			if p.Repository, err = settings.Mirror(p.Repository); err != nil {
				return nil, err
			}
			access.Servers = passOnAuthorities(access.Servers, original, p.URL)
		}
		reached = append(reached, p.Repository)
	}
	if access, err = settings.Scope(access, reached...); err != nil {
		return nil, err
	}
	s := &stores{fetcher: fetch.New(access)}
	for _, p := range places {
		if err := s.add(p, config); err != nil {
			return nil, err
		}
	}
	return s, nil
}

func placesOf(sources Sources, settings *mavensettings.Settings, declared *declarations) (places []place, err error) {
	remote := slices.Concat(sources.Releases, sources.Snapshots)
	if local := sources.Local; local != "" || len(remote) == 0 {
		if local == "" || local == DefaultLocal {
			if local, err = settings.LocalRepository(); err != nil {
				return nil, err
			}
		}
		places = append(places, place{mavensettings.Repository{URL: local}, true, true, true})
	}
	for i, text := range remote {
		id, forReleases := sources.ID, i < len(sources.Releases)
		if mavensearch.IsCentral(text) {
			id = "central"
		} else if id != "" && i > 0 && i != len(sources.Releases) {
			id = fmt.Sprintf("%s-%d", id, i+1)
		}
		forSnapshots := !forReleases || len(sources.Snapshots) == 0 && !sources.ReleasesOnly
		places = append(places, place{mavensettings.Repository{ID: id, URL: text}, forReleases, forSnapshots, false})
	}
	if declared != nil && len(remote) == 0 {
		named := slices.Concat(settings.Repositories(), declared.repositories)
		// Central is asked only through a mirror: a host that nobody named is never reached.
		central := mavensettings.Repository{ID: "central", URL: centralURL}
		if mirror, err := settings.Mirror(central); err == nil && mirror != central {
			named = append(named, mavensettings.Declared{Repository: central, Releases: true})
		}
		for _, each := range named {
			places = append(places, place{each.Repository, each.Releases, each.Snapshots && !sources.ReleasesOnly, false})
		}
	}
	return places, nil
}

const centralURL = "https://repo.maven.apache.org/maven2"

// passOnAuthorities lets a mirror be trusted as its repository is. Credentials stay behind.
func passOnAuthorities(servers []api.Server, from, to string) []api.Server {
	u, err := url.Parse(to)
	for _, s := range servers {
		if err == nil && from != to && s.TLS != nil && strings.HasPrefix(from+"/", s.URL+"/") {
			return append(slices.Clip(servers), api.Server{URL: u.Scheme + "://" + u.Host, TLS: &tls.Config{RootCAs: s.TLS.RootCAs}})
		}
	}
	return servers
}

func (s *stores) add(p place, config Config) error {
	u, err := location.Parse(p.URL, config.Dir)
	if err == nil {
		u, err = s.fetcher.Locate(u.String())
	}
	if err != nil {
		return err
	}
	u.Path, u.RawPath = strings.TrimSuffix(u.Path, "/"), strings.TrimSuffix(u.RawPath, "/")
	for _, known := range s.all {
		if *known.base == *u {
			known.releases, known.snapshots = known.releases || p.releases, known.snapshots || p.snapshots
			return nil
		}
	}
	added := &store{base: u, releases: p.releases, snapshots: p.snapshots, installs: p.installs}
	if dir, local := location.Path(u.String()); local {
		added.transport = &directory{store: added, root: dir, fetcher: s.fetcher, mayBeMissing: p.installs || config.Writable}
	} else if p.installs {
		return errs.Invalidf("the local repository %s is not a directory on this machine", added)
	} else {
		added.transport = &server{store: added, fetcher: s.fetcher, maxAge: config.Sources.MaxAge, requireChecksums: config.Sources.RequireChecksums}
	}
	s.all = append(s.all, added)
	return nil
}
