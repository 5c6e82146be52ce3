//go:build !linux && !darwin

package artifact

import "io/fs"

func changeStamp(fs.FileInfo) string { return "" }
