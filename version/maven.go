package version

import (
	"cmp"
	"errors"
	"slices"
	"strings"
	"unicode"
)

// mavenRules imitates ComparableVersion and VersionRange of Maven 3.8.7:
// https://maven.apache.org/pom.html#version-order-specification
type mavenRules struct{}

func (mavenRules) name() string { return "maven" }

func (mavenRules) check(text string) error {
	if strings.ContainsAny(text, `\/:"<>|?*[](),`) || strings.ContainsFunc(text, unicode.IsControl) {
		return errors.New(`it holds one of \ / : " < > | ? * [ ] ( ) , or a control character`)
	}
	return nil
}

func (mavenRules) compare(a, b string) int {
	if a == b {
		return 0
	}
	return compareMavenItems(parseMaven(a), parseMaven(b))
}

func (r mavenRules) split(text string) parts {
	p := leadingNumbers(text)
	p.prerelease = p.qualifier != "" && r.compare(text, p.text("", "")) < 0
	return p
}

func (mavenRules) join(p parts) string { return p.text("-", spell(p.qualifier, "._-+", '_')) }

// mavenItem is a number, a word, or the start of a sub-list. A sub-list always runs to the end of the
// version, so Maven's tree is a flat sequence here. The kinds are in ascending order.
type mavenItem struct {
	kind int
	text string // a number has no leading zeros, so zero is empty
}

const (
	mavenWord = iota
	mavenSublist
	mavenNumber
)

func parseMaven(text string) []mavenItem {
	text = strings.ToLower(text)
	items := make([]mavenItem, 0, 8)
	inEmptyList := func() bool { return len(items) == 0 || items[len(items)-1].kind == mavenSublist }
	openList := func() { items = append(trimMavenList(items), mavenItem{kind: mavenSublist}) }
	for at := 0; at < len(text); {
		end := at
		for end < len(text) && text[end] != '.' && text[end] != '-' && isDigit(text[end]) == isDigit(text[at]) {
			end++
		}
		separated := end < len(text) && (text[end] == '.' || text[end] == '-')
		if end == at || isDigit(text[at]) {
			items = append(items, mavenItem{mavenNumber, strings.TrimLeft(text[at:end], "0")})
		} else {
			// A word that ends the version or touches a digit counts as if a hyphen stood before it.
			if !separated && !inEmptyList() {
				openList()
			}
			items = append(items, mavenItem{mavenWord, mavenAlias(text[at:end], !separated && end < len(text))})
		}
		if end < len(text) && text[end] != '.' {
			openList()
		}
		if at = end; separated {
			at++
		}
	}
	for items = trimMavenList(items); len(items) > 0 && inEmptyList(); {
		items = trimMavenList(items[:len(items)-1])
	}
	return items
}

// trimMavenList drops the zeros and empty words that end the last list.
func trimMavenList(items []mavenItem) []mavenItem {
	for len(items) > 0 && items[len(items)-1].kind != mavenSublist && items[len(items)-1].text == "" {
		items = items[:len(items)-1]
	}
	return items
}

func mavenAlias(word string, beforeDigit bool) string {
	switch {
	case word == "ga" || word == "final" || word == "release":
		return ""
	case word == "cr":
		return "rc"
	case beforeDigit && word == "a":
		return "alpha"
	case beforeDigit && word == "b":
		return "beta"
	case beforeDigit && word == "m":
		return "milestone"
	}
	return word
}

func compareMavenWords(a, b string) int {
	known := []string{"alpha", "beta", "milestone", "rc", "snapshot", "", "sp"}
	rank := func(word string) int {
		if i := slices.Index(known, word); i >= 0 {
			return i
		}
		return len(known)
	}
	return cmp.Or(cmp.Compare(rank(a), rank(b)), strings.Compare(a, b))
}

func compareMavenItems(a, b []mavenItem) int {
	for ; len(a) > 0 && len(b) > 0; a, b = a[1:], b[1:] {
		c := cmp.Compare(a[0].kind, b[0].kind)
		if c == 0 && a[0].kind == mavenWord {
			c = compareMavenWords(a[0].text, b[0].text)
		} else if c == 0 {
			c = cmp.Or(cmp.Compare(len(a[0].text), len(b[0].text)), strings.Compare(a[0].text, b[0].text))
		}
		if c != 0 {
			return c
		}
	}
	return compareMavenTail(a) - compareMavenTail(b)
}

// compareMavenTail compares the items that only one version has with nothing.
func compareMavenTail(items []mavenItem) int {
	for _, item := range items {
		if item.kind == mavenWord && item.text != "" {
			return compareMavenWords(item.text, "")
		}
		if item.text != "" {
			return 1
		}
	}
	return 0
}

func (mavenRules) parseRange(text string) (set, error) {
	if text == "RELEASE" {
		return mavenReleases{}, nil
	} else if text[0] != '[' && text[0] != '(' {
		if strings.ContainsAny(text, "^~=!{}&@ ") || strings.HasSuffix(text, "+") {
			return nil, errors.New("write a version, or intervals such as [1.2,2)")
		}
		v, err := Maven.Parse(text)
		return point(v), err
	}
	var intervals union
	var previous Version
	for text != "" {
		end := strings.IndexAny(text, "])")
		if end < 0 || text[0] != '[' && text[0] != '(' {
			return nil, errors.New("each interval needs an opening and a closing bracket")
		}
		next, err := parseMavenInterval(text[:end+1])
		if err != nil {
			return nil, err
		}
		if !previous.IsZero() && next.low.Compare(previous) < 0 {
			return nil, errors.New("the intervals overlap")
		}
		intervals, previous = append(intervals, next), next.high
		text = strings.TrimSpace(strings.TrimPrefix(strings.TrimSpace(text[end+1:]), ","))
	}
	if len(intervals) == 1 {
		return intervals[0], nil
	}
	return intervals, nil
}

// mavenReleases is all versions but snapshots, of which Maven's RELEASE is the highest.
type mavenReleases struct{}

func (mavenReleases) contains(v Version) bool { return !strings.HasSuffix(v.text, "SNAPSHOT") }

func parseMavenInterval(text string) (i interval, err error) {
	i.lowOpen, i.highOpen = text[0] == '(', text[len(text)-1] == ')'
	left, right, pair := strings.Cut(text[1:len(text)-1], ",")
	if !pair {
		if i.lowOpen || i.highOpen {
			return i, errors.New("a single version goes in square brackets")
		}
		v, err := Maven.Parse(left)
		return point(v), err
	}
	if strings.TrimSpace(left) != "" {
		if i.low, err = Maven.Parse(left); err != nil {
			return i, err
		}
	}
	if strings.TrimSpace(right) != "" {
		if i.high, err = Maven.Parse(right); err != nil {
			return i, err
		}
		if c := i.high.Compare(i.low); c < 0 || c == 0 && (i.lowOpen || i.highOpen) {
			return i, errors.New("the interval is empty")
		}
	}
	return i, nil
}
