package bndrun

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/capability"
	"github.com/caprepo/caprepo/internal/bndfile"
	"github.com/caprepo/caprepo/internal/bndpath"
	"github.com/caprepo/caprepo/internal/bundle"
	"github.com/caprepo/caprepo/internal/ee"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/header"
	"github.com/caprepo/caprepo/internal/jar"
	"github.com/caprepo/caprepo/internal/location"
	"github.com/caprepo/caprepo/internal/text"
	"github.com/caprepo/caprepo/progress"
	"github.com/caprepo/caprepo/search"
	"github.com/caprepo/caprepo/version"
)

// readSystem reads what is present before any bundle is: a distro, or else the platform's parts.
func (r *reader) readSystem() {
	hasDistro := false
	r.merged("-distro", r.eachClause(func(clause header.Clause) error {
		hasDistro = true
		return r.addJar(clause, capability.ContentNamespace)
	}))
	if !hasDistro {
		r.request.EE = defaultEE
		r.single("-runee", func(value string) error {
			r.request.EE = value
			_, err := ee.Parse(value)
			return err
		})
		r.single("-runfw", r.readFramework)
		r.merged("-runpath", r.eachClause(func(clause header.Clause) error {
			return r.addJar(clause, capability.ContentNamespace, capability.IdentityNamespace, capability.BundleNamespace, capability.HostNamespace)
		}))
		r.merged("-runsystempackages", r.eachClause(func(clause header.Clause) error {
			exports, err := bundle.Exports(clause, "system.bundle", version.Version{})
			r.request.System = append(r.request.System, exports...)
			return err
		}))
		r.merged("-runsystemcapabilities", r.addCapabilities)
	}
	r.merged("-runprovidedcapabilities", r.addCapabilities)
}

func (r *reader) addCapabilities(value string) error {
	capabilities, err := capability.ParseCapabilities(value)
	r.request.System = append(r.request.System, capabilities...)
	return err
}

// embeddedInBnd is the bundles that a workspace has without declaring a repository for them.
const embeddedInBnd = `biz.aQute.launcher biz.aQute.junit biz.aQute.tester biz.aQute.tester.junit-platform biz.aQute.remote.launcher`

// addJar gives the system the capabilities of a path entry, but for some namespaces.
func (r *reader) addJar(clause header.Clause, except ...string) error {
	resource, err := r.pathEntry(clause)
	if errors.Is(err, api.ErrNotFound) && slices.Contains(strings.Fields(embeddedInBnd), clause.Name()) {
		progress.Warn(r.ctx, "%v", r.p.Blame(r.key, fmt.Errorf("%s comes with bnd and is in no repository, so what it provides is left out", clause.Name())))
		return nil
	} else if err != nil {
		return err
	}
	for _, c := range resource.Capabilities {
		if !slices.Contains(except, c.Namespace) {
			r.request.System = append(r.request.System, c)
		}
	}
	return nil
}

func (r *reader) pathEntry(clause header.Clause) (*api.Resource, error) {
	if clause.Attr("version") == string(search.File) {
		u, err := location.Parse(clause.Name(), r.p.Base)
		if err != nil {
			return nil, err
		}
		path, local := location.Path(u.String())
		if !local {
			return nil, errs.Invalidf("%s is not a local file", location.Redact(clause.Name()))
		}
		resource, err := bundle.ReadFile(path)
		if errors.Is(err, fs.ErrNotExist) {
			return nil, errs.Newf(api.ErrNotFound, "%s does not exist", path)
		}
		return resource, err
	}
	return r.pick(clause)
}

// pick chooses as a path does: a keyword means a project's jar, and only latest falls back on the others.
func (r *reader) pick(clause header.Clause) (*api.Resource, error) {
	versions, strategy := clause.Attr("version"), search.Highest
	if named, err := search.ParseStrategy(clause.Attr("strategy")); err == nil {
		strategy = named
	}
	if isKeyword(versions) {
		candidates, err := api.Candidates(r.ctx, r.repo, Entry{clause}.search().Exhaustive())
		if err != nil {
			return nil, err
		} else if i := slices.IndexFunc(candidates, isBuilt); i >= 0 {
			return candidates[i], nil
		} else if versions != "latest" {
			return nil, errs.Newf(api.ErrNotFound, "no project of the workspace has built %s", clause.Name())
		}
		versions = ""
	}
	s, err := bndpath.Search(clause.Name(), versions, strategy, nil)
	if err != nil {
		return nil, err
	}
	resource, err := bndpath.Pick(r.ctx, r.repo, s)
	if resource == nil && err == nil {
		err = bndpath.Missing(r.ctx, r.repo, s)
	}
	return resource, err
}

// readEmbedded reads a properties file inside a resource. Its macros stay text, as they could read
// the user's files and environment.
func readEmbedded(ctx context.Context, resource *api.Resource, name string) (*bndfile.Properties, error) {
	path, err := api.Fetch(ctx, resource)
	if err != nil {
		return nil, err
	}
	archive, err := jar.Open(path)
	if err != nil {
		return nil, err
	}
	defer archive.Close()
	entry := archive.Entry(name)
	if entry == nil {
		return nil, errs.Invalidf("%s offers augments, but has no %s", resource, name)
	}
	content, err := archive.Read(entry)
	p := bndfile.New(nil, "")
	for key, d := range bndfile.Parse(text.Decode(content), resource.String()+"!/"+name) {
		d.Value = strings.ReplaceAll(d.Value, "$", `\$`)
		p.Set(key, d)
	}
	return p, err
}
