// Package location converts between paths and URLs, and keeps secrets out of the ones that are shown.
package location

import (
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"

	"github.com/caprepo/caprepo/internal/errs"
)

// Two letters at least, so that C:\ is a path.
var hasScheme = regexp.MustCompile(`^([A-Za-z][A-Za-z0-9+.-]+://|(?i:file|https?):)`)

// IsURL reports whether a location is a URL rather than a path.
func IsURL(text string) bool { return hasScheme.MatchString(text) }

// Parse turns a path or a file, http or https URL into an absolute URL. A relative path starts at dir,
// or at the working directory if that is ""; ~/ is the user's home.
func Parse(text, dir string) (*url.URL, error) {
	if text = strings.TrimSpace(text); text == "" {
		return nil, errs.Invalidf("the location is empty")
	}
	if !IsURL(text) {
		return fromPath(text, dir)
	}
	if strings.EqualFold(text[:5], "file:") {
		return fromPath(filePath(text[5:]), dir)
	}
	u, err := url.Parse(text)
	switch {
	case err != nil: // its text would repeat the password
		return nil, errs.Invalidf("%s is not a valid URL; percent-encode any special characters in it", Redact(text))
	case u.Scheme != "http" && u.Scheme != "https" || u.Host == "":
		return nil, errs.Invalidf("%s: only paths and file, http and https URLs are supported", Redact(text))
	}
	return u, nil
}

// Local is [Parse] for what has to be on this machine, and returns its absolute path.
func Local(text, dir string) (string, error) {
	u, err := Parse(text, dir)
	if err != nil {
		return "", err
	}
	path, local := Path(u.String())
	if !local {
		return "", errs.Invalidf("%s is not on this machine; this setting takes a path, not the URL of a server", Redact(u.String()))
	}
	return path, nil
}

// A drive comes after one slash or two, and old tools write | for its colon (RFC 8089, E.2).
var driveLetter = regexp.MustCompile(`^/{0,2}([A-Za-z])[:|]([/\\]|$)`)

// filePath takes what follows "file:" in all the spellings that Java tools write.
func filePath(rest string) string {
	return filepath.FromSlash(slashPath(rest, runtime.GOOS == "windows"))
}

func slashPath(rest string, windows bool) string {
	if unescaped, err := url.PathUnescape(rest); err == nil {
		rest = unescaped
	}
	if local := "//localhost/"; len(rest) >= len(local) && strings.EqualFold(rest[:len(local)], local) {
		rest = rest[len(local)-1:]
	} else if strings.HasPrefix(rest, "/////") { // a share, as some browsers write it
		rest = rest[3:]
	} else if strings.HasPrefix(rest, "///") {
		rest = rest[2:]
	}
	if windows {
		return driveLetter.ReplaceAllString(rest, "$1:/")
	}
	return rest
}

func fromPath(path, dir string) (*url.URL, error) {
	if home, err := os.UserHomeDir(); err == nil && (path == "~" || strings.HasPrefix(filepath.ToSlash(path), "~/")) {
		path = filepath.Join(home, path[1:])
	}
	if !filepath.IsAbs(path) {
		path = filepath.Join(dir, path)
	}
	absolute, err := filepath.Abs(path)
	return FileURL(asOnDisk(absolute)), err
}

// FileURL returns the URL of an absolute path.
func FileURL(path string) *url.URL {
	if path = filepath.ToSlash(path); !strings.HasPrefix(path, "/") {
		path = "/" + path
	}
	return &url.URL{Scheme: "file", Path: path}
}

// Path returns the path of a file URL, and reports false for any other.
func Path(rawURL string) (string, bool) {
	if len(rawURL) < 5 || !strings.EqualFold(rawURL[:5], "file:") {
		return "", false
	}
	return asOnDisk(filepath.Clean(filePath(rawURL[5:]))), true
}

// Child returns the URL of a slash-separated path, not yet escaped, below a directory's URL.
func Child(dir *url.URL, relative string) *url.URL {
	escaped := (&url.URL{Path: "/" + relative}).EscapedPath()
	child := dir.JoinPath(escaped)
	if !strings.HasPrefix(child.Path, "/") {
		child.Path = "/" + child.Path
	}
	if dir.Scheme == "file" && strings.HasPrefix(dir.Path, "//") { // joining drops a slash of \\host\share
		child.Path, child.RawPath = "/"+child.Path, ""
	}
	return child
}

var (
	userInfo    = regexp.MustCompile(`^([^/]*//)(?:[^/?#]*|[^/?#:]*:[0-9]*[^0-9/].*)@`)
	secretQuery = regexp.MustCompile(`(?i)([?&][^=&]*(?:key|token|pass|user|cred|secret|api|auth|sig)[^=&]*=)[^&]*`)
)

// Redact removes the user, the password and secret-looking query values from a URL, even a malformed one.
func Redact(rawURL string) string {
	if !strings.ContainsAny(rawURL, "@?") {
		return rawURL
	}
	return secretQuery.ReplaceAllString(userInfo.ReplaceAllString(rawURL, "$1"), "$1***")
}

// Display returns a URL as people know it: a path for a file, else without its secrets.
func Display(rawURL string) string {
	if path, local := Path(rawURL); local {
		return path
	}
	return Redact(rawURL)
}
