// Package mavensearch asks the search services of Maven Central and of Nexus Repository 3.
package mavensearch

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"strings"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/fetch"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/internal/mavenlayout"
	"github.com/caprepo/caprepo/internal/text"
)

const (
	centralEndpoint = "https://search.maven.org/solrsearch/select"
	nexusPath       = "/service/rest/v1/search"
	maxPages        = 500
)

// IsCentral reports whether a location is one of the addresses of Maven Central.
func IsCentral(location string) bool {
	u, err := url.Parse(location)
	return err == nil && (u.Host == "repo.maven.apache.org" || u.Host == "repo1.maven.org")
}

// Endpoint returns the URL of a service: "central", "nexus" for the server of the repository at that
// location, or a URL, which is taken as it is.
func Endpoint(service, repository string) (string, error) {
	switch service {
	case "central":
		return centralEndpoint, nil
	case "nexus":
		u, err := url.Parse(repository)
		if err == nil && u.Host != "" {
			if context, name, ok := strings.Cut(strings.TrimSuffix(u.Path, "/"), "/repository/"); ok && !strings.Contains(name, "/") {
				u.Path, u.RawPath, u.RawQuery = context+nexusPath, "", url.Values{"repository": {name}}.Encode()
				return u.String(), nil
			}
		}
		return "", errs.Invalidf("%q does not end in /repository/NAME as on a Nexus; give the search endpoint's URL", location.Redact(repository))
	}
	if !strings.HasPrefix(service, "http://") && !strings.HasPrefix(service, "https://") {
		return "", errs.Invalidf("%q is not a search service; use central, nexus or the URL of an endpoint", location.Redact(service))
	}
	return service, nil
}

// Service is a search endpoint: that of a Nexus if its path is the one that Nexus has, else one like Central's.
type Service struct {
	Fetcher  *fetch.Fetcher
	Endpoint *url.URL
}

// page returns the hits for a query, and changes the query to ask for the next page if there is one.
type page func(ctx context.Context, query url.Values, wanted int) (hits []mavenlayout.Artifact, more bool, err error)

// Search returns the first hits for a query, whose q is the text, in the service's order and each once.
func (s Service) Search(ctx context.Context, parameters url.Values, limit int) (found []mavenlayout.Artifact, err error) {
	query, next := s.Endpoint.Query(), page(s.centralPage)
	for name, values := range parameters {
		query[name] = values
	}
	if strings.HasSuffix(strings.TrimSuffix(s.Endpoint.Path, "/"), nexusPath) {
		next = s.nexusPage
	}
	seen := map[mavenlayout.Artifact]bool{}
	for pages, more := 0, true; more && len(found) < limit; pages++ {
		if pages == maxPages {
			return nil, errs.Newf(api.ErrLimit, "%s has more than %d pages of hits; narrow the search", s, maxPages)
		}
		var hits []mavenlayout.Artifact
		if hits, more, err = next(ctx, query, limit-len(found)); err != nil {
			return nil, err
		}
		for _, hit := range hits {
			if hit.Validate() == nil && !seen[hit] && len(found) < limit {
				seen[hit], found = true, append(found, hit)
			}
		}
	}
	return found, nil
}

// String returns the endpoint without its secrets.
func (s Service) String() string { return location.Redact(s.Endpoint.String()) }

func ask[T any](ctx context.Context, s Service, query url.Values) (answer T, err error) {
	u := *s.Endpoint
	u.RawQuery = query.Encode()
	reply, err := s.Fetcher.Send(ctx, fetch.Message{Method: http.MethodGet, URL: u.String(), Header: http.Header{"Accept": {"application/json"}}})
	switch {
	case reply.Status == http.StatusBadRequest:
		return answer, errs.Invalidf("%s refused the query %q; check its syntax", s, query.Get("q"))
	case errors.Is(err, api.ErrNotFound): // no hits is an empty page
		return answer, errs.Newf(api.ErrUnavailable, "%s; there is no search service at that address", err.Error())
	case err != nil:
		return answer, err
	case text.IsWebPage(reply.Body):
		return answer, errs.Newf(api.ErrUnauthorized, "%s answered with a web page, probably a login page; check the URL and the credentials", s)
	case json.Unmarshal(reply.Body, &answer) != nil:
		return answer, s.malformed()
	}
	return answer, nil
}

func (s Service) malformed() error {
	return errs.Newf(api.ErrUnavailable, "%s did not answer with search results", s)
}
