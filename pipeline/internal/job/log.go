package job

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"unicode"

	"golang.org/x/sys/unix"

	"runexp/pipeline/internal/store"
)

const tailLines = 15

// LogPath is where a task's log is kept, if it wrote any.
func LogPath(files store.Files, key string) string { return files.Path("logs", key+".log") }

// openLog makes a new file for each try, so that a reader who follows the log can tell them apart.
func openLog(files store.Files, key string) (*os.File, error) {
	_ = os.Remove(LogPath(files, key)) // most tasks have none
	return os.OpenFile(LogPath(files, key), os.O_WRONLY|os.O_CREATE|os.O_TRUNC|os.O_APPEND, 0o666)
}

// closeLog removes an empty log, and otherwise adds its end to the task's error.
func closeLog(log *os.File, out string, failure error) error {
	info, err := log.Stat()
	err = errors.Join(err, log.Close())
	var space unix.Statfs_t
	// A command cannot always say that the disk is full, as its log is on that disk too.
	if failure != nil && !store.DiskFull(failure) && unix.Statfs(filepath.Dir(out), &space) == nil && space.Blocks > 0 && space.Bavail == 0 {
		failure = errors.Join(failure, unix.ENOSPC)
	}
	switch {
	case err != nil:
		return errors.Join(failure, err)
	case info.Size() == 0:
		_ = os.Remove(log.Name()) // an empty log does no harm
		return failure
	case failure == nil:
		return nil
	}
	return &Failure{Err: failure, Log: log.Name(), Tail: Tail(log.Name())}
}

// Tail returns the last lines of a log, without the characters that control a terminal.
func Tail(path string) string {
	file, err := os.Open(path)
	if err != nil {
		return ""
	}
	defer file.Close()
	_, _ = file.Seek(-4096, io.SeekEnd) // it fails for a shorter file, which is read whole
	data, _ := io.ReadAll(io.LimitReader(file, 4096))
	lines := strings.Split(strings.TrimRight(string(data), "\r\n"), "\n")
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' && r != '\t' {
			return -1
		}
		return r
	}, strings.Join(lines[max(len(lines)-tailLines, 0):], "\n"))
}
