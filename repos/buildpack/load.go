package buildpack

import (
	"context"
	"errors"
	"net/url"
	"os"
	"path"
	"strings"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/anycase"
	"github.com/caprepo/caprepo/internal/buildpackindex"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/fetch"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/internal/text"
)

// Properties of resources.
const (
	variantsProperty = "variants" // the types that the version has, if it has a choice
	problemProperty  = "problem"  // why a URI may not be followed
)

// isPlaceholder reports whether r stands for a version that lacks the default variant. It keeps that
// version in view, so that a search does not quietly get an older one.
func isPlaceholder(r *api.Resource) bool { return r.URL == "" && r.Properties[problemProperty] == "" }

func (repo *repository) load(ctx context.Context, request fetch.Request) (resources []*api.Resource, err error) {
	root, err := repo.config.Variables.withHost(repo.root)
	if err != nil {
		return nil, err
	}
	u, err := repo.fetcher.Locate(root)
	if err != nil {
		return nil, err
	}
	if request.URL, err = indexAt(u); err != nil {
		return nil, err
	}
	err = repo.read(ctx, request, func(content, name string, base *url.URL) error {
		entries, err := buildpackindex.Read(ctx, content, name, repo.scheme)
		for _, entry := range entries {
			if repo.versions.Contains(entry.Version) {
				resources = append(resources, repo.resourcesOf(entry, base)...)
			}
		}
		return err
	})
	return resources, err
}

// indexAt takes the index itself, or its directory.
func indexAt(root *url.URL) (string, error) {
	dir, local := location.Path(root.String())
	switch {
	case buildpackindex.IsIndex(path.Base(root.Path)):
		return root.String(), nil
	case !local:
		return location.Child(root, buildpackindex.FileName).String(), nil
	}
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return "", errs.Invalidf("%s is a file; name %s or its directory", dir, buildpackindex.FileName)
	}
	return location.FileURL(anycase.Join(dir, buildpackindex.FileName)).String(), nil
}

// read fetches a document and parses it. A failure is the user's if the file is local, else the server's.
func (repo *repository) read(ctx context.Context, request fetch.Request, parse func(content, name string, base *url.URL) error) error {
	err := repo.fetcher.Read(ctx, request, func(file fetch.File) error {
		content, err := text.ReadFile(file.Path)
		if err != nil {
			return err
		}
		base, err := url.Parse(file.URL)
		if err != nil {
			return errs.Invalidf("%q is not a valid URL", location.Redact(file.URL))
		}
		return parse(content, location.Display(request.URL), base)
	})
	switch _, local := location.Path(request.URL); {
	case local && errors.Is(err, api.ErrNotFound):
		return errs.Invalidf("the index %s", err.Error())
	case !local && errors.Is(err, api.ErrInvalid):
		return errs.Newf(api.ErrUnavailable, "%w", err)
	}
	return errs.Outage(err)
}

func (repo *repository) resourcesOf(entry buildpackindex.Entry, base *url.URL) []*api.Resource {
	template := api.Resource{Name: repo.config.Component, Version: entry.Version, Repository: repo}
	// A licence that may not be followed stays, or the version would pass for one that needs no acceptance.
	template.License = location.Redact(entry.License)
	if u, err := repo.fetcher.Resolve(base, entry.License); err == nil && entry.License != "" {
		template.License = u.String()
	}
	main := buildpackindex.Link{Key: repo.mainKey()}
	if entry.Plain {
		main.Key = buildpackindex.MainKey
	}
	main.URI, _ = entry.Link(main.Key)
	resources, types := []*api.Resource{repo.resource(template, main, base)}, []string{}
	for _, link := range entry.Links {
		if types = append(types, typeOf(link)); link != main {
			resources = append(resources, repo.resource(template, link, base))
		}
	}
	if len(resources) > 1 {
		resources[0].Properties[variantsProperty] = strings.Join(types, ", ")
	}
	return resources
}

func typeOf(link buildpackindex.Link) string {
	if link.Key == buildpackindex.MainKey {
		return TypeArchive
	}
	return link.Key
}

func (repo *repository) resource(r api.Resource, link buildpackindex.Link, base *url.URL) *api.Resource {
	r.Type, r.URL, r.Properties = typeOf(link), "", map[string]string{}
	if link.Key != buildpackindex.MainKey {
		r.Properties[buildpackindex.VariantProperty] = link.Key
	}
	if link.URI == "" {
		return &r
	}
	if u, err := repo.fetcher.Resolve(base, link.URI); err == nil {
		r.URL = u.String()
	} else {
		r.Properties[problemProperty] = err.Error()
	}
	return &r
}
