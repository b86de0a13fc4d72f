package comm

// Agreed is an error that every process of the group has, so that all can end in good order.
type Agreed struct {
	// Err is the error itself on the one process that is to report it, and nil on the others.
	Err error
}

func (a *Agreed) Error() string {
	if a.Err == nil {
		return "another process has failed"
	}
	return a.Err.Error()
}

func (a *Agreed) Unwrap() error { return a.Err }

// Agree returns nil if err is nil on every process. If not, all return an *Agreed, which
// holds the error of the first process that has one. Without it the others would wait for
// ever in their next operation.
func (g Group) Agree(err error) error {
	if g.Alone() {
		return err
	}
	var failed []int
	if err != nil {
		failed = []int{g.Index()}
	}
	failed, _ = Concat(g, failed)
	switch {
	case len(failed) == 0:
		return nil
	case failed[0] == g.Index():
		return &Agreed{err}
	}
	return &Agreed{}
}
