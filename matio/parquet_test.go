package matio

import (
	"bytes"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
	"gonum.org/v1/gonum/mat"
)

func parquetOf[T any](rows []T, options ...parquet.WriterOption) string {
	var out strings.Builder
	if err := parquet.Write(&out, rows, options...); err != nil {
		panic(err)
	}
	return out.String()
}

func decoded(t *testing.T, contents string, o *Options) *File {
	t.Helper()
	f, err := Decode(strings.NewReader(contents), "in", o)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func writtenAs[T any](t *testing.T, f *File, m mat.Matrix) ([]T, *parquet.File) {
	t.Helper()
	var out bytes.Buffer
	if err := f.WriteLike(&out, m); err != nil || f.Extension() != ".parquet" {
		t.Fatal(f.Extension(), err)
	}
	r := bytes.NewReader(out.Bytes())
	rows, err := parquet.Read[T](r, r.Size())
	if err != nil {
		t.Fatal(err)
	}
	file, _ := parquet.OpenFile(r, r.Size())
	return rows, file
}

type ratingRow struct {
	User   int64    `parquet:"user"`
	Item   string   `parquet:"item,dict"`
	Stamp  int64    `parquet:"timestamp,timestamp(millisecond)"`
	Rating *float64 `parquet:"rating,optional"`
	Weight int32    `parquet:"weight,decimal(1:5)"`
}

func someRatings(n int) (rows []ratingRow, text string) {
	text = "user,item,rating,weight\n"
	for e := range n {
		row, rating := ratingRow{int64(e%37) << (e % 2 * 40), fmt.Sprint("film ", e*e%101), int64(e), nil, int32(e % 30)}, ""
		if e%7 != 3 {
			row.Rating, rating = new(float64(e%9)/2), fmt.Sprint(float64(e%9)/2)
		} else {
			row.Item += " unrated"
		}
		rows, text = append(rows, row), text+fmt.Sprintf("%d,%s,%s,%g\n", row.User, row.Item, rating, float64(row.Weight)/10)
	}
	return rows, text
}

func TestParquetTripletsReadAsTheirText(t *testing.T) {
	rows, text := someRatings(1000)
	contents := parquetOf(rows, parquet.MaxRowsPerRowGroup(90), parquet.PageBufferSize(200))
	got, want := decoded(t, contents, nil), decoded(t, text, nil)
	if !reflect.DeepEqual(got.Sparse, want.Sparse) || !slices.Equal(got.RowLabels, want.RowLabels) || !slices.Equal(got.ColLabels, want.ColLabels) {
		t.Errorf("got %s, want %s", got.Description, want.Description)
	}
	pairs, err := ReadPairs(saved(t, "a.parquet", contents), &Options{Columns: []string{"item", "user"}})
	if err != nil || len(pairs.Row) != len(rows) || pairs.RowLabels[pairs.Row[3]] != rows[3].Item {
		t.Errorf("as pairs: %+v, %v", pairs, err)
	}
	rows[500].Rating = new(math.Inf(1))
	if _, err := Decode(strings.NewReader(parquetOf(rows)), "in", nil); err == nil || !strings.Contains(err.Error(), "row 501") {
		t.Errorf("an infinite value gave %v", err)
	}
}

type townRow[T any] struct {
	Rain     *T       `parquet:"rain,optional"`
	Postcode string   `parquet:"post"`
	Sun      int32    `parquet:"sun"`
	Wind     *float32 `parquet:"wind,optional"`
	Tags     []string `parquet:"tags,list"`
	Town     int64    `parquet:"town"`
}

var towns = parquetOf([]townRow[int64]{{nil, "021", 5, nil, []string{"a", "b"}, 70}, {new(int64(3)), "100", 9, new(float32(1.5)), nil, 20}, {new(int64(4)), "333", 2, nil, []string{"c"}, 50}},
	parquet.KeyValueMetadata("pandas", `{"index_columns":["town"],"columns":[{"field_name":"rain","numpy_type":"Int64"}]}`))

func TestAFilledParquetTableKeepsItsOtherColumns(t *testing.T) {
	f := decoded(t, towns, nil)
	if !slices.Equal(f.RowLabels, []string{"70", "20", "50"}) || !slices.Equal(f.ColLabels, []string{"rain", "sun", "wind"}) || len(f.Warnings) != 2 {
		t.Fatalf("%s: %q, %q, %q", f.Description, f.RowLabels, f.ColLabels, f.Warnings)
	}
	f.Dense.Set(0, 0, 2.5)
	f.Dense.Set(2, 2, 0.25)
	got, file := writtenAs[townRow[float64]](t, f, f.Dense)
	want := []townRow[float64]{{new(2.5), "021", 5, nil, []string{"a", "b"}, 70}, {new(3.0), "100", 9, new(float32(1.5)), []string{}, 20}, {new(4.0), "333", 2, new(float32(0.25)), []string{"c"}, 50}}
	if pandas, _ := file.Lookup("pandas"); !reflect.DeepEqual(got, want) || strings.Contains(pandas, "Int64") || file.Root().Column("sun").Type().Kind() != parquet.Int32 {
		t.Errorf("got %+v in %v with %s", got, file.Schema(), pandas)
	}
}

func TestWhatPandasTakesForLabelsIsNotFitted(t *testing.T) {
	type row struct {
		A, B, C           *float64 `parquet:",optional"`
		Kind, Wave, Score int64
	}
	var rows []row
	for i := range int64(12) {
		rows = append(rows, row{new(1.5 * float64(i%5)), new(0.25 * float64(i%7)), nil, i * i % 3, 7 + i%2, i * i % 11})
	}
	rows[3].C = new(2.5)
	for pandas, want := range map[string]struct{ fitted, first string }{
		`{"index_columns":["Wave","Score"]}`: {"A B C Kind", "7 8"},
		`{"index_columns":["Score"],"columns":[{"field_name":"Kind","pandas_type":"categorical"}]}`:     {"A B C Wave", "0 1"},
		`{"index_columns":[{"kind":"range","name":null,"start":10,"stop":34,"step":2}]}`:                {"A B C Kind Wave Score", "10 12"},
		`{"index_columns":[{"kind":"range","name":null,"start":0,"stop":12,"step":1}]}`:                 {"A B C Kind Wave Score", ""},
		`{"index_columns":[{"kind":"range","name":"of more rows","start":10,"stop":1000000,"step":1}]}`: {"A B C Kind Wave Score", ""},
	} {
		f := decoded(t, parquetOf(rows, parquet.KeyValueMetadata("pandas", pandas)), nil)
		if strings.Join(f.ColLabels, " ") != want.fitted || strings.Join(f.RowLabels[:min(2, len(f.RowLabels))], " ") != want.first {
			t.Errorf("%s: fitted %q, with the rows %q", pandas, f.ColLabels, f.RowLabels)
		}
	}
}

func TestAParquetSeriesGainsItsMissingDates(t *testing.T) {
	type sample struct {
		Date  int64   `parquet:"date,timestamp(microsecond)"`
		Level float64 `parquet:"level"`
	}
	const day = 86400e6
	f, _, err := decoded(t, parquetOf([]sample{{2 * day, 2.5}, {1 * day, 1.5}, {3 * day, 3.5}, {5 * day, 5.5}}), nil).EvenlySpaced(1)
	if err != nil || f.RowLabels[3] != "1970-01-05" {
		t.Fatal(f, err)
	}
	f.Dense.Set(3, 0, 4.5)
	f.Dense.Set(5, 0, 6.5)
	got, _ := writtenAs[sample](t, f, f.Dense)
	if want := []sample{{1 * day, 1.5}, {2 * day, 2.5}, {3 * day, 3.5}, {4 * day, 4.5}, {5 * day, 5.5}, {6 * day, 6.5}}; !slices.Equal(got, want) {
		t.Errorf("got %v", got)
	}
}

func TestDamagedParquetNeverPanics(t *testing.T) {
	for at := range len(towns) {
		if _, err := Decode(strings.NewReader(towns[:at]), "in", nil); err == nil {
			t.Errorf("it was read from %d of %d bytes", at, len(towns))
		}
		checkMatrix(t, []byte(towns[:at]+"\xff"+towns[at+1:]))
	}
}

func FuzzParquet(f *testing.F) {
	rows, _ := someRatings(12)
	fuzzMatrix(f, towns, parquetOf(rows), parquetOf(rows, parquet.Compression(&parquet.Snappy), parquet.DataPageVersion(1)))
}
