// Package buildpackindex reads and writes the index.yml of a Cloud Foundry buildpack repository.
package buildpackindex

import (
	"context"
	"strings"

	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/yamltree"
	"github.com/caprepo/caprepo/progress"
	"github.com/caprepo/caprepo/version"
)

// Names that the format fixes.
const (
	FileName   = "index.yml"
	MainKey    = "uri"
	licenseKey = "license"
)

// VariantProperty is the property of a resource that holds its key in the entry, unless that is [MainKey].
const VariantProperty = "variant"

// Entry is one version.
type Entry struct {
	Version version.Version
	Plain   bool // written as one URI, which is the link [MainKey]
	License string
	Links   []Link
}

// Link is a URI as it was written, under its key.
type Link struct{ Key, URI string }

// Read returns the entries of decoded text in their order. It skips with a warning those that it cannot
// use. The file's name is for messages.
func Read(ctx context.Context, text, file string, scheme version.Scheme) (entries []Entry, err error) {
	root, err := readMapping(text, file, "1.2.3: URI")
	if err != nil {
		return nil, err
	}
	for _, node := range root.Children {
		v, err := scheme.Parse(node.Key)
		if err != nil {
			hint := ""
			if _, err := version.Liberty.Parse(node.Key); err == nil {
				hint = " (the dialect liberty reads it)"
			}
			progress.Warn(ctx, "%s:%d: %v; the entry is skipped%s", file, node.Line, err, hint)
		} else if entry := entryOf(v, node); len(entry.Links) == 0 {
			progress.Warn(ctx, "%s:%d: %s has no URI; the entry is skipped", file, node.Line, v)
		} else {
			entries = append(entries, entry)
		}
	}
	return entries, nil
}

func entryOf(v version.Version, node yamltree.Node) Entry {
	entry := Entry{Version: v, Plain: node.Kind == yamltree.Scalar}
	if uri := strings.TrimSpace(node.Text); uri != "" {
		entry.Links = []Link{{MainKey, uri}}
	}
	for _, link := range linksOf(node) {
		if link.Key == licenseKey {
			entry.License = link.URI
		} else {
			entry.Links = append(entry.Links, link)
		}
	}
	return entry
}

func linksOf(node yamltree.Node) (links []Link) {
	for _, child := range node.Children {
		if uri := strings.TrimSpace(child.Text); uri != "" && child.Key != "" {
			links = append(links, Link{child.Key, uri})
		}
	}
	return links
}

// IsIndex reports whether the last segment of a path is that of an index, in any case.
func IsIndex(segment string) bool { return strings.EqualFold(segment, FileName) }

// IsComponentIndex reports whether a URI leads to a second index, for [ReadComponents].
func IsComponentIndex(uri string) bool {
	path, _, _ := strings.Cut(uri, "?")
	return strings.HasSuffix("/"+strings.ToLower(path), "/component_index.yml")
}

// ReadComponents returns the links of a component index.
func ReadComponents(text, file string) ([]Link, error) {
	root, err := readMapping(text, file, "component: URI")
	return linksOf(root), err
}

func readMapping(text, file, example string) (yamltree.Node, error) {
	root, err := yamltree.Parse(text, file)
	switch {
	case err != nil:
	case root.Kind == yamltree.Null:
		err = errs.Invalidf("%s is empty; it should have lines like %q", file, example)
	case root.Kind != yamltree.Mapping:
		err = errs.Invalidf("%s:%d: this is not an index; it should have lines like %q", file, root.Line, example)
	}
	return root, err
}
