// Package nestindex reads what a saker.nest server publishes beside its bundles: the trees of JSON files
// that list bundles and tasks, and its keys.
package nestindex

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/caprepo/caprepo/internal/errs"
)

// Limits on a tree.
const (
	maxDepth = 64
	maxNodes = 10_000
	maxBytes = 64 << 20
)

// ErrInconsistent means that a node is not what its parent expects, as when one of them is an old copy.
var ErrInconsistent = errors.New("the index is inconsistent")

// Index is the content of all leaves, unchecked and with repeats.
type Index struct {
	Bundles []string            `json:"bundles"`
	Tasks   map[string][]string `json:"tasks"` // the bundles of each task
}

type node struct {
	Index
	Identity string            `json:"identity"`
	Type     string            `json:"type"`
	Base     string            `json:"base"`
	Next     map[string]string `json:"next"`
}

// link is a node to be read, with what its parent expects of it.
type link struct {
	path     string // "" for the root, else with a leading slash
	base     string
	identity *string // set for a further part of a leaf
	node     node
}

// Reader gives parse the decoded text of the node at a path below the root, and a name for it in errors.
// If parse refuses it, the reader may offer an older copy.
type Reader func(ctx context.Context, path string, parse func(text, name string) error) error

// Load reads a whole tree, level by level. A node is read once, which ends cycles.
func Load(ctx context.Context, read Reader) (Index, error) {
	read = bounded(read)
	index, seen := Index{Tasks: map[string][]string{}}, map[string]bool{"": true}
	for depth, level := 0, []*link{{}}; len(level) > 0; depth++ {
		if depth > maxDepth || len(seen) > maxNodes {
			return Index{}, errs.Newf(errs.ErrLimit, "the index passes the limit of %d levels or %d files", maxDepth, maxNodes)
		}
		group, ctx := errgroup.WithContext(ctx)
		group.SetLimit(8)
		for _, l := range level {
			group.Go(func() error { return l.load(ctx, read) })
		}
		if err := group.Wait(); err != nil {
			return Index{}, err
		}
		var next []*link
		for _, l := range level {
			index.Bundles = append(index.Bundles, l.node.Bundles...)
			for task, bundles := range l.node.Tasks {
				index.Tasks[task] = append(index.Tasks[task], bundles...)
			}
			for _, child := range l.children() {
				if !seen[child.path] {
					seen[child.path], next = true, append(next, child)
				}
			}
		}
		level = next
	}
	return index, nil
}

// bounded fails once the nodes together are too large to hold.
func bounded(read Reader) Reader {
	var total atomic.Int64
	return func(ctx context.Context, path string, parse func(text, name string) error) error {
		return read(ctx, path, func(text, name string) error {
			if total.Add(int64(len(text))) > maxBytes {
				return errs.Newf(errs.ErrLimit, "with %s the index passes the limit of %d MiB", name, maxBytes>>20)
			}
			return parse(text, name)
		})
	}
}

// stringOrTrailingComma matches strings too, so that a comma inside one is left alone.
var stringOrTrailingComma = regexp.MustCompile(`("(?:[^"\\]|\\.)*")|,(\s*[\]}])`)

// parse calls a damaged node both invalid, so that no cache keeps it, and unavailable, as the server is to blame.
func (n *node) parse(text, name string) error {
	*n = node{}
	err := json.Unmarshal([]byte(stringOrTrailingComma.ReplaceAllString(text, "$1$2")), n)
	if err == nil && n.Type != "lookup" && n.Type != "index" {
		err = fmt.Errorf("its type is %.40q, not lookup or index", n.Type)
	}
	if err != nil {
		return errs.Newf(errs.ErrUnavailable, "%w", errs.Invalidf("%s is not a Nest index: %w", name, err))
	}
	return nil
}

func (l *link) load(ctx context.Context, read Reader) error {
	var name string
	err := read(ctx, l.path, func(text, file string) error {
		name = file
		return l.node.parse(text, file)
	})
	switch {
	case err != nil:
		return err
	case l.identity != nil && *l.identity != l.node.Identity:
		return errs.Newf(errs.ErrUnavailable, "%w: %s has the identity %.40q, not %.40q", ErrInconsistent, name, l.node.Identity, *l.identity)
	case l.identity == nil && l.base != l.node.Base:
		return errs.Newf(errs.ErrUnavailable, "%w: %s has the base %.40q, not %.40q", ErrInconsistent, name, l.node.Base, l.base)
	}
	return nil
}

func (l *link) children() (children []*link) {
	for _, key := range slices.Sorted(maps.Keys(l.node.Next)) {
		if value := l.node.Next[key]; l.node.Type == "index" {
			children = append(children, &link{path: l.resolve(value), base: l.base + key})
		} else {
			children = append(children, &link{path: l.resolve(key), base: l.base, identity: &value})
		}
	}
	return children
}

// resolve cleans the path as an absolute one, so that it cannot climb above the root.
func (l *link) resolve(reference string) string {
	if !strings.HasPrefix(reference, "/") {
		reference = l.path + "/" + reference
	}
	return strings.TrimSuffix(path.Clean(reference), "/")
}
