package store

import (
	"testing"

	"golang.org/x/sys/unix"
)

func TestNetworkFileSystemsAreKnownByTheirNumbers(t *testing.T) {
	for magic, want := range map[uint32]bool{
		unix.NFS_SUPER_MAGIC: true, unix.CIFS_SUPER_MAGIC: true, unix.SMB2_SUPER_MAGIC: true, unix.CEPH_SUPER_MAGIC: true,
		unix.FUSE_SUPER_MAGIC: true, unix.V9FS_MAGIC: true, unix.AFS_SUPER_MAGIC: true,
		unix.EXT4_SUPER_MAGIC: false, unix.XFS_SUPER_MAGIC: false, unix.TMPFS_MAGIC: false, unix.OVERLAYFS_SUPER_MAGIC: false,
	} {
		if isNetwork(magic) != want {
			t.Errorf("isNetwork(%#x) is %v", magic, !want)
		}
	}
}

func TestANetworkStoreHasNoWriteAheadLog(t *testing.T) {
	dir := t.TempDir()
	mode := func() (mode string) {
		s, err := Open(dir, true)
		if err != nil {
			t.Fatal(err)
		}
		defer s.Close()
		if err := s.db.QueryRow("PRAGMA journal_mode").Scan(&mode); err != nil {
			t.Fatal(err)
		}
		return mode
	}
	var here unix.Statfs_t
	if err := unix.Statfs(dir, &here); err != nil {
		t.Fatal(err)
	}
	defer func(known []uint32) { networkSystems = known }(networkSystems)
	for want, systems := range map[string][]uint32{"wal": nil, "delete": {uint32(here.Type)}} {
		networkSystems = systems
		if mode() != want {
			t.Errorf("the journal mode is %s, and should be %s", mode(), want)
		}
	}
}
