package artifact

import (
	"fmt"
	"io/fs"
	"syscall"
)

// changeStamp tells apart contents of one size and time, as reproducible builds and "cp -p" make them.
func changeStamp(info fs.FileInfo) string {
	if stat, ok := info.Sys().(*syscall.Stat_t); ok {
		return fmt.Sprint(stat.Ino, stat.Ctim.Nano())
	}
	return ""
}
