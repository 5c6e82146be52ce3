// Package bndrun reads the instructions of a .bndrun file as a request to the resolver, and writes the
// answer back into it.
package bndrun

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/capability"
	"github.com/caprepo/caprepo/internal/bndfile"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/header"
	"github.com/caprepo/caprepo/progress"
	"github.com/caprepo/caprepo/resolve"
	"github.com/caprepo/caprepo/search"
)

// defaultEE is bnd's Java level for a file that names none.
const defaultEE = "JavaSE-1.6"

// reader gathers a request. After an error its methods do nothing.
type reader struct {
	ctx     context.Context
	p       *bndfile.Properties
	repo    api.Repository
	paths   api.Repository
	request resolve.Request
	taken   []*api.Resource
	key     string // being read
	err     error
}

// Request reads what the properties ask the resolver for. The framework and augments come from repo, and
// the entries of -runpath and -distro from paths. All of them but the framework are returned as taken.
func Request(ctx context.Context, p *bndfile.Properties, repo, paths api.Repository) (_ resolve.Request, taken []*api.Resource, _ error) {
	r := &reader{ctx: ctx, p: p, repo: repo, paths: paths}
	r.single("-resolve", func(mode string) error {
		if mode == "never" {
			return errs.Newf(errs.ErrUnsupported, "the file forbids resolving")
		}
		return nil
	})
	r.merged("-runrequires", r.requirements(&r.request.Require))
	r.readPolicy()
	r.readAugmentResources()
	r.merged("-resolve.reject", r.reject)
	r.single("-resolve.effective", r.eachClause(func(clause header.Clause) error {
		if r.request.Effective == nil {
			r.request.Effective = map[string][]string{}
		}
		r.request.Effective[clause.Name()] = header.List(clause.Directive("skip"))
		return nil
	}))
	r.single("-resolve.preferences", r.eachClause(func(clause header.Clause) error {
		r.request.Prefer = append(r.request.Prefer, clause.Names...)
		return nil
	}))
	r.readSystem()
	if r.err != nil {
		return resolve.Request{}, nil, r.err
	}
	previous, err := Existing(p)
	for _, entry := range previous {
		r.request.Previous = append(r.request.Previous, entry.search())
	}
	return r.request, r.taken, err
}

func (r *reader) single(key string, use func(value string) error) {
	if r.err == nil {
		r.key = key
		r.err = r.p.Read([]string{key}, use)
	}
}

func (r *reader) merged(key string, use func(value string) error) {
	for _, key := range r.p.MergedKeys(key) {
		r.single(key, use)
	}
}

func (r *reader) eachClause(use func(header.Clause) error) func(string) error {
	return func(value string) error {
		clauses, err := header.ParseForgiving(value, func(slip error) { progress.Warn(r.ctx, "%v; that part is left out", r.p.Blame(r.key, slip)) })
		for _, clause := range clauses {
			if err == nil {
				err = use(clause)
			}
		}
		return err
	}
}

func (r *reader) requirements(into *[]capability.Requirement) func(string) error {
	return func(value string) error {
		if strings.HasSuffix(value, ",") {
			progress.Warn(r.ctx, "%v", r.p.Blame(r.key, errors.New(`it ends with a comma; if the next line belongs to it, a \ is missing`)))
		}
		requirements, err := ParseRequirements(value)
		*into = append(*into, requirements...)
		return err
	}
}

// ParseRequirements reads Require-Capability syntax with bnd's aliases bnd.identity and bnd.literal.
func ParseRequirements(value string) ([]capability.Requirement, error) {
	requirements, err := capability.ParseRequirements(value)
	for i := 0; i < len(requirements) && err == nil; i++ {
		requirements[i], err = unalias(requirements[i])
	}
	return requirements, err
}

func unalias(r capability.Requirement) (capability.Requirement, error) {
	without := func(names ...string) capability.Attributes {
		return slices.DeleteFunc(slices.Clone(r.Attributes), func(a capability.Attribute) bool { return slices.Contains(names, a.Name) })
	}
	switch r.Namespace {
	case "bnd.literal":
		if r.Namespace, r.Attributes = r.Attributes.Get("bnd.literal"), without("bnd.literal"); r.Namespace == "" {
			return r, errs.Invalidf("bnd.literal needs the attribute bnd.literal with the namespace")
		}
	case "bnd.identity":
		id := cmp.Or(r.Attributes.Get("id"), r.Attributes.Get("bsn"))
		if id == "" {
			return r, errs.Invalidf("bnd.identity needs the attribute id with the bundle's name")
		}
		identity, err := identityRequirement(id, r.Attributes.Get("version"))
		identity.Attributes = without("id", "bsn", "version")
		for _, d := range r.Directives {
			if d.Name != "filter" {
				identity.Directives = append(identity.Directives, d)
			}
		}
		return identity, err
	}
	return r, nil
}

// identityRequirement leaves stars in the name as wildcards, and reads a path's keywords as any version.
func identityRequirement(name, versions string) (capability.Requirement, error) {
	if slices.Contains([]string{"latest", string(search.Snapshot), string(search.Project)}, versions) {
		versions = ""
	}
	r, err := resolve.Bundle(name, versions)
	if err == nil {
		r.Directives[0].Value = strings.ReplaceAll(r.Filter(), `\*`, "*")
	}
	return r, err
}

// readPolicy reads the instructions that an augment resource may hold too.
func (r *reader) readPolicy() {
	r.merged("-runblacklist", r.requirements(&r.request.Blacklist))
	r.merged("-augment", r.eachClause(func(clause header.Clause) (err error) {
		var augment resolve.Augment
		var failures [3]error
		augment.Target, failures[0] = identityRequirement(clause.Name(), clause.Attr("version"))
		augment.Capabilities, failures[1] = capability.ParseCapabilities(cmp.Or(clause.Directive("capability"), clause.Directive("cap")))
		augment.Requirements, failures[2] = ParseRequirements(cmp.Or(clause.Directive("requirement"), clause.Directive("req")))
		r.request.Augments = append(r.request.Augments, augment)
		return errors.Join(failures[:]...)
	}))
}

// readAugmentResources reads the instructions that bundles with a bnd.augment capability carry.
func (r *reader) readAugmentResources() {
	if r.err != nil {
		return
	}
	providers, err := api.Providers(r.ctx, r.repo, capability.Require("bnd.augment", ""))
	if r.err = err; err != nil {
		return
	}
	own := r.p
	defer func() { r.p = own }()
	for _, provider := range providers[0] {
		if r.taken = append(r.taken, provider.Resource); r.err == nil {
			r.p, r.err = readEmbedded(r.ctx, provider.Resource, cmp.Or(provider.Capability.Attributes.Get("path"), "augments.bnd"))
		}
		if r.err == nil {
			r.readPolicy()
		}
	}
}

// reject reads -resolve.reject, in which a namespace after @ rejects whole resources.
func (r *reader) reject(value string) error {
	requirements, err := capability.ParseRequirements(value)
	for _, requirement := range requirements {
		var whole bool
		if requirement.Namespace, whole = strings.CutPrefix(requirement.Namespace, "@"); whole {
			r.request.Blacklist = append(r.request.Blacklist, requirement)
		} else {
			r.request.Reject = append(r.request.Reject, requirement)
		}
	}
	return err
}

func (r *reader) readFramework(value string) error {
	if value == "none" {
		return nil
	}
	s, err := search.Parse(value)
	if err != nil {
		return err
	}
	r.request.Framework, err = resolve.FindFramework(r.ctx, r.repo, s, r.request.Blacklist)
	if errors.Is(err, api.ErrNotFound) {
		progress.Warn(r.ctx, "resolving without a framework: %v", r.p.Blame("-runfw", err))
		return nil
	}
	return err
}
