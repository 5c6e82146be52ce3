package api

import (
	"cmp"
	"runtime"
	"slices"
	"sync"

	"github.com/caprepo/caprepo/capability"
	"github.com/caprepo/caprepo/search"
)

// Catalog is an immutable, indexed set of resources. A repository that knows all its content can answer
// Find, Resources and Providers from one.
type Catalog struct {
	resources  []*Resource
	byName     func() *buckets // also under coordinates and SHA-256
	namespaces func() map[string]*namespaceIndex
}

// NewCatalog takes over the resources. Its indexes are built on first use.
func NewCatalog(resources []*Resource) *Catalog {
	return &Catalog{
		resources:  slices.Clip(resources),
		byName:     sync.OnceValue(func() *buckets { return indexNames(resources) }),
		namespaces: sync.OnceValue(func() map[string]*namespaceIndex { return indexNamespaces(resources) }),
	}
}

// Resources returns all resources in their order. The caller must not change the slice.
func (c *Catalog) Resources() []*Resource { return c.resources }

// Find returns all resources that match s, in their order.
func (c *Catalog) Find(s search.Search) (found []*Resource) {
	key := s.SHA256()
	if s.Name() != "" {
		key = s.Name()
	} else if !s.Coordinates().IsZero() {
		key = s.Coordinates().String()
	}
	for i := range c.byName().under(key) {
		if r := c.resources[i]; r.Matches(s) {
			found = append(found, r)
		}
	}
	return found
}

func indexNames(resources []*Resource) *buckets {
	index := newBuckets(3 * len(resources))
	for i, r := range slices.Backward(resources) {
		index.add(r.Name, i)
		index.add(r.Digests.SHA256, i)
		if !r.Coordinates.IsZero() {
			index.add(r.Coordinates.String(), i)
		}
	}
	return index
}

// Providers returns, for each requirement, the capabilities that match it, in their order.
func (c *Catalog) Providers(requirements []capability.Requirement) ([][]Provider, error) {
	const worthACore = 256
	providers := make([][]Provider, len(requirements))
	shares := min(runtime.GOMAXPROCS(0), 1+len(requirements)/worthACore)
	failures := make([]error, shares)
	var group sync.WaitGroup
	for share := range shares {
		from, to := share*len(requirements)/shares, (share+1)*len(requirements)/shares
		if work := func() { failures[share] = c.fill(providers[from:to], requirements[from:to]) }; share < shares-1 {
			group.Go(work)
		} else {
			work()
		}
	}
	group.Wait()
	if err := cmp.Or(failures...); err != nil {
		return nil, err
	}
	return providers, nil
}

func (c *Catalog) fill(providers [][]Provider, requirements []capability.Requirement) error {
	for i := range requirements {
		matcher, err := requirements[i].Compile()
		if err != nil {
			return err
		}
		if index := c.namespaces()[requirements[i].Namespace]; index != nil {
			providers[i] = index.matches(matcher)
		}
	}
	return nil
}

// namespaceIndex finds the capabilities of one namespace by name.
type namespaceIndex struct {
	all     []Provider
	size    int // of all, once it is filled
	once    sync.Once
	named   *buckets
	unnamed []int32 // their name is not text, so a filter may spell it differently
}

func indexNamespaces(resources []*Resource) map[string]*namespaceIndex {
	namespaces := map[string]*namespaceIndex{}
	each := func(visit func(*namespaceIndex, Provider)) {
		var index *namespaceIndex
		var namespace string
		for _, r := range resources {
			for i := range r.Capabilities {
				c := &r.Capabilities[i]
				if index == nil || c.Namespace != namespace {
					if namespace, index = c.Namespace, namespaces[c.Namespace]; index == nil {
						index = &namespaceIndex{}
						namespaces[namespace] = index
					}
				}
				visit(index, Provider{r, c})
			}
		}
	}
	// Counting first is quicker than letting the lists grow.
	each(func(index *namespaceIndex, _ Provider) { index.size++ })
	each(func(index *namespaceIndex, p Provider) {
		index.all = append(slices.Grow(index.all, index.size-len(index.all)), p)
	})
	return namespaces
}

func (n *namespaceIndex) indexNames() {
	n.named = newBuckets(len(n.all))
	for i, p := range slices.Backward(n.all) {
		name, _ := p.Capability.Attributes.Lookup(capability.NameAttribute(p.Capability.Namespace))
		if name.Type != capability.String && name.Type != capability.StringList {
			n.unnamed = append(n.unnamed, int32(i))
			continue
		}
		for element := range name.Elements() {
			n.named.add(element, i)
		}
	}
}

func (n *namespaceIndex) matches(matcher capability.Matcher) (found []Provider) {
	names := matcher.Names()
	if names == nil {
		return slices.DeleteFunc(slices.Clone(n.all), func(p Provider) bool { return !matcher.Matches(p.Capability) })
	}
	n.once.Do(n.indexNames)
	candidates := append(make([]int32, 0, 64), n.unnamed...)
	for _, name := range names {
		for i := range n.named.under(name) {
			candidates = append(candidates, i)
		}
	}
	slices.Sort(candidates)
	for _, i := range slices.Compact(candidates) {
		if matcher.Matches(n.all[i].Capability) {
			found = append(found, n.all[i])
		}
	}
	return found
}
