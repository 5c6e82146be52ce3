package javaapi

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/caprepo/caprepo/internal/classfile"
)

// maxTypeSize bounds the types that substitution builds, which can double with each supertype.
const maxTypeSize = 512

// Generics is a type's supertypes and members with its type arguments put in. Type variables are named by
// position, so that renaming one changes nothing.
type Generics struct {
	t         *Type
	variables []classfile.Variable
	arguments map[*Type]bindings // a raw supertype has none
}

type bindings map[string]classfile.Type

// Generics works out the type arguments of all supertypes.
func (t *Type) Generics() *Generics {
	g := &Generics{t: t, arguments: map[*Type]bindings{}}
	own := bindings{}
	s, _ := classfile.ParseSignature(t.Signature)
	g.variables = own.declare(s.Variables, "#")
	g.bind(t, own)
	return g
}

func (g *Generics) bind(t *Type, b bindings) {
	g.arguments[t] = b
	s, _ := classfile.ParseSignature(t.Signature)
	for _, super := range t.direct {
		if _, done := g.arguments[super]; done {
			continue
		}
		declared, _ := classfile.ParseSignature(super.Signature)
		var given []classfile.Type
		if i := slices.IndexFunc(s.Types, func(use classfile.Type) bool { return use.Name == super.Name }); i >= 0 {
			given = s.Types[i].Arguments
		}
		var next bindings
		if extra := len(given) - len(declared.Variables); b != nil && extra >= 0 {
			next = bindings{}
			for i, v := range declared.Variables {
				next[v.Name] = b.apply(given[extra+i])
			}
		}
		g.bind(super, next)
	}
}

// declare binds variables to their positions, and returns them under those names.
func (b bindings) declare(variables []classfile.Variable, prefix string) (renamed []classfile.Variable) {
	for i, v := range variables {
		b[v.Name] = classfile.Type{Kind: 'T', Name: prefix + strconv.Itoa(i)}
	}
	for _, v := range variables {
		renamed = append(renamed, classfile.Variable{Name: b[v.Name].Name, Bounds: b.applyAll(v.Bounds)})
	}
	return renamed
}

func (b bindings) apply(t classfile.Type) classfile.Type {
	if bound, ok := b[t.Name]; ok && t.Kind == 'T' {
		bound.Dimensions, bound.Wildcard = bound.Dimensions+t.Dimensions, t.Wildcard
		return bound
	}
	if t.Arguments = b.applyAll(t.Arguments); size(t) > maxTypeSize {
		t.Arguments = nil
	}
	return t
}

func size(t classfile.Type) int {
	n := 1
	for _, argument := range t.Arguments {
		n += size(argument)
	}
	return n
}

func (b bindings) applyAll(types []classfile.Type) (applied []classfile.Type) {
	for _, t := range types {
		applied = append(applied, b.apply(t))
	}
	return applied
}

// signature returns the member's signature as a member of the type.
func (g *Generics) signature(m *Member) classfile.Signature {
	s, ok := classfile.ParseSignature(m.Signature)
	arguments := g.arguments[m.Owner]
	if !ok || arguments == nil && !m.Flags.Has(classfile.Static) {
		s, _ = classfile.ParseSignature(m.Descriptor)
		return s
	}
	b := bindings{}
	maps.Copy(b, arguments)
	s.Variables = b.declare(s.Variables, "%")
	s.Parameters, s.Types = b.applyAll(s.Parameters), b.applyAll(s.Types)
	return s
}

// Form returns a text that is equal for members with the same generic types.
func (g *Generics) Form(m *Member) string {
	s := g.signature(m)
	return s.JavaVariables(classfile.Dotted) + classfile.JavaList(append(s.Parameters, s.Types...), ",", classfile.Dotted)
}

// Variables returns a text that is equal for types with the same type parameters.
func (g *Generics) Variables() string {
	return classfile.Signature{Variables: g.variables}.JavaVariables(classfile.Dotted)
}

// Arguments returns a text that is equal for types that give a supertype the same type arguments.
func (g *Generics) Arguments(super *Type) string {
	var arguments []classfile.Type
	declared, _ := classfile.ParseSignature(super.Signature)
	for _, v := range declared.Variables {
		arguments = append(arguments, g.arguments[super][v.Name])
	}
	if super.Missing { // its variables are unknown, but what the type itself passes is not
		own, _ := classfile.ParseSignature(g.t.Signature)
		if i := slices.IndexFunc(own.Types, func(use classfile.Type) bool { return use.Name == super.Name }); i >= 0 {
			arguments = g.arguments[g.t].applyAll(own.Types[i].Arguments)
		}
	}
	return strings.Trim(classfile.JavaList(arguments, ",", classfile.Dotted), ",")
}

// Erasure returns the descriptor that a method would have if the type declared it again (JLS 4.6).
func (g *Generics) Erasure(m *Member) string {
	s := g.signature(m)
	variables := slices.Concat(s.Variables, g.variables)
	erase := func(types []classfile.Type) (descriptors string) {
		for _, t := range types {
			dimensions := t.Dimensions
			for range variables {
				i := slices.IndexFunc(variables, func(v classfile.Variable) bool { return v.Name == t.Name })
				if t.Kind == 'T' && i >= 0 && len(variables[i].Bounds) > 0 {
					t = variables[i].Bounds[0]
				}
			}
			descriptors += strings.Repeat("[", dimensions)
			switch t.Kind {
			case 'L':
				descriptors += "L" + t.Name + ";"
			case 'T':
				descriptors += "L" + classfile.Object + ";"
			default:
				descriptors += string(rune(t.Kind))
			}
		}
		return descriptors
	}
	if len(s.Types) == 0 {
		return m.Descriptor
	}
	return "(" + erase(s.Parameters) + ")" + erase(s.Types)
}

// IsFunctional reports whether a lambda can implement the type: it is an interface whose abstract methods
// are all one, once the type arguments are put in (JLS 9.8).
func (g *Generics) IsFunctional() bool {
	methods := map[string]bool{}
	for _, m := range g.t.Members {
		if g.t.Demands(m) {
			parameters, _, _ := strings.Cut(g.Erasure(m), ")")
			methods[m.Name+parameters] = true
		}
	}
	return g.t.IsInterface() && len(methods) == 1
}
