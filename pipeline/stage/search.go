package stage

// A Searcher is a Requester that has results of the experiment computed again with other values
// of its parameters. It has an option of type []Input with the tag `repeats:"NAME"`, where NAME
// is another option: a map whose keys name those parameters. These inputs have no Dir, and their
// results come from Requests that have Params.
//
// The examples that Requests returns must have every choice of every parameter, since the task's
// key is made from them. Its budget counts trials.
type Searcher interface {
	Requester
	// CheckLinks is told how the repeated results come about, after Check and before Run.
	// The links into a stage come before those out of it, and the last are into the Searcher.
	CheckLinks(links []Link) error
}

// A Link is one stage's use of another's result.
type Link struct {
	From, To Origin
	// Field is the part of the result, as test is in $data.test, or is empty for the whole.
	Field string
}

// An Origin is a stage that a search's results rest on. Its Kind is "command" if it has `run`.
type Origin struct {
	Name, Kind, Makes string
	// Repeated is set if it runs for each trial.
	Repeated bool
}
