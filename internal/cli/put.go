package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/caprepo/caprepo/api"
	"github.com/caprepo/caprepo/internal/digest"
	"github.com/caprepo/caprepo/internal/errs"
	"github.com/caprepo/caprepo/internal/report"
	"github.com/caprepo/caprepo/internal/text"
	"github.com/caprepo/caprepo/search"
)

// change is what happened to one resource.
type change struct {
	Change string `json:"change"`
	report.Resource
}

func (c change) String() string {
	return c.Change + " " + c.Name + " " + c.Version + " (" + c.Repository + ")"
}

func changesOf(what string, resources ...*api.Resource) (changes []change) {
	for _, r := range resources {
		changes = append(changes, change{what, report.Of(r)})
	}
	return changes
}

type putFlags struct {
	upload                         api.Upload
	to, coordinates, pom, checksum string
}

func (a *app) putCommand() *cobra.Command {
	var f putFlags
	cmd := &cobra.Command{
		Use:   "put FILE... [--to NAME]",
		Short: "Store files in a repository",
		Long: `Store files in a repository; - is standard input.

A bundle brings its own name and version. Putting the same bytes again changes nothing; other bytes under
an existing version need --overwrite. Without --to, the files go to a bnd workspace's release repositories,
or else to the only repository that takes changes.`,
		Example: "  caprepo put build/api.jar --to released\n  caprepo put tool.zip --to staging --coordinates org.example:tool:zip:1.2.0",
		GroupID: groupManage,
		Args:    cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, files []string) error {
			upload, err := f.read(len(files))
			if err != nil {
				return err
			}
			repos, err := a.destinations(cmd.Context(), cmp.Or(f.to, a.from))
			if err != nil {
				return err
			}
			if len(repos) > 1 && slices.Contains(files, "-") {
				return errs.Invalidf("standard input can go to one repository only; name it with --to")
			}
			var changes []change
			several := len(files)*len(repos) > 1
			for _, repo := range repos {
				for _, file := range files {
					stored, err := putFile(cmd.Context(), repo, upload, file, cmd.InOrStdin())
					if err != nil {
						_ = a.printChanges(changes, several) // the failure matters more
						return err
					}
					changes = append(changes, stored)
				}
			}
			return a.printChanges(changes, several)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&f.to, "to", "", "the repository's `NAME`")
	flags.StringVar(&f.upload.Name, "name", "", "the `NAME` of a file that does not name itself")
	flags.StringVar(&f.upload.Version, "version", "", "its `VERSION`, in the repository's scheme")
	flags.StringVar(&f.coordinates, "coordinates", "", "its Maven `COORDINATES`, group:artifact[:extension[:classifier]][:version]")
	flags.StringVar(&f.pom, "pom", "", "deploy this POM `FILE` with it, in place of an embedded or generated one")
	flags.StringVar(&f.upload.FileName, "file-name", "", "treat it as a file of this `NAME`, which tells its type")
	flags.StringVar(&f.checksum, "checksum", "", "refuse it unless it has this SHA-256, SHA-512, SHA-1 or MD5 in `HEX`")
	flags.BoolVar(&f.upload.Overwrite, "overwrite", false, "replace other bytes under the same version")
	return cmd
}

func (a *app) destinations(ctx context.Context, name string) ([]api.Repository, error) {
	w, err := a.workspace(ctx)
	if err != nil {
		return nil, err
	}
	if name == "" {
		return w.Releases()
	}
	repo, err := w.Writable(name)
	return []api.Repository{repo}, err
}

func (f *putFlags) read(files int) (upload api.Upload, err error) {
	upload = f.upload
	if files > 1 && upload.Name+upload.FileName+f.coordinates+f.pom+f.checksum != "" {
		return upload, errs.Invalidf("--name, --file-name, --coordinates, --pom and --checksum describe one file; put the files one by one")
	}
	if f.coordinates != "" {
		var own string
		if upload.Coordinates, own, err = search.ParseCoordinates(f.coordinates); err != nil {
			return upload, err
		}
		if upload.Version = cmp.Or(upload.Version, own); own != "" && own != upload.Version {
			return upload, errs.Invalidf("--coordinates has the version %s, and --version %s; give one", own, upload.Version)
		}
	}
	var known bool
	if upload.Digests, known = digest.ByLength(f.checksum); !known && f.checksum != "" {
		return upload, errs.Invalidf("%q is not a SHA-256, SHA-512, SHA-1 or MD5 in hex", f.checksum)
	}
	if f.pom != "" {
		upload.POM, err = text.ReadBytes(f.pom)
	}
	return upload, err
}

func putFile(ctx context.Context, repo api.Repository, upload api.Upload, path string, stdin io.Reader) (change, error) {
	if upload.Content = stdin; path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return change{}, err
		}
		defer file.Close()
		if info, err := file.Stat(); err == nil && info.IsDir() {
			return change{}, errs.Invalidf("%s is a directory; name the files in it", path)
		}
		upload.Content, upload.FileName = file, cmp.Or(upload.FileName, filepath.Base(path))
	}
	stored, err := api.Put(ctx, repo, upload)
	switch {
	case errs.IsOccupied(err):
		return change{}, fmt.Errorf("%w with --overwrite", err)
	case err != nil:
		return change{}, withWritableHint(repo, err)
	case stored.Unchanged:
		return change{"unchanged", report.Of(stored.Resource)}, nil
	case stored.Replaced:
		return change{"replaced", report.Of(stored.Resource)}, nil
	}
	return change{"added", report.Of(stored.Resource)}, nil
}

// withWritableHint names the setting, for a repository that only its configuration keeps from changing.
func withWritableHint(repo api.Repository, err error) error {
	description := api.Describe(repo)
	if errors.Is(err, api.ErrReadOnly) && !api.Supports(repo, api.CanPut) && description.Role == "" &&
		slices.Contains([]string{"file", "maven", "caprepo"}, description.Kind) {
		return fmt.Errorf("%w; in caprepo.yaml, \"writable: true\" lets it take changes", err)
	}
	return err
}

// printChanges gives one object in JSON, unless several changes were asked for.
func (a *app) printChanges(changes []change, several bool) error {
	switch {
	case several || !a.json:
		return printList(a, changes)
	case len(changes) == 0:
		return nil
	}
	return printJSON(a, changes[0])
}

func (a *app) writable(ctx context.Context, name string) (api.Repository, error) {
	w, err := a.workspace(ctx)
	if err != nil {
		return nil, err
	}
	return w.Writable(name)
}

func (a *app) deleteCommand() *cobra.Command {
	var what what
	cmd := &cobra.Command{
		Use:   "delete NAME VERSION [--from NAME]",
		Short: "Remove one version from a repository",
		Long: `Remove one version from a repository. The version is exact, qualifier included.

--from may be left out if only one repository takes changes.`,
		Example: "  caprepo delete org.example.api 1.2.0 --from released\n  caprepo delete org.example:api:1.2.0",
		GroupID: groupManage,
		Args:    cobra.RangeArgs(1, 2),
		RunE: func(cmd *cobra.Command, args []string) error {
			s, err := what.search(args)
			if err != nil {
				return err
			} else if s.Using(search.Exact).Validate() != nil {
				return errs.Invalidf("name the one version to delete; \"caprepo versions\" lists them")
			}
			repo, err := a.writable(cmd.Context(), a.from)
			if err != nil {
				return err
			}
			r, err := api.Delete(cmd.Context(), repo, s)
			if err != nil {
				return withWritableHint(repo, err)
			}
			return a.printChanges(changesOf("removed", r), false)
		},
	}
	cmd.Flags().StringVar(&what.typ, "type", "", "only a resource of this `TYPE`, such as bundle, jar or plan")
	return cmd
}
