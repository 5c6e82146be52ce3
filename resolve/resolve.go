// Package resolve finds the bundles that a set of requirements needs, by the rules of OSGi Core chapter 3.
//
// It finds a solution whenever one exists among the resources that the requirements lead to. No bundle
// of the solution can be left out, and equal input gives the same solution in whatever order a repository
// lists its content. It works on metadata and downloads no bundle. When there is no solution, the error
// is a [Failure] that tells every independent cause.
package resolve

import (
	"context"
	"errors"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/capability"
	"github.com/caprepo/caprepo/search"
)

// Request says what to resolve, and for which platform. Only Require is needed.
type Request struct {
	// Require holds the roots. [Bundle] makes the usual kind.
	Require []capability.Requirement

	// EE names the Java level, such as "JavaSE-17", which supplies packages and osgi.ee capabilities.
	EE string
	// Framework is the system bundle, whose capabilities are present from the start; see [FindFramework].
	// Other resources that export org.osgi.framework are never picked.
	Framework *api.Resource
	// System holds further capabilities that are present from the start.
	System []capability.Capability

	// Blacklist excludes each resource that meets any of these.
	Blacklist []capability.Requirement
	// Reject hides the capabilities that meet any of these, and leaves their resources in play.
	Reject []capability.Requirement
	// Augments add to what resources say of themselves.
	Augments []Augment
	// Effective names further phases than "resolve" whose requirements count, such as "active",
	// each with the namespaces that are exempt.
	Effective map[string][]string

	// Previous is an earlier answer. It is kept while it still works, and otherwise as much as can be.
	Previous []search.Search
	// Prefer names resources to try before others that would do.
	Prefer []string
}

// Augment adds capabilities and requirements to the resources that meet Target.
type Augment struct {
	Target       capability.Requirement
	Capabilities []capability.Capability
	Requirements []capability.Requirement
}

// Bundle returns the requirement for a bundle by name, in an OSGi range or in any version if that is "".
func Bundle(name, versions string) (capability.Requirement, error) {
	return capability.RequireNamed(capability.IdentityNamespace, name, versions)
}

// Resolve returns the resources that the request needs, and their wiring.
//
// If there is no solution the error is a *[Failure]. Any other error is the repository's or the context's,
// and says nothing about whether a solution exists.
func Resolve(ctx context.Context, repo api.Repository, request Request) (*Result, error) {
	g, err := newGraph(ctx, repo, request)
	if err != nil {
		return nil, err
	}
	root, err := g.addRoot(ctx, request.Require)
	if err != nil {
		return nil, err
	}
	m := newModel(g, root, relaxation{})
	result, err := m.resolve(ctx)
	if errors.Is(err, errRefuted) {
		return nil, g.explain(ctx, root, m)
	} else if err == nil {
		warnOfDoubts(ctx, result)
	}
	return result, err
}
