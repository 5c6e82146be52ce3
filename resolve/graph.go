package resolve

import (
	"context"
	"slices"
	"strings"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/capability"
	"github.com/caprepo/caprepo/internal/osgiindex"
	"github.com/caprepo/caprepo/search"
)

// graph holds every resource that the roots lead to, with the candidates for each requirement.
// Gathering it is the only I/O of a resolution.
type graph struct {
	repo    api.Repository
	request Request
	system  *node

	blacklist, reject matchers
	previous          map[string][]search.Search
	local             *api.Catalog // the system and the augmented resources
	augmented         map[identity]bool

	nodes      map[*api.Resource]*node
	identities map[identity]*node
	candidates map[query]*[]candidate
	names      []string // of the repository, once an explanation has asked
}

// identity tells resources apart even if a repository hands out copies of them.
type identity struct{ name, version, url, sha256 string }

func identityOf(r *api.Resource) identity {
	return identity{r.Name, r.Version.String(), r.URL, r.Digests.SHA256}
}

// node is a resource in play.
type node struct {
	resource *api.Resource // nil for the root
	demands  []*demand
	host     *demand // of a fragment; also among its demands
	excluded string  // why it may not be picked

	singleton, previous, preferred, expanded bool
	doubtful                                 bool // see doubt.go
}

// demand is a requirement that counts in this resolution.
type demand struct {
	owner       *node
	requirement *capability.Requirement
	optional    bool
	candidates  *[]candidate // best first; shared by equal requirements
}

type candidate struct {
	node       *node
	capability *capability.Capability
}

// query is what decides a requirement's candidates.
type query struct{ namespace, filter, effective, doubt string }

func newGraph(ctx context.Context, repo api.Repository, request Request) (*graph, error) {
	system, err := systemResource(request)
	if err != nil {
		return nil, err
	}
	g := &graph{
		repo: repo, request: request, system: &node{resource: system, expanded: true}, previous: map[string][]search.Search{},
		augmented: map[identity]bool{}, identities: map[identity]*node{}, candidates: map[query]*[]candidate{},
	}
	g.nodes = map[*api.Resource]*node{system: g.system}
	for _, s := range request.Previous {
		g.previous[s.Name()] = append(g.previous[s.Name()], s)
	}
	if g.blacklist, err = compileAll(request.Blacklist); err != nil {
		return nil, err
	}
	if g.reject, err = compileAll(request.Reject); err != nil {
		return nil, err
	}
	augmented, err := g.augment(ctx)
	g.local = api.NewCatalog(append([]*api.Resource{system}, augmented...))
	return g, err
}

// augment returns copies of the resources that augments apply to, with the additions.
func (g *graph) augment(ctx context.Context) (copies []*api.Resource, err error) {
	copyOf := map[identity]*api.Resource{}
	for _, augment := range g.request.Augments {
		providers, err := api.Providers(ctx, g.repo, augment.Target)
		if err != nil {
			return nil, err
		}
		for _, p := range slices.CompactFunc(providers[0], func(a, b api.Provider) bool { return a.Resource == b.Resource }) {
			id := identityOf(p.Resource)
			if copyOf[id] == nil {
				copyOf[id], g.augmented[id] = new(*p.Resource), true
				copies = append(copies, copyOf[id])
			}
			r := copyOf[id]
			r.Capabilities, r.Requirements = slices.Concat(r.Capabilities, augment.Capabilities), slices.Concat(r.Requirements, augment.Requirements)
		}
	}
	return copies, nil
}

func (g *graph) nodeOf(r *api.Resource) *node {
	if n := g.nodes[r]; n != nil {
		return n
	}
	n := g.identities[identityOf(r)]
	if n == nil {
		n = &node{resource: r, excluded: g.exclusion(r), preferred: slices.Contains(g.request.Prefer, r.Name), doubtful: osgiindex.MayLackImportAttributes(r)}
		n.previous = slices.ContainsFunc(g.previous[r.Name], r.Matches) || slices.ContainsFunc(g.previous[""], r.Matches)
		n.singleton = slices.ContainsFunc(r.Capabilities, func(c capability.Capability) bool {
			return (c.Namespace == capability.IdentityNamespace || c.Namespace == capability.BundleNamespace) &&
				strings.EqualFold(c.Directives.Get("singleton"), "true")
		})
		g.identities[identityOf(r)] = n
	}
	g.nodes[r] = n
	return n
}

// Reasons why a resource may not be picked, as they are told.
const (
	isBlacklisted = "is blacklisted"
	isFramework   = "is a framework, or has the framework's API"
	isNoBundle    = "is not a bundle"
)

func (g *graph) exclusion(r *api.Resource) string {
	switch {
	case g.blacklist.meetAny(r):
		return isBlacklisted
	case r.Type == api.TypeJar || r.Identity() == nil || strings.HasPrefix(r.Name, "ee."):
		return isNoBundle
	}
	for i := range r.Capabilities {
		if c := &r.Capabilities[i]; c.Namespace == capability.PackageNamespace && c.Name() == frameworkPackage {
			return isFramework
		}
	}
	return ""
}

func (g *graph) addRoot(ctx context.Context, requirements []capability.Requirement) (*node, error) {
	if _, err := compileAll(requirements); err != nil {
		return nil, err
	}
	root := &node{}
	return root, g.expand(ctx, g.addDemands(root, requirements))
}

// counts reports whether a requirement takes part in this resolution.
func (g *graph) counts(r *capability.Requirement) bool {
	skipped, honoured := g.request.Effective[r.Effective()]
	return !r.IsDynamic() && (r.Effective() == "resolve" || honoured && !slices.Contains(skipped, r.Namespace))
}

// addDemands returns those of the new demands whose candidates have yet to be looked up.
func (g *graph) addDemands(n *node, requirements []capability.Requirement) (unknown []*demand) {
	n.expanded = true
	demands := make([]demand, 0, len(requirements))
	for i := range requirements {
		r := &requirements[i]
		if !g.counts(r) {
			continue
		}
		q := query{r.Namespace, r.Filter(), r.Effective(), doubtOf(n, r)}
		demands = append(demands, demand{n, r, r.IsOptional(), g.candidates[q]})
		d := &demands[len(demands)-1]
		if d.candidates == nil {
			d.candidates, unknown = new([]candidate), append(unknown, d)
			g.candidates[q] = d.candidates
		}
		if r.Namespace == capability.HostNamespace && n.host == nil && n.resource != nil {
			n.host, d.optional = d, false
		}
		n.demands = append(n.demands, d)
	}
	return unknown
}

// expand looks up candidates one level of the graph at a time, each level in a single call.
func (g *graph) expand(ctx context.Context, level []*demand) error {
	for len(level) > 0 {
		requirements := make([]capability.Requirement, len(level))
		for i, d := range level {
			requirements[i] = *d.requirement
		}
		providers, err := g.providers(ctx, requirements)
		if err == nil {
			err = g.addDoubtful(ctx, level, providers)
		}
		if err != nil {
			return err
		}
		var next []*demand
		for i, d := range level {
			*d.candidates = g.admit(d.requirement, providers[i])
			for _, c := range *d.candidates {
				if !c.node.expanded {
					next = append(next, g.addDemands(c.node, c.node.resource.Requirements)...)
				}
			}
		}
		level = next
	}
	return nil
}

// providers asks the system and the repository. A malformed filter, which is one resource's fault, gets
// no providers instead of failing them all.
func (g *graph) providers(ctx context.Context, requirements []capability.Requirement) ([][]api.Provider, error) {
	found, err := api.Providers(ctx, g.repo, requirements...)
	if err != nil {
		malformed := func(r capability.Requirement) bool {
			_, err := r.Compile()
			return err != nil
		}
		if !slices.ContainsFunc(requirements, malformed) {
			return nil, err
		}
		requirements = slices.Clone(requirements)
		for i := range requirements {
			if malformed(requirements[i]) {
				requirements[i] = capability.Requirement{}
			}
		}
		return g.providers(ctx, requirements)
	}
	local, err := g.local.Providers(requirements)
	for i := range local {
		if len(local[i])+len(g.augmented) > 0 {
			original := func(p api.Provider) bool { return len(g.augmented) > 0 && g.augmented[identityOf(p.Resource)] }
			found[i] = append(local[i], slices.DeleteFunc(slices.Clone(found[i]), original)...)
		}
	}
	return found, err
}

// admit returns the providers that may be wired to, best first.
func (g *graph) admit(r *capability.Requirement, providers []api.Provider) []candidate {
	candidates := make([]candidate, 0, len(providers))
	for _, p := range providers {
		if c := (candidate{g.nodeOf(p.Resource), p.Capability}); g.objection(r, c) == "" {
			candidates = append(candidates, c)
		}
	}
	return g.order(candidates)
}

// objection says why a matching capability may not be wired to, or "".
func (g *graph) objection(r *capability.Requirement, c candidate) string {
	switch phase := c.capability.Effective(); {
	case c.node.excluded != "":
		return c.node.excluded
	case phase != "resolve" && phase != r.Effective():
		return "offers it only with effective:=" + phase
	case c.node != g.system && g.reject.meet(c.capability):
		return "offers it, but that is rejected"
	case (r.Namespace == capability.BundleNamespace || r.Namespace == capability.HostNamespace) && isFragment(c.node.resource):
		return "is a fragment"
	}
	return ""
}

func isFragment(r *api.Resource) bool {
	return slices.ContainsFunc(r.Requirements, func(q capability.Requirement) bool { return q.Namespace == capability.HostNamespace })
}

// reachable returns the nodes that start leads to, breadth first.
func reachable(start ...*node) []*node {
	nodes, seen := slices.Clone(start), make(map[*node]bool, len(start))
	for _, n := range start {
		seen[n] = true
	}
	for i := 0; i < len(nodes); i++ {
		for _, d := range nodes[i].demands {
			for _, c := range *d.candidates {
				if !seen[c.node] {
					seen[c.node], nodes = true, append(nodes, c.node)
				}
			}
		}
	}
	return nodes
}
