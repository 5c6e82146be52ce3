// Package mavensettings reads Maven's settings.xml and bnd's connection settings, which share a format,
// and turns them into an [api.Access].
package mavensettings

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/header"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/internal/text"
	"github.com/caprepo/caprepo/internal/xmlscan"
)

const (
	mavenFile = "~/.m2/settings.xml"
	bndFile   = "~/.bnd/connection-settings.xml"
)

// Options says how sources are read.
type Options struct {
	Dir string // where relative paths start
	// Bnd follows bnd where it differs from Maven: only servers and proxies are read, an http proxy does
	// not cover https, and no sources means bnd's file, or else Maven's.
	Bnd bool
	// Expand replaces macros in a value. The default knows ${env.NAME} and ${user.home}.
	Expand func(value string) (string, error)
}

// Settings is the sum of some sources. Earlier ones win.
type Settings struct {
	options      Options
	local        element
	offline      bool
	servers      []element
	proxies      []element
	mirrors      []element
	repositories []Declared
}

// Repository is a remote repository and the id by which settings refer to it.
type Repository struct{ ID, URL string }

// Declared is a repository as a profile declares it.
type Declared struct {
	Repository
	Releases, Snapshots bool
}

// element is a server, a proxy, a mirror or the local repository. Its values are expanded and decrypted only
// when it is used, so that a flaw in one does not stop work with the others.
type element struct {
	*xmlscan.Node
	file string
}

// Load reads sources, each a comma-separated list in the syntax of bnd's -connection-settings:
//
//	PATH                                    a settings file
//	-PATH                                   one that may be missing
//	maven, bnd                              that tool's file in the user's home, if it exists
//	false                                   nothing
//	env;var=NAME                            the XML in an environment variable
//	server;id=...;username=...;password=... one server
func Load(sources []string, options Options) (*Settings, error) {
	s := &Settings{options: options}
	if options.Bnd && strings.TrimSpace(strings.Join(sources, "")) == "" {
		if sources = []string{"maven"}; exists(s.path(bndFile)) {
			sources = []string{"bnd"}
		}
	}
	for _, source := range sources {
		clauses := []header.Clause{{Names: []string{source}}}
		if !exists(s.path(source)) { // the name of a file may hold what would be syntax
			var err error
			if clauses, err = header.Parse(source); err != nil { // its text could repeat a password
				return nil, errs.Invalidf("the list of settings is malformed; check its quotes")
			}
		}
		for _, clause := range clauses {
			for _, name := range clause.Names {
				if err := s.add(name, clause); err != nil {
					return nil, err
				}
			}
		}
	}
	return s, nil
}

func (s *Settings) add(name string, clause header.Clause) error {
	name, optional := strings.CutPrefix(name, "-")
	switch name {
	case "false", "":
		return nil
	case "maven":
		name, optional = mavenFile, true
	case "bnd":
		name, optional = bndFile, true
	case "env":
		variable := clause.Attr("var")
		if content := os.Getenv(variable); content != "" {
			return s.parse([]byte(content), "$"+variable)
		} else if !optional {
			return errs.Invalidf("the environment variable %q holds no settings; set it, or write -env;var=NAME", variable)
		}
		return nil
	case "server":
		server := &xmlscan.Node{Line: 1}
		for _, p := range append(slices.Clone(clause.Params), header.Param{Name: "id", Value: "*"}) {
			server.Children = append(server.Children, &xmlscan.Node{Name: p.Name, Text: p.Value})
		}
		s.servers = append(s.servers, element{server, filepath.Join(s.options.Dir, "(inline server)")})
		return nil
	}
	path := s.path(name)
	data, err := text.ReadBytes(path)
	switch missing := errors.Is(err, fs.ErrNotExist); {
	case missing && optional:
		return nil
	case missing:
		return errs.Invalidf("the settings file %s does not exist; put - before its name if it may be missing", path)
	case err != nil:
		return err
	}
	return s.parse(data, path)
}

func (s *Settings) parse(data []byte, file string) error {
	root, err := xmlscan.ReadTree(bytes.NewReader(data), file)
	if err != nil {
		return err
	}
	if root.Name != "settings" {
		return errs.Invalidf("%s:%d: the root element is <%s>, not <settings>", file, root.Line, root.Name)
	}
	elements := func(path ...string) (found []element) {
		for _, node := range root.All(path...) {
			found = append(found, element{node, file})
		}
		return found
	}
	s.servers = append(s.servers, elements("servers", "server")...)
	s.proxies = append(s.proxies, elements("proxies", "proxy")...)
	if s.options.Bnd {
		return nil
	}
	s.mirrors = append(s.mirrors, elements("mirrors", "mirror")...)
	s.offline = s.offline || says(true, root.Value("offline"))
	for _, profile := range root.All("profiles", "profile") {
		named := slices.ContainsFunc(root.All("activeProfiles", "activeProfile"), func(n *xmlscan.Node) bool { return n.Text == profile.Value("id") })
		for _, node := range profile.All("repositories", "repository") {
			if named || says(true, profile.Value("activation", "activeByDefault")) {
				if url, err := s.value(element{node, file}, "url"); err == nil {
					releases, snapshots := !says(false, node.Value("releases", "enabled")), !says(false, node.Value("snapshots", "enabled"))
					s.repositories = append(s.repositories, Declared{Repository{node.Value("id"), url}, releases, snapshots})
				}
			}
		}
	}
	if s.local.Node == nil && root.Value("localRepository") != "" {
		s.local = element{root.First("localRepository"), file}
	}
	return nil
}

var variable = regexp.MustCompile(`\$\{(env\.[^}]+|user\.home)\}`)

// value returns the expanded text of a child.
func (s *Settings) value(e element, path ...string) (value string, err error) {
	if value = e.Value(path...); s.options.Expand != nil {
		if value, err = s.options.Expand(value); err != nil {
			return "", e.blame(err)
		}
		return value, nil
	}
	return variable.ReplaceAllStringFunc(value, func(reference string) string {
		name, isEnv := strings.CutPrefix(reference[2:len(reference)-1], "env.")
		if !isEnv {
			return s.path("~")
		}
		content, set := os.LookupEnv(name)
		if !set {
			err = e.blame(errs.Invalidf("the environment variable %s is not set", name))
		}
		return content
	}), err
}

// says reads a flag, which Maven takes in either case of the letters.
func says(flag bool, text string) bool { return strings.EqualFold(text, strconv.FormatBool(flag)) }

func (e element) blame(err error) error { return fmt.Errorf("%s:%d: %w", e.file, e.Line, err) }

func (s *Settings) path(name string) string { return absolute(name, s.options.Dir) }

func absolute(name, dir string) string {
	if u, err := location.Parse(name, dir); err == nil {
		if path, local := location.Path(u.String()); local {
			return path
		}
	}
	return location.Redact(name)
}

func exists(path string) bool {
	info, err := os.Stat(path)
	return err == nil && !info.IsDir()
}

// LocalRepository returns the directory of Maven's local repository.
func (s *Settings) LocalRepository() (dir string, err error) {
	if s.local.Node != nil {
		dir, err = s.value(s.local)
	}
	return s.path(cmp.Or(dir, "~/.m2/repository")), err
}

// Repositories returns those of the profiles that are named as active, or are active by default.
func (s *Settings) Repositories() []Declared { return slices.Clone(s.repositories) }
