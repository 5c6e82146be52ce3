package cli

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/glob"
	"github.com/caprepo/caprepo/internal/text"
	"github.com/caprepo/caprepo/views"
	"github.com/caprepo/caprepo/workspace"
)

// repoStatus is a repository as repos shows it.
type repoStatus struct {
	workspace.Member
	Health  workspace.Health    `json:"health"`
	Content []workspace.Listing `json:"content,omitzero"`
}

func (a *app) reposCommand() *cobra.Command {
	var tree, check bool
	var timeout time.Duration
	cmd := &cobra.Command{
		Use:   "repos [GLOB]",
		Short: "Show each repository with its kind, role, capabilities and health",
		Long: `Show each repository with its kind, role, capabilities and health.

With --tree, each is followed by its names and their versions; GLOB picks the names.
A repository that fails is shown with its error, and the exit status stays 0 unless --check is given.`,
		Example: "  caprepo repos\n  caprepo repos --tree 'org.slf4j.*'\n  caprepo repos --check --from central",
		GroupID: groupManage,
		Args:    cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) > 0 && !tree {
				return errs.Invalidf("a pattern of names needs --tree; to see one repository, use --from %s", args[0])
			}
			repos, err := a.checkRepos(cmd.Context(), timeout, check)
			if err == nil && tree {
				err = readContent(cmd.Context(), repos, strings.Join(args, ""))
			}
			switch {
			case err != nil:
				return err
			case a.json:
				err = printList(a, repos)
			case tree:
				a.printTree(repos)
			default:
				a.printRepos(repos)
			}
			for _, repo := range repos {
				if check && !repo.Optional {
					err = errors.Join(err, repo.Health.Err)
				}
			}
			return err
		},
	}
	cmd.Flags().BoolVar(&tree, "tree", false, "also show the names and versions in each")
	cmd.Flags().BoolVar(&check, "check", false, "fail if a repository that is not optional does, even if its cached copy could stand in")
	cmd.Flags().DurationVar(&timeout, "timeout", time.Minute, "count a repository as failed after this `DURATION`")
	return cmd
}

func (a *app) checkRepos(ctx context.Context, timeout time.Duration, strict bool) (repos []repoStatus, err error) {
	w, err := a.workspace(ctx)
	if err != nil {
		return nil, err
	}
	members := slices.DeleteFunc(w.Members(), func(m workspace.Member) bool { return a.from != "" && m.Name != a.from })
	if a.from != "" && len(members) == 0 {
		_, err := w.Named(a.from) // says which there are
		return nil, err
	}
	bounded, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	// A cached copy must not pass for its server. Views and chains are spared, as they may have optional members.
	health := map[string]workspace.Health{}
	check := func(ctx context.Context, some []workspace.Member) {
		for i, found := range workspace.CheckAll(ctx, some) {
			health[some[i].Name] = found
		}
	}
	if strict {
		check(views.Strict(bounded), slices.DeleteFunc(slices.Clone(members), func(m workspace.Member) bool { return len(m.Of) > 0 }))
	}
	check(bounded, slices.DeleteFunc(slices.Clone(members), func(m workspace.Member) bool {
		_, checked := health[m.Name]
		return checked
	}))
	for _, member := range members {
		repos = append(repos, repoStatus{Member: member, Health: health[member.Name]})
	}
	return repos, ctx.Err()
}

func readContent(ctx context.Context, repos []repoStatus, pattern string) (err error) {
	if _, err := glob.Compile(pattern); err != nil {
		return err
	}
	for i := range repos {
		if repo := &repos[i]; repo.Health.Names != nil {
			if repo.Content, err = repo.Member.Content(ctx, pattern); err != nil {
				repo.Content, repo.Health = nil, workspace.Health{State: workspace.Failed, Message: err.Error(), Err: err}
			}
		}
	}
	return ctx.Err()
}

func (r repoStatus) traits() string {
	traits := []string{string(r.Role)}
	if r.Optional {
		traits = append(traits, "optional")
	}
	if len(r.UsedBy) > 0 {
		traits = append(traits, "through "+strings.Join(r.UsedBy, " and "))
	}
	return strings.TrimPrefix(strings.Join(traits, ", "), ", ")
}

func (r repoStatus) capabilities() string {
	var words []string
	for _, f := range r.Features {
		words = append(words, string(f))
	}
	return strings.Join(words, ",")
}

func (r repoStatus) state() string {
	if r.Health.Names != nil {
		return string(r.Health.State) + ", " + text.Count(*r.Health.Names, "name")
	}
	return string(r.Health.State)
}

func (r repoStatus) source() string {
	if len(r.Of) > 0 {
		return "of " + strings.Join(r.Of, ", ")
	}
	return r.Location
}

func (a *app) printRepos(repos []repoStatus) {
	rows := [][]string{{"NAME", "KIND", "ROLE", "CAPABILITIES", "HEALTH", "LOCATION"}}
	var problems []string
	for _, r := range repos {
		rows = append(rows, []string{r.Name, r.Kind, cmp.Or(r.traits(), "-"), cmp.Or(r.capabilities(), "-"), r.state(), r.source()})
		if r.Health.Message != "" {
			problems = append(problems, r.Name+": "+firstLine(r.Health.Message))
		}
	}
	a.table(rows)
	for i, problem := range problems {
		if i == 0 {
			a.line("")
		}
		a.line("%s", problem)
	}
}

func firstLine(message string) string {
	line, _, _ := strings.Cut(message, "\n")
	return line
}

func (a *app) printTree(repos []repoStatus) {
	for _, r := range repos {
		facts := slices.DeleteFunc([]string{r.Kind, r.traits(), r.capabilities(), r.state()}, func(fact string) bool { return fact == "" })
		a.line("%s (%s)", r.Name, strings.Join(facts, "; "))
		switch {
		case r.Health.Err != nil:
			a.line("└── %s", firstLine(r.Health.Message))
		case r.Role == api.WriteOnly:
			a.line("└── takes deployments, serves nothing")
		case r.Content == nil:
			a.line("└── cannot be listed; ask it for a name or coordinates with \"caprepo versions\"")
		}
		for i, listing := range r.Content {
			branch, indent := twig(i, len(r.Content))
			a.line("%s%s", branch, listing.Name)
			for j, v := range listing.Versions {
				branch, _ := twig(j, len(listing.Versions))
				a.line("%s%s%s", indent, branch, v)
			}
		}
	}
}

// twig returns what to draw before the i-th of n children, and before that child's own.
func twig(i, n int) (branch, indent string) {
	if i == n-1 {
		return "└── ", "    "
	}
	return "├── ", "│   "
}
