// Package search holds the question that every repository is asked, and the one function that picks
// among the answers.
package search

import (
	"maps"
	"strings"

	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/version"
)

// Search is an immutable question: which artifact, in which versions, and which of them to pick.
// Start with [Named], [Artifact], [Hash] or [Parse]; the other methods return changed copies.
type Search struct {
	name        string
	coordinates Coordinates
	typ         string
	source      Source
	hash        string
	versions    version.Range
	strategy    Strategy
	exhaustive  bool
	baseline    bool
	properties  map[string]string
}

// Source tells where the thing searched for lives. Only [Repository] is a matter for repositories.
type Source string

// The sources. All but the first are values of bnd's version attribute.
const (
	Repository Source = ""
	Project    Source = "project"  // the class folder of a workspace project
	Snapshot   Source = "snapshot" // the jar built by a workspace project
	File       Source = "file"     // the name is a path
)

// Named searches by identity: a bundle's symbolic name, or another artifact's name.
func Named(name string) Search { return Search{name: name} }

// Artifact searches by Maven coordinates. Its range applies to the Maven version.
func Artifact(coordinates Coordinates) Search { return Search{coordinates: coordinates} }

// Listed searches for a name as repositories list it: coordinates without a version, or else an identity.
func Listed(name string) Search {
	if coordinates, _, err := ParseCoordinates(name + ":"); err == nil && coordinates.String() == name {
		return Artifact(coordinates)
	}
	return Named(name)
}

// Hash searches by content, given its SHA-256 in hex.
func Hash(sha256 string) Search { return Search{}.WithHash(sha256) }

// WithHash also demands this SHA-256.
func (s Search) WithHash(sha256 string) Search {
	s.hash = strings.ToLower(sha256)
	return s
}

// In limits the search to a range.
func (s Search) In(versions version.Range) Search {
	s.versions = versions
	return s
}

// Exactly limits the search to one version.
func (s Search) Exactly(v version.Version) Search { return s.In(version.Only(v)).Using(Exact) }

// Using sets the strategy; the default is [Highest].
func (s Search) Using(strategy Strategy) Search {
	s.strategy = strategy
	return s
}

// AnyVersion drops the range, the hash and the strategy.
func (s Search) AnyVersion() Search {
	s.versions, s.hash, s.strategy = version.Range{}, "", Highest
	return s
}

// OfType limits the search to one type of resource, such as "bundle" or "plan".
func (s Search) OfType(typ string) Search {
	s.typ = typ
	return s
}

// With sets a property. Repositories ignore those that they do not know.
func (s Search) With(key, value string) Search {
	properties := make(map[string]string, len(s.properties)+1)
	maps.Copy(properties, s.properties)
	properties[key] = value
	s.properties = properties
	return s
}

// Exhaustive asks for every match, so that a repository does not stop at the strategy's pick.
func (s Search) Exhaustive() Search {
	s.exhaustive = true
	return s
}

// ForBaseline marks a search for an earlier release, which baseline-only repositories answer too.
func (s Search) ForBaseline() Search {
	s.baseline = true
	return s
}

// Name returns the identity searched for, or "".
func (s Search) Name() string { return s.name }

// Coordinates returns the coordinates searched for, or the zero value.
func (s Search) Coordinates() Coordinates { return s.coordinates }

// Type returns the type searched for; "" is any.
func (s Search) Type() string { return s.typ }

// Source returns where the thing searched for lives.
func (s Search) Source() Source { return s.source }

// SHA256 returns the content hash searched for in lower-case hex, or "".
func (s Search) SHA256() string { return s.hash }

// Range returns the acceptable versions. Under [Exact] it holds one.
func (s Search) Range() version.Range {
	if s.strategy == Exact {
		if exact, ok := s.versions.Exact(); ok {
			return exact
		}
	}
	return s.versions
}

// Strategy returns the strategy.
func (s Search) Strategy() Strategy { return s.strategy }

// IsExhaustive reports whether every match is wanted.
func (s Search) IsExhaustive() bool { return s.exhaustive }

// IsForBaseline reports whether the search serves a baseline check.
func (s Search) IsForBaseline() bool { return s.baseline }

// Property returns a property's value, or "".
func (s Search) Property(key string) string { return s.properties[key] }

// Properties returns a copy of all properties.
func (s Search) Properties() map[string]string { return maps.Clone(s.properties) }

// Validate reports a search that no repository could answer.
func (s Search) Validate() error {
	if s.name == "" && s.hash == "" && s.coordinates.IsZero() {
		return errs.Invalidf("the search has no name, coordinates or hash")
	}
	if !s.coordinates.IsZero() {
		if err := s.coordinates.validate(); err != nil {
			return err
		}
	}
	if s.hash != "" && (len(s.hash) != 64 || strings.Trim(s.hash, "0123456789abcdef") != "") {
		return errs.Invalidf("%q is not a SHA-256: that has 64 hex digits", s.hash)
	}
	if s.strategy == Exact && s.hash == "" && s.source == Repository {
		if _, ok := s.versions.Exact(); !ok {
			return errs.Invalidf("the strategy exact needs one version, such as 1.2.3, not a range or none")
		}
	}
	return nil
}
