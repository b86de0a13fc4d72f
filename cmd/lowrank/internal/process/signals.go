package process

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/signal"

	"github.com/lowrank/lowrank/internal/solve/run"
)

// stopOnSignal returns a context that a scheduler's warning or Ctrl-C cancels. Schedulers
// repeat theirs, so only a second Ctrl-C ends the process at once.
func stopOnSignal(ctx context.Context, log io.Writer) (_ context.Context, release func()) {
	if launched() { // a launcher that is terminated kills its processes within a second
		ctx = run.OnShortNotice(ctx)
	}
	ctx, cancel := context.WithCancel(ctx)
	signals, released := make(chan os.Signal, 1), make(chan struct{})
	signal.Notify(signals, StopSignals...)
	go func() {
		select {
		case received := <-signals:
			cancel()
			if received == os.Interrupt {
				signal.Reset(os.Interrupt)
				fmt.Fprintln(log, "\nStopping after this iteration. Interrupt again to quit without a result.")
			}
		case <-released:
		}
	}()
	return ctx, func() {
		signal.Stop(signals)
		close(released)
		cancel()
	}
}
