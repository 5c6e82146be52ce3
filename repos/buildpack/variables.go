package buildpack

import (
	"cmp"
	"io/fs"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strings"

	"github.com/caprepo/caprepo/internal/buildpackindex"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/internal/properties"
)

// Variables holds what the variables in a location stand for. An empty one is taken from the environment,
// or else detected if the location uses it.
type Variables struct {
	// DefaultRoot is {default.repository.root}, and may use the other two: $CAPREPO_BUILDPACK_ROOT.
	DefaultRoot string
	// Platform is {platform}, such as "jammy": $CAPREPO_BUILDPACK_PLATFORM.
	Platform string
	// Architecture is {architecture}, such as "x86_64": $CAPREPO_BUILDPACK_ARCHITECTURE.
	Architecture string
}

const (
	defaultRootVariable  = "{default.repository.root}"
	platformVariable     = "{platform}"
	architectureVariable = "{architecture}"
)

// withDefaultRoot does the part of the expansion that needs no I/O.
func (v Variables) withDefaultRoot(root string) (string, error) {
	root = strings.TrimSpace(root)
	if root == "" {
		return "", errs.Invalidf("a buildpack repository needs a location")
	}
	if strings.Contains(root, defaultRootVariable) {
		value := strings.TrimSpace(cmp.Or(v.DefaultRoot, os.Getenv("CAPREPO_BUILDPACK_ROOT")))
		if value == "" {
			return "", errs.Invalidf("%s has no value; configure the default root, or set CAPREPO_BUILDPACK_ROOT", defaultRootVariable)
		}
		root = strings.ReplaceAll(root, defaultRootVariable, strings.TrimSuffix(value, "/"))
	}
	return root, nil
}

// withHost expands the variables that describe this machine.
func (v Variables) withHost(root string) (_ string, err error) {
	platform := cmp.Or(v.Platform, os.Getenv("CAPREPO_BUILDPACK_PLATFORM"))
	if platform == "" && strings.Contains(root, platformVariable) {
		if platform, err = detectPlatform(runtime.GOOS, os.DirFS("/")); err != nil {
			return "", err
		}
	}
	architecture := cmp.Or(v.Architecture, os.Getenv("CAPREPO_BUILDPACK_ARCHITECTURE"), machineName(runtime.GOOS, runtime.GOARCH))
	return strings.NewReplacer(platformVariable, platform, architectureVariable, architecture).Replace(root), nil
}

var redHatRelease = regexp.MustCompile(`(\w+?)(?: Linux)? release (\d+)`)

func detectPlatform(goos string, root fs.FS) (string, error) {
	release, _ := fs.ReadFile(root, "etc/redhat-release")
	if match := redHatRelease.FindSubmatch(release); match != nil {
		return strings.ToLower(string(match[1])) + string(match[2]), nil
	}
	if goos == "darwin" {
		return "mountainlion", nil // the buildpacks' name for every macOS
	}
	for _, name := range []string{"etc/os-release", "usr/lib/os-release"} {
		content, _ := fs.ReadFile(root, name)
		fields := properties.Map(string(content))
		field := func(key string) string { return strings.Trim(fields[key], "\"' \t") }
		major, _, _ := strings.Cut(field("VERSION_ID"), ".")
		if platform := cmp.Or(field("VERSION_CODENAME"), field("ID")+major); platform != "" {
			return platform, nil
		}
	}
	return "", errs.Invalidf("%s cannot be detected on this system; configure the platform, or set CAPREPO_BUILDPACK_PLATFORM", platformVariable)
}

// machineName returns what "uname -m" prints.
func machineName(goos, goarch string) string {
	if goos == "darwin" && goarch == "arm64" {
		return goarch
	}
	return cmp.Or(map[string]string{"amd64": "x86_64", "arm64": "aarch64", "386": "i686", "arm": "armv7l", "loong64": "loongarch64"}[goarch], goarch)
}

// componentName also checks that the root is a location.
func componentName(configured, root string) (string, error) {
	const marker = "caprepo-variable"
	u, err := location.Parse(strings.NewReplacer(platformVariable, marker, architectureVariable, marker).Replace(root), "")
	if err != nil || configured != "" {
		return configured, err
	}
	for _, segment := range slices.Backward(strings.Split(u.Hostname()+"/"+u.Path, "/")) {
		if segment != "" && !strings.Contains(segment, marker) && !buildpackindex.IsIndex(segment) {
			return segment, nil
		}
	}
	return "", errs.Invalidf("%s has no fixed segment to name its component after; configure the component", location.Redact(root))
}
