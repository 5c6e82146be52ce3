package views

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/glob"
	"github.com/caprepo/caprepo/search"
)

// rule is a search whose name or coordinates may hold wildcards.
type rule struct {
	search   search.Search  // with a stand-in for each wildcard
	subject  *regexp.Regexp // for a name, or for coordinates as spelled; nil in a rule for a hash
	concrete bool           // it has no wildcard, so a repository can be asked for it
}

var wildcard = regexp.MustCompile(`[*?]|\{[^{}:]*\}`)

func parseRule(text string) (rule, error) {
	text = strings.TrimSpace(text)
	if strings.HasPrefix(text, "!") {
		return rule{}, errs.Invalidf("the rule %q cannot be negated; list %s under exclude", text, text[1:])
	}
	end := strings.IndexAny(text+";", "; [(")
	subject := text[:end]
	plain := wildcard.ReplaceAllString(subject, "x")
	// After the artifact, a lone * is any extension, classifier or version, which is the default.
	for strings.Count(subject, ":") > 1 && strings.HasSuffix(subject, ":*") {
		subject, plain = strings.TrimSuffix(subject, ":*"), strings.TrimSuffix(plain, ":x")
	}
	s, err := search.Parse(plain + text[end:])
	switch {
	case err != nil:
		return rule{}, fmt.Errorf("the rule %q: %w", text, err)
	case s.Source() != search.Repository || len(s.Properties()) > 0 || strings.ContainsAny(plain, "{},"):
		return rule{}, errs.Invalidf("the rule %q is not one pattern with at most a version, type or hash, such as org.example.*;version='[1,2)'", text)
	case s.Name() != "":
	case s.Coordinates().IsZero():
		return rule{search: s, concrete: true}, nil
	default:
		if subject, err = coordinatesPattern(subject, plain); err != nil {
			return rule{}, fmt.Errorf("the rule %q: %w", text, err)
		}
	}
	pattern, err := glob.Compile(subject)
	return rule{s, pattern, !wildcard.MatchString(strings.ReplaceAll(subject, ":"+anyField, ""))}, err
}

// anyField stands for a field that the rule leaves out.
const anyField = "**"

// coordinatesPattern returns a pattern for the four fields of [spell].
func coordinatesPattern(subject, plain string) (string, error) {
	fields := strings.Split(subject, ":")
	_, versionText, err := search.ParseCoordinates(plain)
	if last := fields[len(fields)-1]; versionText != "" && wildcard.MatchString(last) {
		return "", errs.Invalidf("a version takes no wildcard; write a range, as in ;version='[1,2)'")
	} else if versionText != "" || last == "" {
		fields = fields[:len(fields)-1]
	}
	fields = append(fields, anyField, anyField, anyField)[:4]
	fields[2] = cmp.Or(fields[2], "jar")
	return strings.Join(fields, ":"), err
}

func spell(c search.Coordinates) string {
	return c.Group + ":" + c.Artifact + ":" + cmp.Or(c.Extension, "jar") + ":" + c.Classifier
}

func (r rule) matches(resource *api.Resource) bool {
	own := search.Named(resource.Name)
	if !r.search.Coordinates().IsZero() {
		coordinates := resource.Coordinates
		if coordinates.IsZero() {
			coordinates, _, _ = search.ParseCoordinates(resource.Name + ":") // zero for a plain name
		}
		if own = search.Artifact(coordinates); coordinates.IsZero() {
			return false
		}
	}
	named, _ := r.names(own)
	return (named || r.subject == nil) &&
		resource.Matches(own.In(r.search.Range()).OfType(r.search.Type()).WithHash(r.search.SHA256()))
}

// names reports whether the rule's pattern fits what s asks for, if that can be told without a resource.
func (r rule) names(s search.Search) (named, known bool) {
	switch {
	case r.search.Name() != "" && s.Name() != "":
		return r.subject.MatchString(s.Name()), true
	case !r.search.Coordinates().IsZero() && !s.Coordinates().IsZero():
		return r.subject.MatchString(spell(s.Coordinates())), true
	}
	return false, false
}

// judge says whether the matches of s are inside the rule.
func (r rule) judge(s search.Search) verdict {
	switch named, known := r.names(s); {
	case known && !named:
		return allOutside
	case named && r.search.Range().IsZero() && r.search.Type()+r.search.SHA256() == "":
		return allInside
	}
	return depends
}

// rules hold what any of them does.
type rules []rule

func parseRules(texts []string) (parsed rules, err error) {
	for _, text := range texts {
		r, err := parseRule(text)
		if err != nil {
			return nil, err
		}
		parsed = append(parsed, r)
	}
	return parsed, nil
}

func (all rules) match(resource *api.Resource) bool {
	for _, r := range all {
		if r.matches(resource) {
			return true
		}
	}
	return false
}

func (all rules) judge(s search.Search) verdict {
	result := allOutside
	for _, r := range all {
		switch r.judge(s) {
		case allInside:
			return allInside
		case depends:
			result = depends
		}
	}
	return result
}
