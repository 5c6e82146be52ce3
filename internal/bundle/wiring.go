package bundle

import (
	"cmp"
	"slices"
	"strings"

	"github.com/caprepo/caprepo/capability"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/header"
	"github.com/caprepo/caprepo/internal/ldap"
	"github.com/caprepo/caprepo/version"
)

func (b *builder) addWiring() {
	b.clauses("Export-Package", func(clause header.Clause) error {
		exports, err := Exports(clause, b.resource.Name, b.resource.Version)
		b.provide(exports...)
		return err
	})
	b.clauses("Import-Package", b.wiringRequirements(capability.PackageNamespace, false))
	if b.isLegacy() {
		b.implyLegacyWiring()
	}
	b.clauses("DynamicImport-Package", b.wiringRequirements(capability.PackageNamespace, true))
	b.clauses("Require-Bundle", b.wiringRequirements(capability.BundleNamespace, false))
	b.clauses("Fragment-Host", b.wiringRequirements(capability.HostNamespace, false))
	b.read("Bundle-RequiredExecutionEnvironment", func(value string) error {
		var alternatives []string
		for _, name := range header.List(strings.ReplaceAll(value, `"`, "")) {
			alternatives = append(alternatives, EEFilter(name))
		}
		b.require(capability.Require(capability.EENamespace, ldap.Or(alternatives...)))
		return nil
	})
	b.read("Bundle-NativeCode", b.addNativeCode)
	b.addServices()
	b.read("Provide-Capability", func(value string) error {
		capabilities, err := capability.ParseCapabilities(value)
		b.provide(capabilities...)
		return err
	})
	b.read("Require-Capability", func(value string) error {
		requirements, err := capability.ParseRequirements(value)
		b.require(requirements...)
		return err
	})
}

// parameters returns a clause's attributes, but for the reserved ones, and its directives, but for
// those that wiring headers do not have (Core 8.3 to 8.5).
func parameters(clause header.Clause, reserved ...string) (attributes capability.Attributes, directives capability.Directives, err error) {
	for i, p := range clause.Params {
		repeated := slices.ContainsFunc(clause.Params[i+1:], func(q header.Param) bool { return q.Name == p.Name && q.Directive == p.Directive })
		switch {
		case repeated, p.Directive && (p.Name == "effective" || p.Name == "cardinality"):
		case p.Directive && p.Name == "resolution":
			directives = append(directives, capability.Directive{Name: p.Name, Value: strings.ToLower(p.Value)})
		case p.Directive:
			directives = append(directives, capability.Directive{Name: p.Name, Value: p.Value})
		case !slices.Contains(reserved, p.Name):
			attribute, err := capability.ParseAttribute(p.Name, p.Type, p.Value)
			if err != nil {
				return nil, nil, err
			}
			attributes = append(attributes, attribute)
		}
	}
	return slices.Clip(attributes), slices.Clip(directives), nil
}

func packageVersion(clause header.Clause) string {
	return cmp.Or(clause.Attr("version"), clause.Attr("specification-version"))
}

// Exports returns the capabilities of an Export-Package clause of the named bundle (Core 3.6.5).
func Exports(clause header.Clause, bundleName string, bundleVersion version.Version) ([]capability.Capability, error) {
	v, err := version.OSGi.Parse(cmp.Or(packageVersion(clause), "0"))
	if err != nil {
		return nil, err
	}
	attributes, directives, err := parameters(clause, "version", "specification-version", "bundle-symbolic-name", "bundle-version")
	exports := make([]capability.Capability, len(clause.Names))
	for i, name := range clause.Names {
		exports[i] = capability.Capability{Namespace: capability.PackageNamespace, Directives: directives, Attributes: append(capability.Attributes{
			{Name: capability.PackageNamespace, Value: name}, versionAttribute("version", v),
			{Name: "bundle-symbolic-name", Value: bundleName}, versionAttribute("bundle-version", bundleVersion),
		}, attributes...)}
	}
	return exports, err
}

// wiringRequirements reads clauses whose attributes all become part of the filter.
func (b *builder) wiringRequirements(namespace string, dynamic bool) func(header.Clause) error {
	return func(clause header.Clause) error {
		terms, rangeErr := attributeTerms(namespace, clause)
		_, directives, err := parameters(clause)
		if b.isLegacy() { // Eclipse 3.0 wrote these as attributes
			if clause.Attr("optional") == "true" {
				directives = append(directives, capability.Directive{Name: "resolution", Value: "optional"})
			}
			if clause.Attr("reprovide") == "true" {
				directives = append(directives, capability.Directive{Name: "visibility", Value: "reexport"})
			}
			terms = slices.DeleteFunc(terms, func(term string) bool {
				return strings.HasPrefix(term, "(optional=") || strings.HasPrefix(term, "(reprovide=")
			})
		}
		for _, name := range clause.Names {
			if namespace == capability.HostNamespace && slices.ContainsFunc(b.resource.Requirements, isHost) {
				break // frameworks take the first
			}
			r := capability.Require(namespace, ldap.And(append([]string{ldap.Equal(namespace, name)}, terms...)...))
			if dynamic {
				r = dynamicImport(name, terms)
			}
			for _, d := range directives {
				if r.Directives.Get(d.Name) == "" {
					r.Directives = append(r.Directives, d)
				}
			}
			b.require(r)
		}
		return cmp.Or(rangeErr, err)
	}
}

func isHost(r capability.Requirement) bool { return r.Namespace == capability.HostNamespace }

func dynamicImport(pattern string, terms []string) capability.Requirement {
	const namespace = capability.PackageNamespace
	r := capability.Require(namespace, ldap.And(append([]string{ldap.Glob(namespace, pattern)}, terms...)...))
	r.Directives = append(r.Directives, capability.Directive{Name: "resolution", Value: "dynamic"})
	if strings.HasSuffix(pattern, "*") {
		r.Directives = append(r.Directives, capability.Directive{Name: "cardinality", Value: "multiple"})
	}
	return r
}

func attributeTerms(namespace string, clause header.Clause) (terms []string, err error) {
	if namespace == capability.PackageNamespace {
		terms, err = ldap.RangeTerms("version", packageVersion(clause))
	}
	bundleTerms, bundleErr := ldap.RangeTerms("bundle-version", clause.Attr("bundle-version"))
	terms = append(terms, bundleTerms...)
	for _, p := range clause.Params {
		isVersion := p.Name == "bundle-version" || namespace == capability.PackageNamespace && (p.Name == "version" || p.Name == "specification-version")
		switch {
		case p.Directive || isVersion:
		case !ldap.IsAttribute(p.Name):
			err = cmp.Or(err, errs.Invalidf("%q cannot be the name of an attribute", p.Name))
		default:
			terms = append(terms, ldap.Equal(p.Name, p.Value))
		}
	}
	return terms, cmp.Or(err, bundleErr)
}

// maxImpliedUses allows a bundle from before Release 4 about 2,000 exports.
const maxImpliedUses = 4_000_000

// implyLegacyWiring applies Core 3.6.7: each export is imported too, and uses all the other packages.
func (b *builder) implyLegacyWiring() {
	if exports := len(b.resource.Capabilities); exports > maxImpliedUses/(1+exports+len(b.resource.Requirements)) {
		b.exceeded = errs.Newf(errs.ErrLimit, "1: without Bundle-ManifestVersion: 2 each export uses all packages, which passes the limit of %d pairs", maxImpliedUses)
		return
	}
	var packages []string
	for i := range b.resource.Requirements {
		if matcher, err := b.resource.Requirements[i].Compile(); err == nil {
			packages = append(packages, matcher.Names()...)
		}
	}
	var exports []*capability.Capability
	for i := range b.resource.Capabilities {
		if c := &b.resource.Capabilities[i]; c.Namespace == capability.PackageNamespace {
			if exports = append(exports, c); !slices.Contains(packages, c.Name()) {
				implied, _ := capability.RequireNamed(c.Namespace, c.Name(), c.Version().String()) // a version is a valid range
				b.require(implied)
				packages = append(packages, c.Name())
			}
		}
	}
	for _, c := range exports {
		others := slices.DeleteFunc(slices.Clone(packages), func(name string) bool { return name == c.Name() })
		if c.Directives.Get("uses") == "" && len(others) > 0 {
			c.Directives = append(c.Directives, capability.Directive{Name: "uses", Value: strings.Join(others, ",")})
		}
	}
}

// addServices reads the deprecated service headers as bnd does. They do not bear on resolving.
func (b *builder) addServices() {
	b.clauses("Export-Service", func(clause header.Clause) error {
		attributes, directives, err := parameters(clause, "objectClass")
		for _, name := range clause.Names {
			b.provide(capability.Capability{
				Namespace: capability.ServiceNamespace, Directives: directives,
				Attributes: append(capability.Attributes{{Name: "objectClass", Value: name}}, attributes...),
			})
		}
		return err
	})
	b.clauses("Import-Service", func(clause header.Clause) error {
		for _, name := range clause.Names {
			r := capability.Require(capability.ServiceNamespace, ldap.Equal("objectClass", name))
			r.Directives = append(r.Directives, capability.Directive{Name: "effective", Value: "active"})
			if clause.Directive("availability") == "optional" {
				r.Directives = append(r.Directives, capability.Directive{Name: "resolution", Value: "optional"})
			}
			b.require(r)
		}
		return nil
	})
}
