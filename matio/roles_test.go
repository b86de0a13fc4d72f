package matio_test

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/lowrank/lowrank/matio"
)

// lines joins n lines that a function spells.
func lines(n int, line func(i int) string) (text string) {
	for i := range n {
		text += line(i) + "\n"
	}
	return text
}

// measured is a line of three measurements, which add up to 30, or to 20 where one is missing.
func measured(i int) string {
	if i%3 == 1 {
		return fmt.Sprintf("%v,,%v", 12.5-float64(i), 7.5+float64(i))
	}
	return fmt.Sprintf("%v,10,%v", 3.5+float64(i*5%7), 16.5-float64(i*5%7))
}

func table(format string) string {
	return lines(7, func(i int) string {
		return strings.NewReplacer("NAME", string(rune('p'+i))+"x", "COUNT", fmt.Sprint(i), "YEAR", fmt.Sprint(1990+3*i), "KEY", fmt.Sprint(500+i*37%11),
			"DAY", fmt.Sprintf("2021-03-%02d", i+1), "SUM", fmt.Sprint(30-10*(i%3%2)), "ABC", measured(i)).Replace(format)
	})
}

func list(format string) string {
	return lines(12, func(i int) string {
		return strings.NewReplacer("USER", fmt.Sprint(1+i/3), "ITEM", fmt.Sprint(70+i%3), "WHO", string(rune('a'+i/3))+"n", "CODE", string(rune('A'+i/3)), "WHAT", []string{"tea", "jam", "rye"}[i%3],
			"YEAR", fmt.Sprint(2001+i%3), "STARS", fmt.Sprint(1+i*i%5), "VALUE", fmt.Sprint(0.25+float64(i)), "STAMP", fmt.Sprint(1600000000+i*7919%100), "COUNT", fmt.Sprint(i+1), "SHUFFLED", fmt.Sprint(1+i*5%12)).Replace(format)
	})
}

// rolesOf spells a file's shape and the first letters of its columns' roles.
func rolesOf(f *matio.File) string {
	rows, cols := f.Dims()
	var all []string
	for _, c := range f.Columns {
		all = append(all, c.Role[:3])
	}
	return fmt.Sprintf("%dx%d %s", rows, cols, strings.Join(all, " "))
}

func TestRolesFollowNamesAndContents(t *testing.T) {
	for name, c := range map[string]struct {
		text, want string
		options    matio.Options
	}{
		"years":                       {text: "2001,2002,2003\n" + table("ABC"), want: "7x3 val val val"},
		"falling years":               {text: "land,iso,2003,2002,2001\n" + table("NAME,NAME,ABC"), want: "7x3 lab tex val val val"},
		"ids in no order":             {text: "user,31,17,22\n" + table("KEY,ABC"), want: "7x3 lab val val val", options: matio.Options{Layout: matio.Table}},
		"pandas over integers":        {text: "0,1,2,3,4\n5,3,,4,4\n2,2,5,,1\n3,3,3,1,\n", want: "3x5 val val val val val"},
		"labels on both sides":        {text: ",0.5,2.0,1.0\n0.5,1,0.3,0.2\n2.0,0.3,1,0.1\n1.0,0.2,0.1,1\n", want: "3x3 lab val val val"},
		"group over names":            {text: ",mg,mg,mg\n,a,b,c\nname,,,\n" + table("NAME,ABC"), want: "7x3 lab val val val"},
		"title over years":            {text: "Census,,,\n,,,\nland,2001,2002,2003\n" + table("NAME,ABC"), want: "7x3 lab val val val"},
		"group over years":            {text: "Where,When,,\nland,2001,2002,2003\n" + table("NAME,ABC"), want: "7x3 lab val val val"},
		"group over a list":           {text: "Keys,,Answer\nuser,item,rating\n" + list("WHO,WHAT,VALUE"), want: "4x3 row col val"},
		"no units under names":        {text: "name,a,b,c\n,-,-,-\n" + table("NAME,ABC"), want: "7x3 lab val val val"},
		"units under names":           {text: "name,a,b,c\n,cm,kg,s\n" + table("NAME,ABC"), want: "7x3 lab val val val"},
		"R's shuffled rows":           {text: "\"a\" \"b\" \"c\"\n\"3\" 1.5 2 NA\n\"1\" 2.5 NA 3\n\"2\" 1 2 3\n", want: "3x3 lab val val val"},
		"R's shuffled entries":        {text: "who,what,rating\n" + list("SHUFFLED,WHO,WHAT,VALUE"), want: "4x3 unu row col val"},
		"id and name":                 {text: "id,name,a,b,c\n" + table("KEY,NAME,ABC"), want: "7x3 lab tex val val val"},
		"answers":                     {text: "v1,v2,v3,v4\n1,2,2,1\n1,3,,4\n5,4,5,5\n2,2,1,2\n5,3,4,4\n", want: "5x4 val val val val"},
		"dated counts":                {text: "date,cars,vans,bikes\n" + table("DAY,KEY,COUNT,SUM"), want: "7x3 dat val val val"},
		"value first":                 {text: list("VALUE,WHO,WHAT"), want: "4x3 val row col"},
		"huge ids":                    {text: list("9000000000000000000USER,ITEM,VALUE"), want: "4x3 row col val"},
		"time before the value":       {text: "user,item,created_at,liking\n" + list("USER,ITEM,STAMP,STARS"), want: "4x3 row col unu val"},
		"unnamed time before it":      {text: list("USER,ITEM,STAMP,STARS"), want: "4x3 row col unu val", options: matio.Options{Layout: matio.Triplets}},
		"grade first":                 {text: "grade,pupil_id,task_id\n" + list("STARS,USER,ITEM"), want: "4x3 val row col"},
		"database key":                {text: "id,pupil_id,task_id,score\n" + list("COUNT,USER,ITEM,VALUE"), want: "4x3 unu row col val"},
		"name and code":               {text: "land,iso,year,value\n" + list("WHO,CODE,YEAR,VALUE"), want: "4x3 row unu col val"},
		"unknown names, a gap":        {text: "u,m,r\n" + list("USER,ITEM,STARS") + "5,70,NA\n", want: "4x3 row col val"},
		"first line is round":         {text: "1956,1709\n1956.25,1646\n1956.5,1794.5\n1956.75,1878.5\n", want: "4x2 val val"},
		"shuffled, unknown names":     {text: "a,b,c,d\n17,5,2,1600000007\n4,88,3,1500000000\n9,41,5,1550000000\n", want: "3x3 row col val unu"},
		"three new users":             {text: "user,item,rating\n1,7,2\n2,8,3\n3,9,4\n", want: "3x3 row col val"},
		"year after the name":         {text: "name,year,a,b,c\n" + table("NAME,YEAR,ABC"), want: "7x3 lab tex val val val"},
		"year among the values":       {text: "a,b,c,year\n" + table("ABC,YEAR"), want: "7x4 val val val val"},
		"key of words and numbers":    {text: "a,b,id\n1.5,2,7\n2.5,,8b\n3,4,009\n", want: "3x2 val val lab"},
		"key at the end":              {text: "a,b,c,batch_id\n" + table("ABC,KEY"), want: "7x3 val val val lab"},
		"numbered lines":              {text: "No,a,b,c\n" + table("COUNT,ABC"), want: "7x3 lab val val val"},
		"index, then name":            {text: ",name,a,b,c\n" + table("COUNT,NAME,ABC"), want: "7x3 tex lab val val val"},
		"index, then date":            {text: "rownames,when,a,b,c\n" + table("COUNT,DAY,ABC"), want: "7x3 tex dat val val val"},
		"measured time":               {text: "time,a\n2.5,1.5\n,2\n1.5,3\n4.5,\n", want: "4x2 val val"},
		"variable called year":        {text: "year,a,b\n1,0.5,0.25\n0.5,1,0.1\n0.25,0.1,1\n", want: "3x3 val val val"},
		"totals on both sides":        {text: "name,a,b,Total\nx,1.5,2,3.5\ny,,3,3\nz,2,4,6\nw,1,1,2\nTotal,4.5,10,14.5\nMean,1.5,2.5,3.625\n", want: "4x2 lab val val tot"},
		"subtotals":                   {text: "name,a,b\nx,1.5,2\ny,1,\nSubtotal,2.5,2\nz,2,4\nw,1,1\nSubtotal,3,5\nTotal,5.5,7\n", want: "4x2 lab val val", options: matio.Options{Layout: matio.Table}},
		"weighted margins":            {text: "size,a,b,c,All\n1,1.5,,2,1.75\n2,2,3,4,2.5\n4,1,2,2,1.25\nAll,1.25,2.75,3,2\n", want: "3x3 lab val val val tot"},
		"two levels of index":         {text: "meal,,lunch,lunch,tea\nsmoker,,no,yes,no\nsize,sex,,,\n" + table("KEY,NAME,ABC"), want: "7x3 lab tex val val val"},
		"numbered levels":             {text: "net,1,1,2\nnode,1,2,1\nside,l,r,l\n" + table("KEY,ABC"), want: "7x3 lab val val val", options: matio.Options{Header: matio.Yes, RowNames: matio.Yes}},
		"postcodes":                   {text: "shop,a,b\n02134,1.5,2\n,2.5,\n10001,3,4\n", want: "3x2 lab val val"},
		"blank row over a note":       {text: "a,b,c\n" + table("ABC") + ",,\n(1) Provisional,,\n", want: "7x3 val val val"},
		"labels like notes":           {text: "sector,a\n1) Farming,1.5\n2) Heavy industry,\n3) Other services,2.5\n", want: "3x1 lab val"},
		"marks beside three decimals": {text: "a,b\n8.834,1.250\n-999,2.125\n7.125,\n", want: "3x2 val val"},
		"padded note":                 {text: "name,a,b,c\n" + table("NAME,ABC") + "Source: a census,,,\n", want: "7x3 lab val val val"},
		"notes with commas":           {text: "name,a,b,c\n" + table("NAME,ABC") + "\nAll figures are provisional, and rounded\nsee page 4\n", want: "7x3 lab val val val"},
		"last row of gaps":            {text: "name,a,b,c\n" + table("NAME,ABC") + "Isle of Man,,,\n", want: "8x3 lab val val val"},
		"note under a list":           {text: "user,item,rating\n" + list("WHO,WHAT,VALUE") + "Note: two are late\n", want: "4x3 row col val"},
		"listed entries":              {text: "a,b,c,d\n" + list("VALUE,ITEM,STARS,WHO"), want: "4x3 wei col val row", options: matio.Options{Columns: []string{"D", "2", "c", "a"}, Layout: matio.Triplets}},
		"listed values":               {text: "name,a,b,c,Total\n" + table("NAME,ABC,SUM"), want: "7x3 lab val unu val val", options: matio.Options{Columns: []string{"a", "c", "Total"}}},
		"ignored in a list":           {text: "a,b,c,d\n" + list("STARS,WHO,WHAT,VALUE"), want: "4x3 unu row col val", options: matio.Options{Ignore: []string{"1"}}},
		"ignored with a slip":         {text: "a,b,c\n1.5,2,3\n2.5,x,\n3.5,4,5\n", want: "3x2 val unu val", options: matio.Options{Ignore: []string{"b"}}},
		"one column by its place":     {text: "rownames,a,b,c\n" + table("COUNT,ABC"), want: "7x1 lab val unu unu", options: matio.Options{Column: "2", Layout: matio.Table}},
		"bounds by name":              {text: "from,to,upper,lower\na,b,2,1\nb,c,4,3\n", want: "2x2 row col upp low", options: matio.Options{Distances: true}},
	} {
		if f, err := decode(c.text, &c.options); err != nil {
			t.Errorf("%s: %v", name, err)
		} else if got := rolesOf(f); got != c.want || f.Warnings != nil {
			t.Errorf("%s: got %s, want %s; %s; %q", name, got, c.want, f.Description, f.Warnings)
		}
	}
}

func TestHeadersOfSeveralLinesNameEachColumnOnce(t *testing.T) {
	for header, want := range map[string]string{
		",mg,mg,mg\n,a,b,c\n":           "a b c",
		"name,a,b,c\n,cm,kg,kg\n":       "a b c",
		",left,,right\nname,x,y,x\n":    "left x left y right x",
		",n,n,n\nitem,7,8,9\nuser,,,\n": "7 8 9",
	} {
		if f, err := decode(header+table("NAME,ABC"), nil); err != nil || strings.Join(f.ColLabels, " ") != want || len(f.RowLabels) != 7 {
			t.Errorf("%q: got %+v, %v; want %s", header, f, err, want)
		}
	}
}

var advisedFlag = regexp.MustCompile(`pass --([a-z-]+) ([^ ,;]+(?:,[^ ,;]+)*)`)

// following returns the options that a message advises first.
func following(message string) (o matio.Options) {
	switch advice := advisedFlag.FindStringSubmatch(message + " pass --nothing at-all"); advice[1] {
	case "header":
		o.Header = matio.Yes
	case "row-names":
		o.RowNames = matio.No
	case "layout":
		o.Layout = matio.Table
	case "columns":
		o.Columns = strings.Split(advice[2], ",")
	case "ignore":
		o.Ignore = strings.Split(advice[2], ",")
	}
	return o
}

func TestADoubtKeepsTheConventionAndItsAdviceWorks(t *testing.T) {
	for _, c := range []struct{ text, kept, advised string }{
		{"0,1,2\n" + list("USER,ITEM,VALUE"), "5x4 row col val", "4x3 row col val"},
		{"patient,a,b,c\n" + table("COUNT,ABC"), "7x4 val val val val", "7x3 lab val val val"},
		{"time,a,b,c\n" + table("KEY,ABC"), "7x3 dat val val val", "7x4 val val val val"},
		{"name,a,b,c,total\n" + table("NAME,ABC,KEY"), "7x4 lab val val val val", "7x3 lab val val val unu"},
		{"land,cars,vans\n" + table("NAME,KEY,SUM"), "7x7 row col val", "7x2 lab val val"},
		{"name,a,b,c,lead\n" + table("NAME,ABC,<KEY"), "7x3 lab val val val tex", "7x3 lab val val val tex"},
		{"user,item,shelf_id,price\n" + strings.ReplaceAll(list("USER,ITEM,STARS,VALUE"), "\n1,70", "\n9,70"), "4x3 row col unu val", ""},
	} {
		f, err := decode(c.text, nil)
		if err != nil || rolesOf(f) != c.kept || len(f.Warnings) != min(len(c.advised), 1) {
			t.Errorf("%.30q: got %s, %+v, %v; want %s", c.text, rolesOf(f), f.Warnings, err, c.kept)
			continue
		}
		for _, warning := range f.Warnings {
			options := following(warning)
			if f, err := decode(c.text, &options); err != nil || rolesOf(f) != c.advised || f.Warnings != nil {
				t.Errorf("following %q: got %+v, %v; want %s", warning, f, err, c.advised)
			}
		}
	}
}

func TestOtherDoubtsAndRefusalsNameTheirCause(t *testing.T) {
	for _, c := range []struct {
		text, want string
		options    matio.Options
	}{
		{text: "date,a,b\n" + table("DAY,ABC"), want: "one name short"},
		{text: "name,a,b,c\n" + table("NAME,ABC") + "Total,1,2,3\n", want: `the row "Total" is read as data`},
		{text: list("USER,ITEM,STAMP"), want: "look like times"},
		{text: "a b 1 2\nb c 2 3.5\nc a 4 6\n", want: "pass --bounds", options: matio.Options{Distances: true}},
		{text: "a,b\n1.5,2\n", want: `--columns has "c", which is no column; the columns are ["a" "b"]`, options: matio.Options{Columns: []string{"c"}}},
		{text: "a,b\n1.5,2\n", want: "listed already", options: matio.Options{Columns: []string{"a"}, Ignore: []string{"1"}}},
		{text: "a,b\n1.5,2\n", want: "no column of values is left", options: matio.Options{Ignore: []string{"a", "b"}}},
		{text: "1.5,x7,2\n2.5,3,4\n3.5,1,\n", want: "line 1: column 2 holds \"x7\", which is not a number; if this line names the columns, pass --header yes"},
		{text: "name,a,b,c\n" + table("NAME,ABC") + "zed\n", want: "line 9: it has 1 field"},
		{text: "a b {'weight': 1.5}\nb c {'weight': 2.5}\n", want: `column 4, the last, holds "2.5}"`},
	} {
		f, err := decode(c.text, &c.options)
		if got := fmt.Sprint(err); !strings.Contains(got, c.want) && (err != nil || !strings.Contains(strings.Join(f.Warnings, " "), c.want)) {
			t.Errorf("%.30q: got %+v, %v; want %q", c.text, f, err, c.want)
		}
	}
}

func TestNamedEntriesAreFoundInAnyOrderOfColumns(t *testing.T) {
	parts := [][2]string{{"user_id", "USER"}, {"item_id", "ITEM"}, {"rating", "STARS"}, {"timestamp", "STAMP"}, {"id", "COUNT"}}
	rapid.Check(t, func(t *rapid.T) {
		var names, format []string
		for _, part := range rapid.Permutation(parts[:rapid.IntRange(3, 5).Draw(t, "width")]).Draw(t, "order") {
			names, format = append(names, part[0]), append(format, part[1])
		}
		f, err := decode(strings.Join(names, ",")+"\n"+list(strings.Join(format, ",")), nil)
		if err != nil || f.Sparse == nil || !slices.Equal(slices.Sorted(slices.Values([]string{f.RowName, f.ColName})), []string{"item_id", "user_id"}) {
			t.Fatalf("got %+v, %v", f, err)
		}
		for e, value := range f.Sparse.Value {
			if value != math.Mod(float64(e*e), 5)+1 {
				t.Fatalf("entry %d is %v; %s", e, value, f.Description)
			}
		}
	})
}

func TestPairsAreNotSplitAtTheBlanksInTheirLabels(t *testing.T) {
	for text, want := range map[string]string{
		"user,item\nann,Area 51\nbo,tea\n":    "ann bo|Area 51 tea",
		"ann,Area 51\nbo,Route 66\n":          "ann bo|Area 51 Route 66",
		"ann tea\nbo jam\n":                   "ann bo|tea jam",
		"id,user,item\n1,ann,tea\n2,bo,jam\n": "ann bo|tea jam",
	} {
		p, err := matio.ReadPairs(saved(t, text), nil)
		if err != nil || strings.Join(p.RowLabels, " ")+"|"+strings.Join(p.ColLabels, " ") != want {
			t.Errorf("%q: got %+v, %v", text, p, err)
		}
	}
}

func saved(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "in.csv")
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestAnyGridIsReadOrRefused(t *testing.T) {
	cell := rapid.SampledFrom([]string{"", "", "NA", "0", "1", "2", "2001", "2002", "0.5", "id", "user", "item", "rating", "year", "date", "weight", "lower", "upper",
		"rownames", "Total", "x", "#", "Source: us", "2020-01-01", "1600000000"})
	answer := rapid.SampledFrom([]matio.Answer{matio.Detect, matio.Detect, matio.Yes, matio.No})
	some := func(t *rapid.T, name string, most int) []string {
		return rapid.SliceOfN(rapid.SampledFrom([]string{"1", "2", "3", "4", "id", "item"}), 0, most*rapid.IntRange(0, 1).Draw(t, "uses "+name)).Draw(t, name)
	}
	path := saved(t, "")
	rapid.Check(t, func(t *rapid.T) {
		width := rapid.IntRange(1, 5).Draw(t, "width")
		text := lines(rapid.IntRange(1, 6).Draw(t, "lines"), func(int) string {
			return strings.Join(rapid.SliceOfN(cell, width-rapid.IntRange(0, 5).Draw(t, "short")/5, width).Draw(t, "line"), ",")
		})
		o := matio.Options{Layout: matio.Layout(answer.Draw(t, "layout")), Header: answer.Draw(t, "header"), RowNames: answer.Draw(t, "row names"),
			Columns: some(t, "columns", 4), Ignore: some(t, "ignore", 2), Column: strings.Join(some(t, "column", 1), ""),
			Distances: rapid.Bool().Draw(t, "distances"), Bounds: answer.Draw(t, "bounds") == matio.Yes}
		if rapid.Bool().Draw(t, "names") {
			o.RowName, o.ColName = "user", "item"
		}
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
		f, err := matio.Read(path, &o)
		_, pairsErr := matio.ReadPairs(path, &o)
		for _, err := range []error{err, pairsErr} {
			if e := (*matio.Error)(nil); err != nil && (!errors.As(err, &e) || e.Cause == "") {
				t.Fatalf("%q: the error %#v names no cause", text, err)
			}
		}
		if rows, cols := f.Dims(); err == nil && (rows == 0 || f.RowLabels != nil && len(f.RowLabels) != rows || f.ColLabels != nil && len(f.ColLabels) != cols) {
			t.Fatalf("%q: got %+v", text, f)
		}
	})
}
