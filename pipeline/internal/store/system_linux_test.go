package store

import (
	"path/filepath"
	"strings"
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

// overNetwork makes dir look as it does to a client of a file server, or else to the server.
func overNetwork(t *testing.T, dir string, client bool) {
	var here unix.Statfs_t
	must(t, unix.Statfs(dir, &here))
	known := networkSystems
	t.Cleanup(func() { networkSystems = known })
	if networkSystems = nil; client {
		networkSystems = []uint32{uint32(here.Type)}
	}
}

func TestTheJournalModeBelongsToTheStore(t *testing.T) {
	dir := t.TempDir()
	for i, step := range []struct {
		client, running, busy bool
		variable, want        string
	}{
		{running: true, want: "wal"},
		{client: true, want: "wal"},
		{variable: "delete", want: "wal"},
		{client: true, running: true, busy: true, want: "wal"},
		{client: true, running: true, want: "delete"},
		{want: "delete"},
		{running: true, want: "delete"},
		{variable: "wal", want: "delete"},
		{variable: "wal", running: true, busy: true, want: "delete"},
		{variable: "wal", running: true, want: "wal"},
	} {
		overNetwork(t, dir, step.client)
		t.Setenv(JournalVariable, step.variable)
		other := &Store{closing: make(chan struct{})}
		if step.busy {
			other = open(t, dir, false)
		}
		s := open(t, dir, step.running)
		var mode string
		must(t, s.db.QueryRow("PRAGMA journal_mode").Scan(&mode))
		if mode != step.want || (len(s.Warnings) > 0) != step.busy {
			t.Errorf("step %d, %+v: the mode is %s, with the warnings %q", i, step, mode, s.Warnings)
		}
		s.Close()
		other.Close()
	}
}

func TestANewNetworkStoreHasNoWriteAheadLog(t *testing.T) {
	dir := t.TempDir()
	overNetwork(t, dir, true)
	open(t, dir, true).Close()
	if header, err := readHeader(filepath.Join(dir, DatabaseName)); err != nil || journalOf(header) != rollback {
		t.Errorf("the mode is %q, %v", journalOf(header), err)
	}
}

func TestAClientKeepsOffTheLogOfARunOnTheServer(t *testing.T) {
	dir := t.TempDir()
	begin(t, dir, "server")
	overNetwork(t, dir, true)
	onHost(t, "client")
	if _, err := Open(dir, false); err == nil || !strings.Contains(err.Error(), "in use on server") {
		t.Errorf("got %v", err)
	}
}
