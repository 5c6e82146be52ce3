// Package pom computes effective POMs and the dependencies that they bring, as Maven 3.8.7 does.
//
// Where Maven would go on without a dependency that it cannot make sense of, this package fails.
package pom

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"

	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/mavenlayout"
	"github.com/caprepo/caprepo/internal/xmlscan"
	"github.com/caprepo/caprepo/search"
)

// File is a POM as it is written.
type File struct {
	Name string // for errors
	Dir  string // of a project on this machine; "" for a POM from a repository
	root *xmlscan.Node
}

// Parse reads a POM, whose name is for errors.
func Parse(data []byte, name string) (*File, error) {
	root, err := xmlscan.ReadTree(bytes.NewReader(data), name)
	if err != nil {
		return nil, err
	}
	if root.Name != "project" && root.Name != "model" { // the second is in POMs converted from Maven 1
		return nil, errs.Invalidf("%s:%d: the root element is <%s>, not <project>", name, root.Line, root.Name)
	}
	return &File{Name: name, root: root}, nil
}

func (f *File) where(n *xmlscan.Node) string { return fmt.Sprintf("%s:%d", f.Name, n.Line) }

// Summary is what a POM says of its own project.
type Summary struct {
	Group, Artifact, Version, Packaging string
	Description                         string
	Licenses                            []string
}

// Summary reads what the file tells without its parents. A property that it does not define stays as written.
func (f *File) Summary() Summary {
	return newInterpolator([]*File{f}, properties(f.root), nil, nil).summary()
}

// Main returns the coordinates of what the project builds.
func (s Summary) Main() mavenlayout.Artifact {
	return Dependency{Group: s.Group, Artifact: s.Artifact, Version: s.Version, Type: s.Packaging}.File()
}

// Bytes writes the least POM that says what the summary does.
func (s Summary) Bytes() []byte {
	text := mavenlayout.Text
	var licenses []mavenlayout.Element
	for _, name := range s.Licenses {
		licenses = append(licenses, mavenlayout.Group("license", text("name", name)))
	}
	return mavenlayout.Document("project", `xmlns="http://maven.apache.org/POM/4.0.0"`,
		text("modelVersion", "4.0.0"), text("groupId", s.Group), text("artifactId", s.Artifact), text("version", s.Version),
		text("packaging", s.Packaging), text("description", s.Description), mavenlayout.Group("licenses", licenses...))
}

// Model is an effective POM.
type Model struct {
	Summary
	Dependencies []Dependency
	Managed      []Dependency
	// Relocation holds the group, artifact and version that change if the project has moved.
	Relocation *Dependency
}

// The scopes.
const (
	Compile  = "compile"
	Runtime  = "runtime"
	Provided = "provided"
	Test     = "test"
	System   = "system"
)

// Dependency is an entry of <dependencies>. What it leaves out is "".
type Dependency struct {
	Group, Artifact, Version, Type, Classifier string
	Scope, Optional                            string
	Exclusions                                 []Exclusion
	Where                                      string // file:line
}

// Exclusion names what a dependency must not bring. Either part may be *.
type Exclusion struct{ Group, Artifact string }

// key tells dependencies apart within a POM.
func (d Dependency) key() string {
	return d.Group + ":" + d.Artifact + ":" + d.Type + ":" + d.Classifier
}

// File returns the file that the dependency's type stands for.
func (d Dependency) File() mavenlayout.Artifact {
	extension, classifier := d.Type, ""
	switch d.Type {
	case "test-jar":
		extension, classifier = "jar", "tests"
	case "ejb-client":
		extension, classifier = "jar", "client"
	case "java-source":
		extension, classifier = "jar", "sources"
	case "javadoc":
		extension, classifier = "jar", "javadoc"
	case "maven-plugin", "ejb", "bundle", "maven-archetype", "eclipse-plugin", "eclipse-test-plugin", "eclipse-feature", "takari-jar":
		extension = "jar"
	}
	c := search.Coordinates{Group: d.Group, Artifact: d.Artifact, Extension: extension, Classifier: cmp.Or(d.Classifier, classifier)}
	return mavenlayout.Artifact{Coordinates: c.Normalized(), Version: d.Version}
}

// holdsItsDependencies reports whether the type is an archive with its libraries inside.
func (d Dependency) holdsItsDependencies() bool {
	return slices.Contains([]string{"war", "ear", "rar", "par"}, d.Type)
}

func (f *File) dependencies(list *xmlscan.Node) (all []Dependency) {
	for _, n := range list.All("dependency") {
		d := Dependency{
			Group: n.Value("groupId"), Artifact: n.Value("artifactId"), Version: n.Value("version"),
			Type: cmp.Or(n.Value("type"), "jar"), Classifier: n.Value("classifier"),
			Scope: n.Value("scope"), Optional: n.Value("optional"), Where: f.where(n),
		}
		for _, e := range n.All("exclusions", "exclusion") {
			d.Exclusions = append(d.Exclusions, Exclusion{e.Value("groupId"), e.Value("artifactId")})
		}
		all = append(all, d)
	}
	return all
}

func properties(n *xmlscan.Node) map[string]string {
	values := map[string]string{}
	for _, list := range n.All("properties") {
		for _, property := range list.Children {
			values[property.Name] = property.Text
		}
	}
	return values
}

// merge joins two lists by key, each entry at its first place. Of repeats in the first list the last
// counts; an entry of the second replaces one only if it overrides.
func merge(first, second []Dependency, overrides bool) (merged []Dependency) {
	places := make(map[string]int, len(first)+len(second))
	for i, d := range slices.Concat(first, second) {
		key := d.key()
		if place, repeated := places[key]; !repeated {
			places[key], merged = len(merged), append(merged, d)
		} else if overrides || i < len(first) {
			merged[place] = d
		}
	}
	return merged
}
