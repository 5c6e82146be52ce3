// Package osgiindex reads OSGi repository indexes, R5 (Compendium 132.5) and the older OBR, and writes R5.
package osgiindex

import (
	"cmp"
	"io"
	"path"
	"strconv"
	"strings"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/capability"
	"github.com/caprepo/caprepo/internal/bundle"
	"github.com/caprepo/caprepo/internal/digest"
	"github.com/caprepo/caprepo/internal/xmlscan"
	"github.com/caprepo/caprepo/search"
	"github.com/caprepo/caprepo/version"
)

// Document is one index file. URLs are as it spells them.
type Document struct {
	Name      string
	Resources []*api.Resource
	Referrals []Referral
}

// Referral points at a further index.
type Referral struct {
	URL   string
	Depth int // of referrals to follow from here, this one included; 0 is no limit
}

// maxEntries bounds each list in a file: of resources, of referrals, of what one resource has.
// An Eclipse release has 7,000 resources.
const maxEntries = 250_000

// Append adds to a list that is being read, and stops the scan if that becomes too long.
func Append[T any](s *xmlscan.Scanner, entries []T, entry T) []T {
	checkLength(s, len(entries)+1)
	return append(entries, entry)
}

func checkLength(s *xmlscan.Scanner, length int) {
	if length > maxEntries {
		s.Exceeded("a list has more than the limit of %d entries", maxEntries)
	}
}

// Read parses an uncompressed index. The file's name is for errors.
func Read(r io.Reader, file string) (*Document, error) {
	p := reader{Scanner: xmlscan.New(r, file)}
	if root := p.Root(); root != "repository" {
		p.Failf("this is not an OSGi index: its root element is <%s>, not <repository>", root)
	}
	document := &Document{Name: p.Attr("name")}
	p.foreign = p.Attr("increment") != "" // which Write never writes
	for child := range p.Children() {
		switch child {
		case "resource":
			document.Resources = Append(p.Scanner, document.Resources, p.resource())
		case "referral":
			depth, _ := strconv.Atoi(p.Attr("depth"))
			document.Referrals = Append(p.Scanner, document.Referrals, Referral{p.Attr("url"), max(depth, 0)})
		case "units", "artifacts", "children":
			p.Failf("this is p2 metadata, not an OSGi index; open its directory as the kind p2")
		case "artifact":
			p.Failf("this is a Virgo index, not an OSGi index; open it as the kind virgo")
		}
	}
	return document, p.Finish()
}

type reader struct {
	*xmlscan.Scanner
	foreign      bool
	attributes   slab[capability.Attribute]
	directives   slab[capability.Directive]
	capabilities slab[capability.Capability]
	requirements slab[capability.Requirement]
}

func (p *reader) resource() *api.Resource {
	if p.Attr("id")+p.Attr("symbolicname")+p.Attr("uri") != "" {
		return p.obrResource()
	}
	for child := range p.Children() {
		switch child {
		case "capability":
			p.capabilities.add(p.clause(child))
		case "requirement":
			p.requirements.add(capability.Requirement(p.clause(child)))
		}
		checkLength(p.Scanner, max(len(p.capabilities.open), len(p.requirements.open)))
	}
	r := &api.Resource{Capabilities: p.capabilities.take(), Requirements: p.requirements.take()}
	if p.foreign {
		doubtImports(r)
	}
	p.summarize(r)
	return r
}

func (p *reader) clause(element string) capability.Capability {
	namespace := p.Attr("namespace")
	if namespace == "" {
		p.Failf("<%s> has no namespace", element)
	}
	for child := range p.Children() {
		switch child {
		case "attribute":
			p.attributes.add(p.attribute(p.Attr("name"), p.Attr("type"), p.Attr("value")))
		case "directive":
			p.directives.add(capability.Directive{Name: p.Attr("name"), Value: p.Attr("value")})
		}
		checkLength(p.Scanner, max(len(p.attributes.open), len(p.directives.open)))
	}
	return capability.Capability{Namespace: namespace, Attributes: p.attributes.take(), Directives: p.directives.take()}
}

func (p *reader) attribute(name, typeName, value string) capability.Attribute {
	attribute, err := capability.ParseAttribute(name, typeName, value)
	if err != nil {
		p.Fail(err)
	}
	return attribute
}

// Capabilities beyond the specification that carry fields of a resource.
const (
	mavenNamespace   = "bnd.maven"       // as bnd writes it
	infoNamespace    = "bnd.info"        // bnd's name for a jar that is no bundle
	versionNamespace = "caprepo.version" // a version that OSGi cannot spell
)

// summarize fills a resource's fields from its capabilities.
func (p *reader) summarize(r *api.Resource) {
	r.Type = api.TypeJar
	if identity := r.Identity(); identity != nil {
		r.Name, r.Version = identity.Name(), identity.Version()
		r.Description, r.License = identity.Attributes.Get("description"), identity.Attributes.Get("license")
		switch kind := identity.Attributes.Get("type"); kind {
		case bundle.IdentityBundle, bundle.IdentityFragment, "":
			r.Type = api.TypeBundle
		case bundle.IdentityPlainJar:
		default:
			r.Type = kind
		}
	}
	for i := range r.Capabilities {
		switch c := &r.Capabilities[i]; c.Namespace {
		case capability.ContentNamespace:
			if r.URL == "" {
				summarizeContent(r, c.Attributes)
			}
		case infoNamespace:
			r.Name, r.Version = cmp.Or(r.Name, c.Attributes.Get("name")), cmp.Or(r.Version, c.Version())
			if from := c.Attributes.Get("from"); r.Coordinates.IsZero() {
				setCoordinates(r, from)
			}
		case mavenNamespace:
			get := func(field string) string { return c.Attributes.Get("maven-" + field) }
			setCoordinates(r, strings.Join([]string{get("groupId"), get("artifactId"), get("extension"), get("classifier"), get("version")}, ":"))
		case versionNamespace:
			if scheme, known := version.SchemeNamed(c.Attributes.Get("scheme")); known {
				own, _ := scheme.Parse(c.Name())
				r.Version = cmp.Or(own, r.Version)
			}
		}
	}
	if r.Name == "" {
		name, v := bundle.SplitFileName(path.Base(r.URL))
		r.Name, r.Version = cmp.Or(name, "unnamed"), v.As(version.OSGi)
	}
	if r.Version.IsZero() {
		r.Version = r.Version.As(version.OSGi)
	}
}

func summarizeContent(r *api.Resource, attributes capability.Attributes) {
	r.URL = attributes.Get("url")
	r.Size, _ = strconv.ParseInt(attributes.Get("size"), 10, 64)
	r.Size = max(r.Size, 0)
	hash := attributes.Get(capability.ContentNamespace)
	var known bool
	if r.Digests, known = digest.ByLength(hash); !known {
		r.Digests.SHA256 = hash // no file will match, which is safer than not checking
	}
}

func setCoordinates(r *api.Resource, text string) {
	coordinates, versionText, err := search.ParseCoordinates(text)
	if v, versionErr := version.Maven.Parse(versionText); err == nil && versionErr == nil {
		r.Coordinates, r.ArtifactVersion = coordinates, v
	}
}

// slab cuts many small slices from few large allocations.
type slab[T any] struct{ open []T }

func (s *slab[T]) add(item T) {
	if len(s.open) == cap(s.open) {
		s.open = append(make([]T, 0, 2*len(s.open)+1024), s.open...)
	}
	s.open = append(s.open, item)
}

// take returns what was added since the last call.
func (s *slab[T]) take() []T {
	n := len(s.open)
	if n == 0 {
		return nil
	}
	taken := s.open[:n:n]
	s.open = s.open[n:]
	return taken
}
