package cli

import (
	"cmp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/capability"
	"github.com/caprepo/caprepo/internal/report"
)

func (a *app) listCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "list [GLOB]",
		Short:   "List the names in the repositories",
		Long:    "List the names in the repositories, sorted. An empty list is a complete answer, so its exit status is 0.",
		Example: "  caprepo list\n  caprepo list 'org.eclipse.{jdt,pde}.*'",
		GroupID: groupFind,
		Args:    cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			_, repo, err := a.browse(cmd.Context())
			if err != nil {
				return err
			}
			pattern := strings.Join(args, "")
			names, err := api.List(cmd.Context(), repo, pattern)
			switch {
			case err != nil:
				return err
			case len(names) > 0 || a.json:
			case pattern == "":
				a.note("%s is empty", repo.Name())
			case strings.ContainsAny(pattern, "*?{"):
				a.note("no name matches %s", pattern)
			default:
				a.note("no name is exactly %s; for names that hold it, write '*%[1]s*'", pattern)
			}
			return printList(a, names)
		},
	}
}

func (a *app) versionsCommand() *cobra.Command {
	var what what
	cmd := &cobra.Command{
		Use:     "versions NAME [RANGE]",
		Short:   "List the versions of a name, ascending",
		Example: "  caprepo versions org.slf4j.api\n  caprepo versions org.slf4j:slf4j-api '[1.7,2)'",
		GroupID: groupFind,
		Args:    cobra.RangeArgs(1, 2),
		RunE: func(cmd *cobra.Command, args []string) error {
			repo, s, err := a.ask(cmd.Context(), &what, args, forAPerson)
			if err != nil {
				return err
			}
			versions, err := api.Versions(cmd.Context(), repo, s)
			if err != nil {
				return err
			}
			return printList(a, versions)
		},
	}
	what.addFlags(cmd)
	return cmd
}

func (a *app) providersCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "providers NAMESPACE [FILTER]",
		Short: "List the resources that have a capability",
		Long: `List the resources that have a capability in NAMESPACE that passes FILTER.

A FILTER without parentheses is the capability's name, and may hold * wildcards.
The namespaces package, bundle, host and service stand for their OSGi names.`,
		Example: `  caprepo providers osgi.wiring.package '(&(osgi.wiring.package=org.slf4j)(version>=1.7))'
  caprepo providers package org.slf4j
  caprepo providers osgi.extender`,
		GroupID: groupFind,
		Args:    cobra.RangeArgs(1, 2),
		RunE: func(cmd *cobra.Command, args []string) error {
			requirement := capability.RequireShort(args[0], strings.Join(args[1:], ""))
			if _, err := requirement.Compile(); err != nil {
				return err
			}
			repo, err := a.repository(cmd.Context())
			if err != nil {
				return err
			}
			providers, err := api.Providers(cmd.Context(), repo, requirement)
			if err != nil {
				return err
			}
			if err := a.printProviders(providers[0]); err != nil || len(providers[0]) > 0 {
				return err
			}
			return answerIsNo("nothing provides " + requirement.Describe())
		},
	}
}

func (a *app) printProviders(providers []api.Provider) error {
	slices.SortStableFunc(providers, func(x, y api.Provider) int {
		return cmp.Or(strings.Compare(x.Resource.Name, y.Resource.Name), x.Resource.Version.Compare(y.Resource.Version))
	})
	type entry struct {
		report.Resource
		Capability *capability.Capability `json:"capability"`
	}
	var entries []entry
	var lines []string
	for _, p := range providers {
		entries, lines = append(entries, entry{report.Of(p.Resource), p.Capability}), append(lines, p.Resource.String())
	}
	if a.json {
		return printList(a, entries)
	}
	return printList(a, slices.Compact(lines))
}
