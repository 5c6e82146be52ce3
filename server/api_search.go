package server

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/capability"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/progress"
	"github.com/caprepo/caprepo/search"
)

// The fields that a search looks in.
const (
	byName       = "name"
	byPackage    = "package"
	byCapability = "capability"
)

// term is one text under which a resource is found.
type term struct {
	field    string
	text     string
	folded   string
	resource *api.Resource
}

// termsOf keeps, for each name and text, the highest version that has it.
func termsOf(resources []*api.Resource) (terms []term) {
	type key struct{ field, text, name string }
	places := map[key]int{}
	add := func(field, text string, r *api.Resource) {
		if i, known := places[key{field, text, r.Name}]; !known {
			places[key{field, text, r.Name}], terms = len(terms), append(terms, term{field, text, strings.ToLower(text), r})
		} else if r.Version.Compare(terms[i].resource.Version) > 0 {
			terms[i].resource = r
		}
	}
	for _, r := range resources {
		if add(byName, r.Name, r); !r.Coordinates.IsZero() {
			add(byName, r.Coordinates.String(), r)
		}
		for i := range r.Capabilities {
			switch c := &r.Capabilities[i]; {
			case c.Namespace == capability.PackageNamespace:
				add(byPackage, c.Name(), r)
			case !restatesIdentity(c.Namespace) && c.Effective() != "information":
				add(byCapability, strings.TrimSpace(c.Namespace+" "+c.Name()), r)
			}
		}
	}
	return terms
}

func restatesIdentity(namespace string) bool {
	return slices.Contains([]string{capability.IdentityNamespace, capability.ContentNamespace, capability.BundleNamespace, capability.HostNamespace}, namespace)
}

// match is a term that has all the words. A lower rank is better.
type match struct {
	*term
	repo *hosted
	rank int
}

// rankOf adds up the best place of each word.
func rankOf(folded string, words []string) (rank int, matches bool) {
	for _, word := range words {
		if !strings.Contains(folded, word) {
			return 0, false
		}
		rank += placeOf(folded, word)
	}
	return rank, true
}

// placeOf prefers the whole text, then its last segments, then the start of a segment.
func placeOf(folded, word string) int {
	startsSegment := func(at int) bool {
		return strings.HasPrefix(folded[at:], word) && (at == 0 || strings.IndexByte(".:- ", folded[at-1]) >= 0)
	}
	last := len(folded) - len(word)
	if startsSegment(last) {
		return min(last, 1)
	}
	for at := range last {
		if startsSegment(at) {
			return 2
		}
	}
	return 3
}

type hit struct {
	shownResource
	Field string `json:"field"`
	Match string `json:"match"`
}

type hits struct {
	Hits  []hit `json:"hits"`
	Total int   `json:"total"`
}

const defaultLimit, maxLimit = 50, 1000

func limitOf(c call) (int, error) {
	limit, err := strconv.Atoi(cmp.Or(c.query.Get("limit"), strconv.Itoa(defaultLimit)))
	if err != nil || limit < 1 || limit > maxLimit {
		return 0, errs.Invalidf("the parameter limit must be a number from 1 to %d", maxLimit)
	}
	return limit, nil
}

// textQuery is a search as it was typed.
type textQuery struct {
	text, field string
	limit       int
	direct      bool // one repository was named, so its search service may be asked
}

func (s *Server) search(ctx context.Context, c call) (hits, error) {
	limit, err := limitOf(c)
	q := textQuery{strings.TrimSpace(c.query.Get("q")), c.query.Get("by"), limit, c.query.Get("repo") != ""}
	repos, scopeErr := s.scope(c.query.Get("repo"))
	const longest = 500
	switch {
	case err != nil || scopeErr != nil:
		return hits{}, cmp.Or(err, scopeErr)
	case q.text == "" || utf8.RuneCountInString(q.text) > longest:
		return hits{}, errs.Invalidf("the parameter q must have 1 to %d characters", longest)
	case !slices.Contains([]string{"", byName, byPackage, byCapability}, q.field):
		return hits{}, errs.Invalidf("the parameter by must be name, package or capability")
	}
	found, err := survey(ctx, repos, q.matchesIn)
	matches := slices.Concat(found...)
	fields := []string{byName, byPackage, byCapability}
	slices.SortStableFunc(matches, func(a, b match) int {
		if order := cmp.Or(a.rank-b.rank, slices.Index(fields, a.field)-slices.Index(fields, b.field), len(a.text)-len(b.text)); order != 0 {
			return order
		}
		return strings.Compare(a.text, b.text)
	})
	answer := hits{[]hit{}, len(matches)}
	for _, m := range matches[:min(limit, len(matches))] {
		answer.Hits = append(answer.Hits, hit{s.show(c, located{m.resource, m.repo}), m.field, m.text})
	}
	return answer, err
}

// matchesIn returns the best match of each name in a repository.
func (q textQuery) matchesIn(ctx context.Context, repo *hosted) (matches []match, err error) {
	var terms []term
	if repo.can(api.CanExport) {
		current, err := repo.contents(ctx)
		if err != nil {
			return nil, err
		}
		terms = current.terms()
	}
	words, places := strings.Fields(strings.ToLower(q.text)), map[string]int{}
	for i := range terms {
		t := &terms[i]
		if q.field != "" && t.field != q.field {
			continue
		}
		rank, ok := rankOf(t.folded, words)
		if !ok {
			continue
		}
		if at, known := places[t.resource.Name]; !known {
			places[t.resource.Name], matches = len(matches), append(matches, match{t, repo, rank})
		} else if rank < matches[at].rank {
			matches[at] = match{t, repo, rank}
		}
	}
	if len(matches) > 0 && (!q.direct || !repo.can(api.CanSearch)) {
		return matches, nil
	}
	asked, err := q.ask(ctx, repo)
	for _, r := range asked {
		if _, known := places[r.Name]; !known {
			matches = append(matches, match{&term{field: byName, text: r.Name, resource: r}, repo, 0})
		}
	}
	return matches, err
}

// ask finds what a repository does not export: by coordinates, by its search service or by its names.
func (q textQuery) ask(ctx context.Context, repo *hosted) ([]*api.Resource, error) {
	exported := repo.can(api.CanExport)
	s, err := search.Parse(q.text)
	parsed := err == nil && s.Validate() == nil && s.Source() == search.Repository
	switch {
	case q.field != "" && q.field != byName:
	case parsed && !s.Coordinates().IsZero():
		return highestMatch(ctx, repo, s)
	case q.direct && repo.can(api.CanSearch):
		return api.SearchText(ctx, repo.Repository, q.text, q.limit)
	case !exported && repo.can(api.CanList):
		return q.askByNames(ctx, repo)
	case !exported && q.direct && parsed && repo.Kind != "maven":
		return highestMatch(ctx, repo, s)
	}
	if !exported {
		progress.Warn(ctx, "%s cannot be listed, so it is searched only by coordinates, such as group:artifact", repo.name)
	}
	return nil, nil
}

func highestMatch(ctx context.Context, repo *hosted, searches ...search.Search) (found []*api.Resource, err error) {
	for _, s := range searches {
		r, err := api.Find(ctx, repo.Repository, s)
		if err == nil {
			found = append(found, r)
		} else if !isNotFound(err) {
			return nil, err
		}
	}
	return found, nil
}

func (q textQuery) askByNames(ctx context.Context, repo *hosted) ([]*api.Resource, error) {
	names, err := api.List(ctx, repo.Repository, "")
	if err != nil {
		return nil, err
	}
	var searches []search.Search
	words := strings.Fields(strings.ToLower(q.text))
	for _, name := range names {
		if _, ok := rankOf(strings.ToLower(name), words); ok && len(searches) < q.limit {
			searches = append(searches, searchFor(name))
		}
	}
	return highestMatch(ctx, repo, searches...)
}
