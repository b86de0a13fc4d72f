package option

import (
	"testing"
	"time"
)

func TestEveryFormOfATime(t *testing.T) {
	for text, want := range map[string]string{
		"0": "0", "90": "1m30s", "0.5": "500ms", "1e-3": "1ms", "9.0E+001": "1m30s", "15m": "15m0s", "1h30m": "1h30m0s", "12:30": "12m30s", "1:30:00": "1h30m0s",
		"2-12": "60h0m0s", "2-0": "48h0m0s", "0-01": "1h0m0s", "1-12:00": "36h0m0s", "1-00:30": "24h30m0s", "1-02:03:04": "26h3m4s",
	} {
		d := duration{new(time.Duration)}
		if err := d.Set(text); err != nil || d.String() != want {
			t.Errorf("%s is taken as %v, with error %v; want %s", text, d, err, want)
		}
	}
}

func TestWhatIsNoTimeIsRefused(t *testing.T) {
	for _, text := range []string{"", "soon", "-5", "2-", "-2-12", "2--12", "1-2-3", "2-12h", "1.5-12", "1-:30", "1-12:", "1-1:2:3:4", "70000-0", "65000-2000000"} {
		d := duration{new(time.Duration)}
		if err := d.Set(text); err == nil {
			t.Errorf("%q is taken as %v", text, d)
		}
	}
}
