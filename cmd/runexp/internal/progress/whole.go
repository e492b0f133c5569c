package progress

import (
	"fmt"
	"io"
	"math"
	"sync/atomic"
	"time"

	"github.com/olekukonko/tablewriter/pkg/twwidth"
	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
)

// A wholeBar counts the tasks of the whole run. It gives no time left, since stages differ too much in their pace.
type wholeBar struct {
	bar         *mpb.Bar
	done, total atomic.Int64
	// outputs holds the last lines of running tasks, which are drawn under the bar.
	outputs atomic.Pointer[[]string]
}

func (w *wholeBar) start(container *mpb.Progress) {
	begun, rows := time.Now(), make([]mpb.BarFiller, shownOutputs)
	for i := range rows {
		rows[i] = w.outputRow(i)
	}
	w.bar = container.AddBar(0, mpb.BarPriority(math.MaxInt32),
		mpb.PrependDecorators(decor.Name("all tasks", decor.WCSyncSpaceR)),
		mpb.AppendDecorators(decor.Any(func(decor.Statistics) string {
			return fmt.Sprintf("%d/%d, %s so far", w.done.Load(), w.total.Load(), time.Since(begun).Truncate(time.Second))
		})),
		mpb.BarBtmExtender(rows...))
	w.bar.SetTotal(resolution, false)
}

// outputRow draws one line or none. More, or a line that wrapped, would leave a trail when the bars are redrawn.
func (w *wholeBar) outputRow(i int) mpb.BarFillerFunc {
	return func(out io.Writer, s decor.Statistics) (err error) {
		if lines := w.outputs.Load(); lines != nil && i < len(*lines) && !s.Aborted {
			_, err = fmt.Fprintln(out, twwidth.Truncate("  "+(*lines)[i], max(s.AvailableWidth-2, 10), "…"))
		}
		return err
	}
}

func (w *wholeBar) update(done, total int) {
	w.done.Store(int64(done))
	w.total.Store(int64(total))
	if w.bar != nil && total > 0 {
		w.bar.SetCurrent(int64(resolution * done / total))
	}
}
