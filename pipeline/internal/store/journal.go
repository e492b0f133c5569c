package store

import (
	"fmt"
	"os"
	"strings"
)

// JournalVariable names the environment variable that asks for a journal mode.
const JournalVariable = "RUNEXP_JOURNAL"

// The modes: write-ahead logging, whose shared memory is unsafe over a network, and a rollback journal.
const (
	writeAhead = "wal"
	rollback   = "delete"
)

// journalOf reads the mode in a database's header. It gives "" for a database that is still to be made.
func journalOf(header []byte) string {
	switch {
	case len(header) == 0:
		return ""
	case header[18] == 2:
		return writeAhead
	}
	return rollback
}

// chooseJournal returns the mode to set, or "" to leave the present one.
//
// The mode is a property of the file, so it belongs to the store and not to whoever opens it: a file
// server sees a local disk where its clients do not. Only a run changes it, only while no other
// process has the store open, and unless it is asked, only to the mode that is safe everywhere.
func (s *Store) chooseJournal(present string, running bool) (string, error) {
	wanted := strings.ToLower(os.Getenv(JournalVariable))
	switch {
	case wanted != "" && wanted != writeAhead && wanted != rollback:
		return "", fmt.Errorf("%s must be wal or delete, not %q", JournalVariable, wanted)
	case wanted == "" && onNetwork(s.Dir):
		wanted = rollback
	case wanted == "" && present == "":
		wanted = writeAhead
	}
	if present == "" {
		return wanted, nil
	}
	if present == writeAhead && onNetwork(s.Dir) {
		if host := s.otherHost(); host != "" {
			return "", explained{fmt.Errorf("the store %s is in use on %s with a write-ahead log, which two machines cannot share; "+
				"use it there, or wait until that run has ended. Nothing was changed", s.Dir, host)}
		}
	}
	switch {
	case wanted == "" || wanted == present || !running:
		return "", nil
	case s.locks.held(usersByte, 1) || s.locks.held(runBytes, keyBytes-runBytes) || s.RemoteRun() != "":
		s.Warnings = append(s.Warnings, fmt.Sprintf("its journal mode stays %s, and not %s, because another process has it open", present, wanted))
		return "", nil
	}
	return wanted, nil
}

// otherHost names another machine on which a run is going, whether or not its lock shows here.
func (s *Store) otherHost() string {
	here, _ := hostname()
	for run := range s.owners() {
		there, age, found := s.readHeartbeat(run)
		if found && there.Host != here && age <= staleAfter {
			return there.Host
		}
	}
	return ""
}
