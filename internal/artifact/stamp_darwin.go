package artifact

import (
	"fmt"
	"io/fs"
	"syscall"
)

// changeStamp is that of Linux, where a field has another name.
func changeStamp(info fs.FileInfo) string {
	if stat, ok := info.Sys().(*syscall.Stat_t); ok {
		return fmt.Sprint(stat.Ino, stat.Ctimespec.Nano())
	}
	return ""
}
