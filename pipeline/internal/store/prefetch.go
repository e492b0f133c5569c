package store

// Prefetch reads the tasks of many keys in one query, which costs far less than one for each.
// The next call of Task for each of those keys is answered from memory.
func (s *Store) Prefetch(keys []string) error {
	tasks, err := list(s, (*Task).fields, "SELECT "+taskColumns+" FROM tasks WHERE key IN (SELECT value FROM json_each(?))", JSON(keys))
	for i := range tasks {
		s.prefetched.Store(tasks[i].Key, &tasks[i])
	}
	return err
}
