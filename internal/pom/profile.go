package pom

import (
	"cmp"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/caprepo/caprepo/internal/xmlscan"
)

// defaultJava is the JDK that profiles are chosen for, unless the property java.version names another.
const defaultJava = "17"

// systemProperties returns those that Java would have on this platform, and the given ones over them.
func systemProperties(given map[string]string) map[string]string {
	system := map[string]string{
		"java.version": defaultJava,
		"os.name":      cmp.Or(map[string]string{"darwin": "mac os x"}[runtime.GOOS], runtime.GOOS),
		"os.arch":      cmp.Or(map[string]string{"arm64": "aarch64", "386": "x86"}[runtime.GOARCH], runtime.GOARCH),
	}
	if runtime.GOOS == "darwin" && runtime.GOARCH == "amd64" {
		system["os.arch"] = "x86_64"
	}
	maps.Copy(system, given)
	return system
}

// activeParts returns the project and then its active profiles, each of which overrides those before it.
func (f *File) activeParts(system map[string]string) []*xmlscan.Node {
	return slices.Insert(f.activeProfiles(system), 0, f.root)
}

// activeProfiles returns those whose conditions all hold or, if there is none, those active by default.
func (f *File) activeProfiles(system map[string]string) (active []*xmlscan.Node) {
	var byDefault []*xmlscan.Node
	for _, profile := range f.root.All("profiles", "profile") {
		if activation := profile.First("activation"); f.activates(activation, system) {
			active = append(active, profile)
		} else if strings.EqualFold(activation.Value("activeByDefault"), "true") {
			byDefault = append(byDefault, profile)
		}
	}
	if len(active) == 0 {
		return byDefault
	}
	return active
}

func (f *File) activates(activation *xmlscan.Node, system map[string]string) bool {
	var outcomes []bool
	for _, n := range activation.All("jdk") {
		outcomes = append(outcomes, jdkMatches(n.Text, system["java.version"]))
	}
	for _, n := range activation.All("os") {
		outcomes = append(outcomes, osMatches(n, system))
	}
	for _, n := range activation.All("property") {
		outcomes = append(outcomes, f.propertyMatches(n, system))
	}
	for _, n := range activation.All("file") {
		outcomes = append(outcomes, f.fileMatches(n, system))
	}
	return len(outcomes) > 0 && !slices.Contains(outcomes, false)
}

// negatable applies a test to a condition, which a leading ! reverses.
func negatable(condition string, test func(string) bool) bool {
	condition, negated := strings.CutPrefix(condition, "!")
	return test(condition) != negated
}

func jdkMatches(condition, java string) bool {
	if !strings.HasPrefix(condition, "[") && !strings.HasPrefix(condition, "(") {
		return negatable(condition, func(prefix string) bool { return strings.HasPrefix(java, prefix) })
	}
	bounds := append(strings.Split(condition, ","), "")
	low, high := strings.TrimSpace(bounds[0]), strings.TrimSpace(bounds[1])
	if c := compareJava(java, low); c == 0 || c < 0 {
		return c == 0 && (low[0] == '[' || low == "(")
	}
	c := compareJava(java, high)
	return !digits.MatchString(high) || c < 0 || c == 0 && strings.HasSuffix(high, "]")
}

var digits = regexp.MustCompile(`\d+`)

// compareJava looks at three numbers only, so 17.0.2 is above a bound of 17].
func compareJava(a, b string) int {
	numbers := func(text string) []int {
		parsed := make([]int, 3)
		for i, number := range digits.FindAllString(text, len(parsed)) {
			parsed[i], _ = strconv.Atoi(number) // one too large is the largest
		}
		return parsed
	}
	return slices.Compare(numbers(a), numbers(b))
}

func osMatches(conditions *xmlscan.Node, system map[string]string) bool {
	name := strings.ToLower(system["os.name"])
	for _, n := range conditions.Children {
		if !negatable(strings.ToLower(n.Text), func(wanted string) bool {
			switch {
			case n.Name != "family":
				return wanted == strings.ToLower(system["os."+n.Name])
			case wanted == "unix":
				return !strings.Contains(name, "windows")
			case wanted == "dos" || wanted == "winnt":
				return strings.Contains(name, "windows")
			}
			return strings.Contains(name, wanted)
		}) {
			return false
		}
	}
	return len(conditions.Children) > 0
}

// propertyMatches does not see the POM's own properties, as in Maven.
func (f *File) propertyMatches(condition *xmlscan.Node, system map[string]string) bool {
	name, wanted := condition.Value("name"), condition.Value("value")
	value := func(name string) string {
		if variable, ok := strings.CutPrefix(name, "env."); ok && f.Dir != "" {
			return cmp.Or(system[name], os.Getenv(variable))
		}
		return system[name]
	}
	if wanted == "" {
		return name != "" && negatable(name, func(name string) bool { return value(name) != "" })
	}
	return negatable(wanted, func(wanted string) bool { return value(strings.TrimPrefix(name, "!")) == wanted })
}

func (f *File) fileMatches(condition *xmlscan.Node, system map[string]string) bool {
	written := cmp.Or(condition.Value("exists"), condition.Value("missing"))
	path := filepath.FromSlash(newInterpolator([]*File{f}, properties(f.root), nil, system).expand(written))
	if !filepath.IsAbs(path) {
		path = filepath.Join(f.Dir, path)
	}
	// A path that starts with two separators would ask another machine on Windows.
	if written == "" || !filepath.IsAbs(path) || strings.HasPrefix(path, `\\`) {
		return false
	}
	_, err := os.Stat(path)
	return (err == nil) == (condition.Value("exists") != "")
}
