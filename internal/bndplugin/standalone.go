package bndplugin

import (
	"fmt"
	"strings"

	"github.com/caprepo/caprepo/internal/bndfile"
	"github.com/caprepo/caprepo/internal/header"
)

// ReadStandalone is [Read] for a run file that has no workspace: each index of -standalone is an
// OSGiRepository beside the file's own plugins.
func ReadStandalone(run *bndfile.Properties) ([]Plugin, error) {
	p, count := bndfile.New(run, run.Base), 0
	for _, key := range run.MergedKeys("-standalone") {
		var clauses []header.Clause
		if err := run.Read([]string{key}, func(value string) (err error) {
			clauses, err = header.Parse(value)
			return err
		}); err != nil {
			return nil, err
		}
		definition, _ := run.Lookup(key)
		for i, place := range definition.OfClauses(clauses) {
			if strings.EqualFold(clauses[i].Name(), "true") {
				continue
			}
			count++
			plugin := header.Clause{Names: []string{OSGiRepository}, Params: append([]header.Param{
				{Name: "name", Value: fmt.Sprintf("repo%02d", count)}, {Name: "locations", Value: strings.Join(clauses[i].Names, ",")},
			}, clauses[i].Params...)}
			place.Value = strings.ReplaceAll(plugin.String(), "$", `\$`) // its macros are expanded already
			p.Set(fmt.Sprintf("-plugin.standalone_%04d", count), place)
		}
	}
	return Read(p)
}
