package matio_test

import (
	"strings"
	"testing"

	"github.com/lowrank/lowrank/matio"
)

func TestDatesAreSortedFilledAndContinued(t *testing.T) {
	for _, c := range []struct{ given, want, warning string }{
		{"date|2024-03-01|2024-02-27|2024-02-28", "2024-02-27|2024-02-28|2024-02-29|2024-03-01|2024-03-02", "sorted"},
		{"date|2024-01-04|2024-01-05|2024-01-08|2024-01-10", "2024-01-04|2024-01-05|2024-01-08|2024-01-09|2024-01-10|2024-01-11", "lacks 1 date"},
		{"date|2023-12-31|2024-01-31|2024-03-31", "2023-12-31|2024-01-31|2024-02-29|2024-03-31|2024-04-30", "lacks"},
		{"date|1977-03-31|1977-04-29|1977-05-31|1977-06-30", "1977-03-31|1977-04-29|1977-05-31|1977-06-30|1977-07-29", ""},
		{"date|2024-01-02|2024-02-01|2024-04-01|2024-05-01", "2024-01-02|2024-02-01|2024-03-01|2024-04-01|2024-05-01|2024-06-01", "lacks 1 date"},
		{"date|2024-06-03|2024-07-01|2024-08-01", "2024-06-03|2024-07-01|2024-08-01|2024-09-02", ""},
		{"date|2024-01-03|2024-02-27|2024-03-12|2024-04-15", "2024-01-03|2024-02-27|2024-03-12|2024-04-15|2024-05-15", ""},
		{"date|2023-06-30|2023-09-29|2023-12-29", "2023-06-30|2023-09-29|2023-12-29|2024-03-29", ""},
		{"date|2024-01-20|2024-02-17|2024-03-16", "2024-01-20|2024-02-17|2024-03-16|2024-04-13", ""},
		{"date|19580329|19580405|19580419", "19580329|19580405|19580412|19580419|19580426", "lacks"},
		{"date|01/01/2020|01/02/2020|01/04/2020|01/13/2020", "", "lacks 9 dates"},
		{"date|30/01/2020|31/01/2020|01/02/2020", "30/01/2020|31/01/2020|01/02/2020|02/02/2020", ""},
		{"date|01/11/2020|01/12/2020|01/01/2021", "01/11/2020|01/12/2020|01/01/2021|01/02/2021", ""},
		{"when|2024-03-31T00:00:00+01:00|2024-03-31T01:00:00+01:00|2024-03-31T03:00:00+02:00", "", ""},
		{"month|202311|202312|202401", "202311|202312|202401|202402", ""},
		{"period|2020Q3|2020Q4|2021Q2", "2020Q3|2020Q4|2021Q1|2021Q2|2021Q3", "lacks"},
		{"year|1990|1995|2005", "1990|1995|2000|2005|2010", "lacks"},
		{"t|0.1|0.2|0.4", "0.1|0.2|0.3|0.4|0.5", "lacks"},
		{"id|7|3|4", "7|3|4|forecast 1", ""},
		{"time|0|1|2.5|3.1", "0|1|2.5|3.1|forecast 1", "not evenly spaced"},
		{"date|2024-01-01|2024-01-02|2024-01-01", "2024-01-01|2024-01-02|2024-01-01|forecast 1", "several series"},
		{"date|Monday|Tuesday", "Monday|Tuesday|forecast 1", "could not all be read"},
	} {
		f, err := decode(strings.Replace(strings.ReplaceAll(c.given+"|", "|", ",1.5\n"), "1.5", "y", 1), &matio.Options{Layout: matio.Table})
		if err != nil {
			t.Fatal(err)
		}
		spaced, warnings, err := f.EvenlySpaced(1)
		if err != nil {
			t.Fatal(err)
		}
		if got := strings.Join(spaced.RowLabels, "|"); c.want != "" && got != c.want || !strings.Contains(strings.Join(warnings, ";"), c.warning) || c.warning == "" && warnings != nil {
			t.Errorf("%s: got %s, %q", c.given, got, warnings)
		}
	}
}

func TestASpacedFileIsWrittenInItsOwnForm(t *testing.T) {
	for _, c := range []struct{ given, want, warning string }{
		{"Sales\r\nyear;y;note\r\n2003;3,5;c\r\n# late\r\n2000;1,50;a\r\n2001;2;b", "Sales\r\nyear;y;note\r\n2000;1,50;a\r\n2001;2;b\r\n2002;;\r\n2003;3,5;c\r\n2004;;\r\n# late\r\n", "sorted"},
		{"t y\n1 1.5\n2 2.5\n", "t y\n1 1.5\n2 2.5\n3 NA\n", ""},
		{"y\n1.5\n2.5\n\n\n", "y\n1.5\n2.5\n\n\n\n", "2 blank lines"},
		{"1.5,2.5,3.5,4.5\n", "1.5,2.5,3.5,4.5,\n", ""},
		{"name,2020-01,2020-02,2020-04\nx,1.5,2,3\n", ",2020-01,2020-02,2020-03,2020-04,2020-05\nx,1.5,2,NaN,3,NaN\n", "lacks"},
	} {
		f, err := decode(c.given, &matio.Options{Layout: matio.Table})
		if err != nil {
			t.Fatal(err)
		}
		before := contents(f)
		spaced, warnings, err := f.EvenlySpaced(1)
		if err != nil {
			t.Fatal(err)
		}
		var out strings.Builder
		if err := spaced.WriteLike(&out, spaced.Dense); err != nil || out.String() != c.want || !strings.Contains(strings.Join(warnings, ";"), c.warning) || contents(f) != before {
			t.Errorf("%q: got %q, %q, %v", c.given, out.String(), warnings, err)
		}
	}
}
