package osgiindex

import (
	"bufio"
	"cmp"
	"io"
	"net/url"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/klauspost/compress/gzip"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/capability"
	"github.com/caprepo/caprepo/internal/atomicfile"
	"github.com/caprepo/caprepo/internal/bundle"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/internal/xmlscan"
	"github.com/caprepo/caprepo/version"
)

// Options says how to write an index.
type Options struct {
	Name      string
	Referrals []Referral
	// URL returns the reference to write for a resource; the default is its own URL.
	URL func(*api.Resource) string
	// Coordinates adds Maven coordinates, in the capability that bnd uses for them.
	Coordinates bool
}

// WriteFile replaces the index at path, gzipped if its name ends in .gz. By default local resources are
// referred to by relative URLs.
func WriteFile(path string, resources []*api.Resource, options Options) error {
	dir, err := filepath.Abs(filepath.Dir(path))
	if err != nil {
		return err
	}
	if options.URL == nil {
		options.URL = func(r *api.Resource) string { return RelativeURL(dir, r.URL) }
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		if !strings.EqualFold(filepath.Ext(path), ".gz") {
			return Write(w, resources, options)
		}
		compressed := gzip.NewWriter(w)
		if err := Write(compressed, resources, options); err != nil {
			return err
		}
		return compressed.Close()
	})
}

// RelativeURL returns a file URL relative to an absolute directory, and any other URL as it is.
func RelativeURL(dir, rawURL string) string {
	if path, local := location.Path(rawURL); local {
		if relative, err := filepath.Rel(dir, path); err == nil {
			return (&url.URL{Path: filepath.ToSlash(relative)}).String()
		}
	}
	return rawURL
}

// Write writes an R5 index. It sorts the resources and holds no time, so equal input gives equal bytes.
func Write(w io.Writer, resources []*api.Resource, options Options) error {
	if options.URL == nil {
		options.URL = func(r *api.Resource) string { return r.URL }
	}
	out := writer{bufio.NewWriter(w)}
	out.print(`<?xml version="1.0" encoding="UTF-8"?>`, "\n", `<repository xmlns="http://www.osgi.org/xmlns/repository/v1.0.0"`)
	if options.Name != "" {
		out.print(` name="`, xmlscan.Escape(options.Name), `"`)
	}
	out.print(">\n")
	for _, referral := range options.Referrals {
		if out.print(`  <referral url="`, xmlscan.Escape(referral.URL)); referral.Depth > 0 {
			out.print(`" depth="`, strconv.Itoa(referral.Depth))
		}
		out.print("\"/>\n")
	}
	for _, r := range slices.SortedStableFunc(slices.Values(resources), func(a, b *api.Resource) int {
		return cmp.Or(strings.Compare(a.Name, b.Name), a.Version.Compare(b.Version))
	}) {
		out.print("  <resource>\n")
		for _, c := range capabilitiesToWrite(r, options) {
			out.clause("capability", c)
		}
		for _, q := range r.Requirements {
			out.clause("requirement", capability.Capability(q))
		}
		out.print("  </resource>\n")
	}
	out.print("</repository>\n")
	return out.Flush()
}

// capabilitiesToWrite restates the resource's fields as capabilities, in place of any that it has for them.
func capabilitiesToWrite(r *api.Resource, options Options) []capability.Capability {
	identity := r.Identity()
	if identity == nil {
		kind := cmp.Or(map[string]string{api.TypeBundle: bundle.IdentityBundle, api.TypeJar: bundle.IdentityPlainJar}[r.Type], r.Type)
		identity = new(bundle.Identity(r.Name, r.Version, kind))
		if r.License != "" {
			identity.Attributes = append(identity.Attributes, capability.Attribute{Name: "license", Value: r.License})
		}
	}
	capabilities := []capability.Capability{*identity}
	if reference := options.URL(r); reference != "" {
		capabilities = append(capabilities, contentOf(r, reference))
	}
	if r.Version.Scheme() != version.OSGi {
		capabilities = append(capabilities, capability.Capability{Namespace: versionNamespace, Attributes: capability.Attributes{
			{Name: versionNamespace, Value: r.Version.String()}, {Name: "scheme", Value: r.Version.Scheme().String()},
		}})
	}
	if c := r.Coordinates; options.Coordinates && !c.IsZero() {
		capabilities = append(capabilities, capability.Capability{Namespace: mavenNamespace, Attributes: capability.Attributes{
			{Name: "maven-groupId", Value: c.Group}, {Name: "maven-artifactId", Value: c.Artifact},
			{Name: "maven-version", Value: r.ArtifactVersion.String()},
			{Name: "maven-extension", Value: cmp.Or(c.Extension, "jar")}, {Name: "maven-classifier", Value: c.Classifier},
		}})
	}
	for i := range r.Capabilities {
		switch c := &r.Capabilities[i]; {
		case c == identity, c.Namespace == capability.ContentNamespace, c.Namespace == versionNamespace, c.Namespace == mavenNamespace:
		default:
			capabilities = append(capabilities, *c)
		}
	}
	return capabilities
}

func contentOf(r *api.Resource, reference string) capability.Capability {
	mime := cmp.Or(map[string]string{
		api.TypeBundle: "application/vnd.osgi.bundle", api.TypeJar: "application/java-archive",
	}[r.Type], "application/octet-stream")
	if i := slices.IndexFunc(r.Capabilities, func(c capability.Capability) bool { return c.Namespace == capability.ContentNamespace }); i >= 0 {
		mime = cmp.Or(r.Capabilities[i].Attributes.Get("mime"), mime)
	}
	var attributes capability.Attributes
	if r.Digests.SHA256 != "" {
		attributes = append(attributes, capability.Attribute{Name: capability.ContentNamespace, Value: strings.ToUpper(r.Digests.SHA256)})
	}
	attributes = append(attributes, capability.Attribute{Name: "url", Value: reference})
	if r.Size > 0 {
		attributes = append(attributes, capability.Attribute{Name: "size", Type: capability.Long, Value: strconv.FormatInt(r.Size, 10)})
	}
	return capability.Capability{Namespace: capability.ContentNamespace, Attributes: append(attributes, capability.Attribute{Name: "mime", Value: mime})}
}

type writer struct{ *bufio.Writer }

func (w writer) print(pieces ...string) {
	for _, piece := range pieces {
		_, _ = w.WriteString(piece) // Flush reports it
	}
}

func (w writer) clause(element string, c capability.Capability) {
	w.print("    <", element, ` namespace="`, xmlscan.Escape(c.Namespace), "\">\n")
	for _, a := range c.Attributes {
		w.print(`      <attribute name="`, xmlscan.Escape(a.Name), `" value="`, xmlscan.Escape(a.Value))
		if a.Type != capability.String {
			w.print(`" type="`, xmlscan.Escape(a.Type.String()))
		}
		w.print("\"/>\n")
	}
	for _, d := range c.Directives {
		w.print(`      <directive name="`, xmlscan.Escape(d.Name), `" value="`, xmlscan.Escape(d.Value), "\"/>\n")
	}
	w.print("    </", element, ">\n")
}
