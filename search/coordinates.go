package search

import (
	"cmp"
	"slices"
	"strings"
	"unicode"

	"github.com/caprepo/caprepo/internal/errs"
)

// Coordinates name a Maven artifact, without its version.
type Coordinates struct {
	Group      string `json:"group"`
	Artifact   string `json:"artifact"`
	Extension  string `json:"extension,omitempty"` // "" means jar
	Classifier string `json:"classifier,omitempty"`
}

// IsZero reports whether there are no coordinates.
func (c Coordinates) IsZero() bool { return c == Coordinates{} }

// Normalized spells the extension jar as "", so that equal coordinates compare equal with ==.
func (c Coordinates) Normalized() Coordinates {
	if c.Extension == "jar" {
		c.Extension = ""
	}
	return c
}

// String returns group:artifact, followed by :extension and :classifier where they are needed.
func (c Coordinates) String() string {
	text := c.Group + ":" + c.Artifact
	if c.Normalized().Extension != "" || c.Classifier != "" {
		text += ":" + cmp.Or(c.Extension, "jar")
	}
	if c.Classifier != "" {
		text += ":" + c.Classifier
	}
	return text
}

// ParseCoordinates reads group:artifact[:extension[:classifier]][:version] and returns the version's
// text separately. A last field is the version unless it is a well-known extension after the artifact,
// or a word without digits after the extension; end with a colon to say that there is no version.
func ParseCoordinates(text string) (c Coordinates, versionText string, err error) {
	fields := strings.Split(strings.TrimSpace(text), ":")
	if len(fields) < 2 || len(fields) > 5 {
		return c, "", errs.Invalidf("%q is not of the form group:artifact[:extension[:classifier]][:version]", text)
	}
	last := strings.TrimSpace(fields[len(fields)-1])
	if len(fields) == 5 && slices.Contains([]string{"compile", "provided", "runtime", "test", "system"}, last) {
		return c, "", errs.Invalidf("%q ends in a scope, as Maven prints dependencies; leave out :%s", text, last)
	}
	if len(fields) == 3 && !isExtension(last) || len(fields) == 4 && !isClassifier(last) || len(fields) == 5 {
		fields, versionText = fields[:len(fields)-1], last
	}
	for i, field := range []*string{&c.Group, &c.Artifact, &c.Extension, &c.Classifier}[:len(fields)] {
		*field = strings.TrimSpace(fields[i])
	}
	return c.Normalized(), versionText, c.validate()
}

func isExtension(field string) bool {
	switch field {
	case "jar", "pom", "war", "ear", "rar", "aar", "zip", "tar.gz", "tgz", "xml", "json", "module", "esa", "kar", "cfg", "properties":
		return true
	}
	return false
}

func isClassifier(field string) bool {
	if field == "" || !unicode.IsLetter(rune(field[0])) {
		return false
	}
	switch strings.ToLower(field) {
	case "latest", "release", "hash", "debian":
		return false
	}
	// Platforms and JDK levels are the classifiers that hold digits.
	for _, prefix := range []string{"linux", "osx", "mac", "win", "jdk", "jre", "java", "natives"} {
		if strings.HasPrefix(field, prefix) {
			return true
		}
	}
	return !strings.ContainsAny(field, "0123456789")
}

// validate keeps coordinates from naming a path outside a repository.
func (c Coordinates) validate() error {
	if c.Group == "" || c.Artifact == "" {
		return errs.Invalidf("the coordinates %q need a group and an artifact", c)
	}
	for _, field := range []string{c.Group, c.Artifact, c.Extension, c.Classifier} {
		odd := strings.ContainsFunc(field, func(r rune) bool {
			return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("._-+", r)
		})
		if odd || strings.HasPrefix(field, ".") || strings.Contains(field, "..") {
			return errs.Invalidf("%q cannot be part of Maven coordinates: use letters, digits, _, - and single dots", field)
		}
	}
	return nil
}
