package p2meta

import (
	"io"
	"strings"

	"github.com/caprepo/caprepo/capability"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/xmlscan"
	"github.com/caprepo/caprepo/version"
)

// Target is a target definition, as Eclipse PDE writes it.
type Target struct {
	Locations []Location
	// Environment holds those of osgi.os, osgi.ws, osgi.arch and osgi.nl that the file sets.
	Environment capability.Attributes
}

// Location is one source of a target's content. Only the type "InstallableUnit" has sites and units.
type Location struct {
	Type         string
	Line         int
	Sites        []string
	Units        []Unit
	Planner      bool // follow all requirements, and not just those on one exact version; the default, as in PDE
	AllPlatforms bool
	Sources      bool // add each bundle's source bundle
}

// Unit is a unit that a location asks for: the highest in a range.
type Unit struct {
	ID       string
	Versions version.Range
	Line     int
}

// SiteLocation is the type of location that draws on p2 sites.
const SiteLocation = "InstallableUnit"

// ReadTarget parses a target definition. The file's name is for errors.
func ReadTarget(r io.Reader, file string) (*Target, error) {
	root, err := xmlscan.ReadTree(r, file)
	if err != nil {
		return nil, err
	}
	if root.Name != "target" {
		return nil, errs.Invalidf("%s:%d: this is not a target definition: its root element is <%s>, not <target>", file, root.Line, root.Name)
	}
	target := &Target{}
	for _, name := range []string{"os", "ws", "arch", "nl"} {
		if value := root.Value("environment", name); value != "" {
			target.Environment = append(target.Environment, capability.Attribute{Name: "osgi." + name, Value: value})
		}
	}
	for _, node := range root.All("locations", "location") {
		l := Location{
			Type: node.Attrs["type"], Line: node.Line, Planner: node.Attrs["includeMode"] != "slicer",
			AllPlatforms: strings.EqualFold(node.Attrs["includeAllPlatforms"], "true"), Sources: strings.EqualFold(node.Attrs["includeSource"], "true"),
		}
		if l.Type == "" { // bnd never looks at it
			l.Type = SiteLocation
		}
		if l.Type == SiteLocation {
			if err := l.read(node, file); err != nil {
				return nil, err
			}
		}
		target.Locations = append(target.Locations, l)
	}
	return target, nil
}

func (l *Location) read(node *xmlscan.Node, file string) error {
	for _, repository := range node.All("repository") {
		if site := strings.TrimSpace(repository.Attrs["location"]); site != "" {
			l.Sites = append(l.Sites, site)
		}
	}
	if len(l.Sites) == 0 {
		return errs.Invalidf(`%s:%d: the location names no site; add <repository location="..."/>`, file, node.Line)
	}
	for _, node := range node.All("unit") {
		u := Unit{ID: strings.TrimSpace(node.Attrs["id"]), Line: node.Line}
		var err error
		switch text := strings.TrimSpace(node.Attrs["version"]); {
		case u.ID == "":
			err = errs.Invalidf("<unit> has no id")
		case text == "" || text == "0.0.0": // the latest
		case strings.ContainsAny(text, "[("):
			u.Versions, err = version.OSGi.ParseRange(text)
		default:
			var v version.Version
			v, err = version.OSGi.Parse(text)
			u.Versions = version.Only(v)
		}
		if err != nil {
			return errs.Invalidf("%s:%d: %w", file, node.Line, err)
		}
		l.Units = append(l.Units, u)
	}
	return nil
}
