package series

import (
	"context"
	"time"

	"github.com/lowrank/lowrank/internal/solve/run"
)

// interrupter gives up a long step once the solve should have stopped. The loop looks at the
// clock only between steps, and one step on a long series can take many seconds.
type interrupter struct {
	ctx              context.Context
	limit            time.Duration
	began, stepBegan time.Time // the second is zero between steps
}

// interruption unwinds a step. It is a panic because it must pass through the SVD, whose
// products cannot return an error.
type interruption struct{}

func (i *interrupter) poll() {
	late := i.ctx.Err() != nil || i.limit > 0 && time.Since(i.began) >= i.limit
	if late && !i.stepBegan.IsZero() && time.Since(i.stepBegan) > stepGrace {
		panic(interruption{})
	}
}

// step takes a step, or leaves the state as it was, so that a resumed solve takes it again. For
// that a step must not write into the state's slices before its last poll.
func (i *interrupter) step(st *stages) (outcome run.Outcome, err error) {
	before := st.state
	i.stepBegan = time.Now()
	defer func() {
		i.stepBegan = time.Time{}
		switch cause := recover(); cause {
		case nil:
		case interruption{}:
			st.state = before
		default:
			panic(cause)
		}
	}()
	return st.step()
}
