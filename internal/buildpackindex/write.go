package buildpackindex

import (
	"cmp"
	"errors"
	"io"
	"slices"

	"gopkg.in/yaml.v3"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/version"
)

// Write writes the index of one component's resources, in ascending order. Versions of other schemes are
// converted. The variants of a version share an entry, which has the plain form, the only one that the
// Java buildpack reads, unless it has a licence or a variant.
//
// Each URI is written as url gives it. caprepo resolves a relative one against the index, so such a site
// can be moved; the buildpacks themselves need absolute ones.
func Write(w io.Writer, resources []*api.Resource, url func(*api.Resource) string) error {
	entries, err := entriesOf(resources, url)
	if err != nil {
		return err
	}
	root := &yaml.Node{Kind: yaml.MappingNode}
	for _, entry := range entries {
		root.Content = append(root.Content, scalar(entry.Version.String()), entry.node())
	}
	if _, err := io.WriteString(w, "---\n"); err != nil {
		return err
	}
	encoder := yaml.NewEncoder(w)
	encoder.SetIndent(2)
	return errors.Join(encoder.Encode(root), encoder.Close())
}

func entriesOf(resources []*api.Resource, url func(*api.Resource) string) ([]*Entry, error) {
	var entries []*Entry
	byKey := map[string]*Entry{}
	for _, r := range resources {
		if r.Name != resources[0].Name {
			return nil, errs.Invalidf("an %s holds one component, not both %s and %s", FileName, resources[0].Name, r.Name)
		}
		v, license := r.Version, r.License
		if v.Scheme() != version.Buildpack && v.Scheme() != version.Liberty {
			v, license = v.As(version.Buildpack), "" // elsewhere a licence is a name, not a page to accept
		}
		entry := byKey[v.String()]
		if entry == nil {
			entry = &Entry{Version: version.Liberty.MustParse(v.String()), License: license}
			byKey[v.String()], entries = entry, append(entries, entry)
		}
		link := Link{cmp.Or(r.Properties[VariantProperty], MainKey), url(r)}
		switch uri, taken := entry.Link(link.Key); {
		case link.URI == "":
			return nil, errs.Invalidf("%s has no URL", r)
		case link.Key == licenseKey:
			return nil, errs.Newf(api.ErrConflict, "%s has a component named %s, which in %s is the licence; leave it out", r, licenseKey, FileName)
		case !taken:
			entry.Links = append(entry.Links, link)
		case uri != link.URI:
			return nil, errs.Newf(api.ErrConflict, "two files of %s would both be the version %s in %s; leave one out", r.Name, v, FileName)
		}
	}
	slices.SortStableFunc(entries, func(a, b *Entry) int { return a.Version.Compare(b.Version) })
	return entries, nil
}

// Link returns the URI under a key.
func (e *Entry) Link(key string) (string, bool) {
	if i := slices.IndexFunc(e.Links, func(link Link) bool { return link.Key == key }); i >= 0 {
		return e.Links[i].URI, true
	}
	return "", false
}

func (e *Entry) node() *yaml.Node {
	if uri, ok := e.Link(MainKey); ok && len(e.Links) == 1 && e.License == "" {
		return scalar(uri)
	}
	mapping := &yaml.Node{Kind: yaml.MappingNode}
	for _, link := range append(e.Links, Link{licenseKey, e.License}) {
		if link.URI != "" {
			mapping.Content = append(mapping.Content, scalar(link.Key), scalar(link.URI))
		}
	}
	return mapping
}

func scalar(text string) *yaml.Node {
	return &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: text}
}
