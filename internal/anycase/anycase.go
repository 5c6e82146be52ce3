// Package anycase finds a file whose name a format fixes, even if a tool has changed its case.
package anycase

import (
	"os"
	"path/filepath"
	"strings"
)

// Join is filepath.Join for one name. If dir has that name only in another case, it takes that spelling.
func Join(dir, name string) string {
	exact := filepath.Join(dir, name)
	if _, err := os.Lstat(exact); err == nil {
		return exact
	}
	entries, _ := os.ReadDir(filepath.Clean(dir)) // whoever opens the path reports the failure
	for _, entry := range entries {
		if strings.EqualFold(entry.Name(), name) {
			return filepath.Join(dir, entry.Name())
		}
	}
	return exact
}
