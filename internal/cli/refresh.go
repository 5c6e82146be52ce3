package cli

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/report"
	"github.com/caprepo/caprepo/internal/text"
)

func (a *app) refreshCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "refresh",
		Short:   "Read the repositories again, and report what changed",
		Long:    "Read the repositories again, whatever their max-age, and report what changed since they were last read.\nThe index of a writable directory is rewritten if it does not fit the jars there.",
		Example: "  caprepo refresh\n  caprepo refresh --from eclipse",
		GroupID: groupManage,
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, repo, err := a.browse(cmd.Context())
			if err != nil {
				return err
			}
			// The members of a chain that succeeded have changes to report even if another failed.
			changes, err := api.Refresh(cmd.Context(), repo)
			all := slices.Concat(changesOf("added", changes.Added...), changesOf("changed", changes.Changed...), changesOf("removed", changes.Removed...))
			switch {
			case len(all) == 0 && err != nil:
				return err
			case a.json:
				return cmp.Or(err, printJSON(a, map[string][]report.Resource{
					"added": report.List(changes.Added), "changed": report.List(changes.Changed), "removed": report.List(changes.Removed),
				}))
			case len(all) == 0:
				a.note("nothing has changed")
			}
			slices.SortStableFunc(all, func(x, y change) int { return strings.Compare(x.Name, y.Name) })
			return cmp.Or(err, printList(a, all))
		},
	}
}

func (a *app) actionCommand() *cobra.Command {
	var what what
	var list bool
	cmd := &cobra.Command{
		Use:   "action [ACTION] [WHAT]",
		Short: "List or run what a repository offers beyond the other commands",
		Long: `List or run what a repository offers beyond the other commands.

Without arguments it lists the repository's own actions; with --list WHAT, those for a resource.
Every remote resource has the action download, which fetches it again.

` + whatHelp,
		Example: "  caprepo action --from central\n  caprepo action --list org.slf4j.api\n  caprepo action download org.slf4j.api 1.7.36",
		GroupID: groupManage,
		Args:    cobra.MaximumNArgs(3),
		RunE: func(cmd *cobra.Command, args []string) error {
			var name string
			if len(args) > 0 && !list {
				name, args = args[0], args[1:]
			} else if len(args) > 2 {
				return errs.Invalidf("--list takes a resource, and no action")
			}
			w, repo, err := a.browse(cmd.Context())
			if err != nil {
				return err
			}
			var target *api.Resource
			if len(args) > 0 {
				s, err := what.search(args)
				if err != nil {
					return err
				}
				if target, err = api.Find(cmd.Context(), repo, s); err != nil {
					return err
				}
			}
			actions, err := w.Actions(cmd.Context(), repo, target)
			switch {
			case err != nil:
				return err
			case name == "":
				return a.printActions(actions)
			}
			return a.runAction(cmd.Context(), actions, name, target)
		},
	}
	what.addFlags(cmd)
	cmd.Flags().BoolVar(&list, "list", false, "list the actions for the resource that the arguments name")
	return cmd
}

func (a *app) printActions(actions []api.Action) error {
	var rows [][]string
	var objects []map[string]string
	for _, action := range actions {
		rows = append(rows, []string{action.Name, action.Description})
		objects = append(objects, map[string]string{"name": action.Name, "description": action.Description})
	}
	if a.json {
		return printList(a, objects)
	}
	if a.table(rows); len(rows) == 0 {
		a.note("there are no actions here; \"caprepo action --list WHAT\" shows those for a resource")
	}
	return nil
}

func (a *app) runAction(ctx context.Context, actions []api.Action, name string, target *api.Resource) error {
	var names []string
	for _, action := range actions {
		if names = append(names, action.Name); action.Name != name {
			continue
		}
		done, err := action.Run(ctx)
		if err != nil {
			return err
		} else if a.json {
			return printJSON(a, map[string]string{"action": name, "result": done})
		}
		a.line("%s", done)
		return nil
	}
	offered := cmp.Or(text.Some(names, len(names)), "none")
	if target == nil {
		return errs.Newf(api.ErrUnsupported, "there is no action %q for the repository, which has: %s; for one on a resource, name that too", name, offered)
	}
	return errs.Newf(api.ErrUnsupported, "there is no action %q for %s, which has: %s", name, target, offered)
}
