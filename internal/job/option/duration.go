package option

import (
	"errors"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/pflag"
)

// duration is a flag for a span of time: 90, 90s, 1h30m, a clock's M:SS or H:MM:SS, or
// Slurm's D-H, D-H:MM or D-H:MM:SS.
type duration struct{ target *time.Duration }

// Duration declares an option that takes a span of time.
func Duration(flags *pflag.FlagSet, target *time.Duration, name, usage string) {
	flags.Var(duration{target}, name, usage)
}

func (d duration) Type() string { return "time" }

func (d duration) String() string {
	if *d.target == 0 {
		return "0"
	}
	return d.target.String()
}

// daysWithoutSeconds matches D-H and D-H:MM. After days a clock starts from the hours, where
// by itself it ends at the seconds.
var daysWithoutSeconds = regexp.MustCompile(`^\d+-\d+(:\d+)?$`)

func (d duration) Set(text string) error {
	if seconds, err := strconv.ParseFloat(text, 64); err == nil {
		text = strconv.FormatFloat(seconds, 'f', -1, 64) + "s" // ParseDuration takes no exponent
	}
	if daysWithoutSeconds.MatchString(text) {
		text += strings.Repeat(":0", 2-strings.Count(text, ":"))
	}
	var days time.Duration
	if before, clock, ok := strings.Cut(text, "-"); ok && strings.Count(clock, ":") == 2 {
		if n, err := strconv.ParseUint(before, 10, 16); err == nil {
			days, text = time.Duration(n)*24*time.Hour, clock
		}
	}
	if parts := strings.Split(text, ":"); len(parts) == 2 || len(parts) == 3 {
		parts = append([]string{"0"}, parts...)[len(parts)-2:]
		text = parts[0] + "h" + parts[1] + "m" + parts[2] + "s"
	}
	value, err := time.ParseDuration(text)
	if err != nil || value < 0 || value+days < 0 { // the sum may overflow
		return errors.New("it must be a time such as 90, 15m, 1:30:00 or, with days, 2-12")
	}
	*d.target = value + days
	return nil
}
