package content

import (
	"fmt"
	"io/fs"
	"slices"
	"syscall"

	"runexp/pipeline/stage"
)

// A stamp is what the file system says of a file, a link or a folder. Equal content before and
// after a task does not show that the task read that content, but equal stamps do.
type stamp struct {
	place
	// written holds a file's size and time, which a program can set back. The number of its inode
	// would show more, but some network file systems do not keep that fixed.
	written [2]int64
	// altered is the time of the inode's last change, which no program can set back. It also moves
	// with the mode, and in a folder when an entry comes or goes.
	altered int64
	// harmless counts a file's hard links, or a folder's by-products such as __pycache__. A change in
	// their number moves altered, and is no edit.
	harmless int
}

// A place tells a link from what is behind it, which has the same path.
type place struct {
	path         string
	folder, link bool
}

func stampOf(path string, info fs.FileInfo) stamp {
	s := stamp{place: place{path, info.IsDir(), info.Mode()&fs.ModeSymlink != 0}}
	system, ok := info.Sys().(*syscall.Stat_t)
	if !ok {
		return s // shipped files do not change
	}
	s.altered = changeTime(system)
	if !s.folder {
		s.written, s.harmless = [2]int64{info.Size(), info.ModTime().UnixNano()}, int(system.Nlink)
	}
	return s
}

// look returns a file's present state and the one in the keys. It fails if their bytes differ.
func (h *Hashes) look(file stage.File) (now, first state, err error) {
	if now, err = read(file, false); err != nil {
		return now, first, err
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	known, err := h.record(file)
	if err != nil {
		return now, first, err
	}
	if !slices.Equal(now.stamps, known.latest.stamps) {
		if now, err = read(file, true); err != nil {
			return now, first, err
		}
		known.latest = now
	}
	if known.latest.bytes != known.first.bytes {
		err = fmt.Errorf("%s changed during the run, so the result was not kept; run again", file.Path)
	}
	return known.latest, known.first, err
}

// Unchanged fails if a file no longer has the content for which Of answered.
func (h *Hashes) Unchanged(file stage.File) error {
	_, _, err := h.look(file)
	return err
}

// Watch is called before a task, and check after it. Either fails if the task may have read other
// bytes than those in its key. Where that is unlikely but cannot be ruled out, check gives a doubt.
func (h *Hashes) Watch(file stage.File) (check func() (doubt string, err error), err error) {
	before, first, err := h.look(file)
	return func() (doubt string, err error) {
		after, _, err := h.look(file)
		if err != nil {
			return "", err
		}
		if before.hash != first.hash || after.hash != first.hash {
			doubt = "a mode, a link or an empty folder of " + file.Path + " changed during the run"
		}
		earlier := make(map[place]stamp, len(before.stamps))
		for _, s := range before.stamps {
			earlier[s.place] = s
		}
		for _, s := range after.stamps {
			switch was, known := earlier[s.place]; {
			case !known: // the hash shows it
			case s.written != was.written:
				return "", fmt.Errorf("%s changed during the run, although it has its old content now, so the result was not kept; run again", s.path)
			case s.altered == was.altered || s.harmless != was.harmless || doubt != "":
			case s.folder:
				doubt = "files came and went in " + s.path + " while it ran"
			default:
				doubt = s.path + " was altered while it ran, if only by chmod"
			}
		}
		return doubt, nil
	}, err
}
