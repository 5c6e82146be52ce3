package cli

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/report"
	"github.com/caprepo/caprepo/internal/text"
	"github.com/caprepo/caprepo/progress"
	"github.com/caprepo/caprepo/repos/maven"
	"github.com/caprepo/caprepo/search"
)

func (a *app) searchCommands() []*cobra.Command {
	var limit int
	var add string
	cmd := &cobra.Command{
		Use:   "search TEXT",
		Short: "Search for artifacts by free text",
		Long: `Search for artifacts by free text, and print one "name version" a line.

A repository with a search service, such as Maven Central or a Nexus, is asked. In any other that can
be listed, the names that hold every word are found, each with its highest version.`,
		Example: "  caprepo search slf4j\n  caprepo search slf4j --add org.slf4j:slf4j-api",
		GroupID: groupFind,
		Args:    cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			words := strings.TrimSpace(strings.Join(args, " "))
			if words == "" || limit < 1 {
				return errs.Invalidf("a search needs some text, and a limit of 1 or more")
			}
			repo, err := a.repository(cmd.Context())
			if err != nil {
				return err
			}
			hits, err := searchText(cmd.Context(), repo, words, limit)
			switch {
			case err != nil:
				return err
			case add != "" && len(hits) > 0:
				return a.addHit(cmd.Context(), hits, add)
			case a.json:
				err = printJSON(a, report.List(hits))
			default:
				err = printList(a, hits)
			}
			if err == nil && len(hits) == 0 {
				return answerIsNo(fmt.Sprintf("nothing matches %q", words))
			}
			return err
		},
	}
	cmd.Flags().IntVar(&limit, "limit", 50, "print at most `N` hits")
	cmd.Flags().StringVar(&add, "add", "", "add the first hit of this `NAME[:VERSION]` to its repository's coordinates file")
	return []*cobra.Command{cmd}
}

func searchText(ctx context.Context, repo api.Repository, words string, limit int) (hits []*api.Resource, err error) {
	asks, lists := api.Supports(repo, api.CanSearch), api.Supports(repo, api.CanList)
	if !asks && !lists {
		return nil, errs.Newf(api.ErrUnsupported, "%s can be neither searched nor listed; give it a search service with the key search", repo.Name())
	}
	if asks {
		// A chain can hold listable members that no service covers.
		if hits, err = api.SearchText(ctx, repo, words, limit); err != nil || !lists || api.Describe(repo).Kind == "maven" {
			return hits, err
		}
		ctx = progress.With(ctx, nil) // it would warn that the members which were just searched cannot be listed
	}
	named, err := searchNames(ctx, repo, words, limit)
	hits = slices.DeleteFunc(hits, func(hit *api.Resource) bool {
		return slices.ContainsFunc(named, func(r *api.Resource) bool { return r.String() == hit.String() })
	})
	hits = append(named, hits...)
	return hits[:min(limit, len(hits))], err
}

func searchNames(ctx context.Context, repo api.Repository, words string, limit int) (hits []*api.Resource, err error) {
	names, err := api.List(ctx, repo, "")
	if err != nil {
		return nil, err
	}
	coordinates, err := api.List(ctx, repo, "*:*")
	for _, name := range slices.Concat(names, coordinates) {
		lacks := func(word string) bool { return !strings.Contains(strings.ToLower(name), word) }
		if len(hits) == limit || slices.ContainsFunc(strings.Fields(strings.ToLower(words)), lacks) {
			continue
		}
		r, err := api.Find(ctx, repo, search.Listed(name))
		if err != nil {
			return nil, err
		}
		if !slices.ContainsFunc(hits, func(hit *api.Resource) bool { return hit.Name == r.Name }) {
			hits = append(hits, r)
		}
	}
	return hits, err
}

func (a *app) addHit(ctx context.Context, hits []*api.Resource, name string) error {
	var names []string
	var unlistable string
	for _, hit := range hits {
		if names = append(names, hit.Name); name != hit.Name && name != hit.Name+":"+hit.Version.String() {
			continue
		}
		unlistable = hit.Repository.Name()
		if !api.Supports(hit.Repository, api.CanAct) {
			continue
		}
		actions, err := api.Actions(ctx, hit.Repository, hit)
		if err != nil {
			return err
		}
		if i := slices.IndexFunc(actions, func(action api.Action) bool { return action.Name == maven.ActionAdd }); i >= 0 {
			done, err := actions[i].Run(ctx)
			if err != nil {
				return err
			} else if a.json {
				return printJSON(a, report.Of(hit))
			}
			a.line("%s", done)
			return nil
		}
	}
	if unlistable != "" {
		return errs.Newf(api.ErrUnsupported, "%s has no coordinates file to add to; name one with the key index", unlistable)
	}
	return answerIsNo(fmt.Sprintf("%s is not among the hits: %s", name, text.Some(slices.Compact(names), 10)))
}
