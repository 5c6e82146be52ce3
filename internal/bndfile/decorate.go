package bndfile

import (
	"cmp"
	"slices"
	"strings"

	"github.com/caprepo/caprepo/internal/header"
	"github.com/caprepo/caprepo/internal/selector"
)

// Decorator is the instructions KEY+ and KEY++, which edit the clauses of KEY. The zero value edits nothing.
type Decorator struct{ editing, adding selector.List }

// Decorator returns the decorator of a key.
func (p *Properties) Decorator(key string) (Decorator, error) {
	editing, err := p.selectors(key + "+")
	adding, addingErr := p.selectors(key + "++")
	return Decorator{editing, adding}, cmp.Or(err, addingErr)
}

func (p *Properties) selectors(key string) (all selector.List, err error) {
	err = p.Read(p.MergedKeys(key), func(value string) error {
		selectors, err := selector.Parse(value)
		all = append(all, selectors...)
		return err
	})
	return all, err
}

// Additions returns the clauses of KEY++ that have a plain name which is not among those that KEY has.
func (d Decorator) Additions(present []string) (clauses []header.Clause) {
	for _, s := range d.adding {
		for _, name := range s.Names {
			if !strings.ContainsAny(name, "!=*?|([{") && !slices.Contains(present, name) {
				clauses, present = append(clauses, header.Clause{Names: []string{name}, Params: s.Params}), append(slices.Clip(present), name)
			}
		}
	}
	return clauses
}

// Apply gives a name's parameters those of the first selector that matches it: ~key yields to a value that is
// there, and the value ! removes one. It reports false if the selector is negated, which removes the name.
func (d Decorator) Apply(name string, params []header.Param) (decorated []header.Param, kept bool) {
	if params, kept = decorate(d.editing, name, params); !kept {
		return nil, false
	}
	return decorate(d.adding, name, params)
}

func decorate(selectors selector.List, name string, params []header.Param) (decorated []header.Param, kept bool) {
	match, _ := selectors.Find(name)
	decorated = slices.Clone(params)
	for _, param := range match.Params {
		var weak bool
		param.Name, weak = strings.CutPrefix(param.Name, "~")
		same := func(other header.Param) bool { return other.Name == param.Name && other.Directive == param.Directive }
		if weak && slices.ContainsFunc(decorated, same) {
			continue
		}
		if decorated = slices.DeleteFunc(decorated, same); param.Value != "!" {
			decorated = append(decorated, param)
		}
	}
	return decorated, !match.Negated()
}
