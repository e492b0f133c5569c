package store

import (
	"slices"

	"golang.org/x/sys/unix"
)

// These locks belong to the open file, so two stores in one process exclude each other.
const (
	setLock = unix.F_OFD_SETLK
	getLock = unix.F_OFD_GETLK
)

// networkSystems are the magic numbers of file systems that several machines share.
var networkSystems = []uint32{
	0x6969,     // NFS
	0x517B,     // SMB
	0xFE534D42, // SMB2
	0xFF534D42, // CIFS
	0x0BD00BD0, // Lustre
	0x47504653, // GPFS
	0x19830326, // BeeGFS
	0x00C36400, // Ceph
	0x5346414F, // AFS
	0x6B414653, // kAFS
	0xAAD7AAEA, // PanFS
	0x18031977, // WekaFS
	0x01161970, // GFS2
	0x7461636F, // OCFS2
	0x01021997, // 9P
	0x65735546, // FUSE, as sshfs and GlusterFS use
}

func onNetwork(dir string) bool {
	var info unix.Statfs_t
	return unix.Statfs(dir, &info) == nil && isNetwork(uint32(info.Type))
}

func isNetwork(magic uint32) bool { return slices.Contains(networkSystems, magic) }

// exchange swaps two names in one step.
func exchange(a, b string) error {
	return unix.Renameat2(unix.AT_FDCWD, a, unix.AT_FDCWD, b, unix.RENAME_EXCHANGE)
}
