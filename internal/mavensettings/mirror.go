package mavensettings

import (
	"net/url"
	"slices"
	"strings"

	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/location"
)

// Mirror returns what is read in place of a repository: its mirror, or else itself. As in Maven 3.8,
// a mirror of its very id comes before the first whose pattern matches.
func (s *Settings) Mirror(original Repository) (Repository, error) {
	i := slices.IndexFunc(s.mirrors, func(e element) bool { return e.Value("mirrorOf") == original.ID })
	if i < 0 {
		i = slices.IndexFunc(s.mirrors, func(e element) bool { return mirrors(e.Value("mirrorOf"), original) })
	}
	if i < 0 {
		return original, nil
	}
	e := s.mirrors[i]
	address, err := s.value(e, "url")
	switch {
	case says(true, e.Value("blocked")):
		err = e.blame(errs.Invalidf("the mirror %q blocks %s", e.Value("id"), location.Redact(original.URL)))
	case err == nil && address == "":
		err = e.blame(errs.Invalidf("the mirror %q has no <url>", e.Value("id")))
	}
	return Repository{e.Value("id"), address}, err
}

func mirrors(patterns string, repository Repository) (matched bool) {
	u, err := url.Parse(repository.URL)
	external := err == nil && u.Host != "" && u.Hostname() != "localhost" && u.Hostname() != "127.0.0.1"
	for pattern := range strings.SplitSeq(patterns, ",") {
		switch strings.TrimSpace(pattern) {
		case "!" + repository.ID:
			return false
		case repository.ID:
			return true
		case "*":
			matched = true
		case "external:*":
			matched = matched || external
		case "external:http:*":
			matched = matched || external && u.Scheme == "http"
		}
	}
	return matched
}
