package bndrun

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/capability"
	"github.com/caprepo/caprepo/internal/bndfile"
	"github.com/caprepo/caprepo/internal/bndpath"
	"github.com/caprepo/caprepo/internal/bndworkspace"
	"github.com/caprepo/caprepo/internal/bundle"
	"github.com/caprepo/caprepo/internal/ee"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/header"
	"github.com/caprepo/caprepo/internal/jar"
	"github.com/caprepo/caprepo/internal/text"
	"github.com/caprepo/caprepo/progress"
	"github.com/caprepo/caprepo/version"
)

// readSystem reads what is present before any bundle is: a distro, or else the platform's parts.
func (r *reader) readSystem() {
	if hasDistro := r.addPath("-distro", capability.ContentNamespace); !hasDistro {
		r.request.EE = defaultEE
		r.single("-runee", func(value string) error {
			r.request.EE = value
			_, err := ee.Parse(value)
			return err
		})
		r.single("-runfw", r.readFramework)
		r.addPath("-runpath", capability.ContentNamespace, capability.IdentityNamespace, capability.BundleNamespace, capability.HostNamespace)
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

// addPath gives the system the capabilities of the jars of a path, but for some namespaces. It reports
// whether there are any jars.
func (r *reader) addPath(instruction string, except ...string) bool {
	if r.err != nil {
		return false
	}
	picker := bndpath.Picker{
		Project:      &bndworkspace.Project{Properties: r.p},
		Repositories: func([]string) (api.Repository, error) { return r.paths, nil },
		Excuse: func(name string) bool {
			embedded := slices.Contains(strings.Fields(embeddedInBnd), name)
			if embedded {
				progress.Warn(r.ctx, "%s: %s comes with bnd and is in no repository, so what it provides is left out", instruction, name)
			}
			return embedded
		},
	}
	var items []bndpath.Item
	items, r.err = picker.Items(r.ctx, instruction)
	for _, item := range items {
		if item.Resource == nil {
			var err error
			if item.Resource, err = bundle.ReadFile(item.Path); err != nil {
				r.err = fmt.Errorf("%s: %s: %w", r.p.File, instruction, err)
				return false
			}
		} else {
			r.taken = append(r.taken, item.Resource)
		}
		for _, c := range item.Resource.Capabilities {
			if !slices.Contains(except, c.Namespace) {
				r.request.System = append(r.request.System, c)
			}
		}
	}
	r.taken = append(r.taken, picker.Consulted...)
	return len(items) > 0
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
