package e2e

import (
	"fmt"
	"strings"
	"testing"

	"github.com/lowrank/lowrank/internal/job"
)

func TestTheSummaryRecordsTheColumnsAndTheDoubts(t *testing.T) {
	text := "patient,a,b,c\n"
	for i := range 9 {
		text += strings.Replace(fmt.Sprintf("%d,%v,%v,%v\n", i+1, 0.5*float64(i*i), i*i, 1.5*float64(i*i)), ",16,", ",,", 1)
	}
	inFolder(t, "in.csv", text)
	account, _ := lowrank(t, 0, "complete", "in.csv", "--out", "o")
	requireMention(t, account, `Warning: in in.csv, "patient" is read as values`, "--ignore patient")
	requireMention(t, strings.Join(summaryOf[job.Summary](t, "o").Warnings, " "), "--ignore patient")

	_, log := lowrank(t, 0, "complete", "in.csv", "--ignore", "patient", "--out", "o")
	requireMention(t, log, `labels from "patient", values from "a", "b" and "c"`)
	s := summaryOf[job.Summary](t, "o")
	if got := fmt.Sprint(s.Inputs[0].Columns); got != "[{1 patient label} {2 a value} {3 b value} {4 c value}]" || strings.Contains(fmt.Sprint(s.Warnings), "patient") {
		t.Errorf("got %s, %q", got, s.Warnings)
	}
	requireMention(t, log, s.Inputs[0].Description)
}

func TestLocateReadsDistancesBetweenNodes(t *testing.T) {
	inFolder(t, "in.csv", "n,metres,a,b\n1,3,p,q\n2,4,q,r\n3,5,r,p\n")
	_, log := lowrank(t, 0, "locate", "in.csv", "--columns", "a,b,metres", "--out", "o")
	requireMention(t, log, "3 distances between 3 nodes", `nodes from "a" and "b", distances from "metres", not using "n"`)
}

func TestASeriesIsDatedByTheColumnAfterAnIndex(t *testing.T) {
	text := ",day,other,level\n"
	for i := range 28 {
		if i != 9 {
			text += fmt.Sprintf("%d,2022-02-%02d,?!,%d\n", i, i+1, 2*i)
		}
	}
	inFolder(t, "in.csv", text)
	account, _ := lowrank(t, 0, "approx", "in.csv", "--structure", "hankel", "--column", "level", "--rank", "2", "--out", "o")
	requireMention(t, account, `lacks 1 date, from "2022-02-10"`)
}
