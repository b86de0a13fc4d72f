package columnar

import (
	"encoding/json"
	"slices"
)

// Counter labels row i with Start + i·Step.
type Counter struct {
	Name              string
	Start, Stop, Step int64
}

// followPandas applies what pandas has recorded beside the schema. It moves the index to the front,
// and takes off the name that stands for none.
func (f *File) followPandas() {
	var pandas struct {
		Index   []json.RawMessage `json:"index_columns"`
		Columns []struct {
			Name string `json:"field_name"`
			Type string `json:"pandas_type"`
		}
	}
	text, _ := f.file.Lookup("pandas")
	_ = json.Unmarshal([]byte(text), &pandas) // without it there is no index
	find := func(name string) int {
		return slices.IndexFunc(f.Columns, func(c *Column) bool { return c.Name == name })
	}
	categorical := map[string]bool{}
	for _, column := range pandas.Columns {
		categorical[column.Name] = column.Type == "categorical"
	}
	for _, c := range f.Columns {
		c.Categorical = categorical[c.Name]
	}
	moved := 0
	for _, item := range pandas.Index {
		var name string
		if json.Unmarshal(item, &name) != nil {
			f.Counter = counterOf(item, int64(f.Rows()))
		} else if at := find(name); at >= moved {
			c := f.Columns[at]
			c.InIndex, f.Columns = true, slices.Insert(slices.Delete(f.Columns, at, at+1), moved, c)
			moved++
		}
	}
	f.Indexed = moved == 1
	if at := find("__index_level_0__"); at >= 0 && moved <= 1 {
		c := f.Columns[at]
		c.Name, f.Columns = "", slices.Insert(slices.Delete(f.Columns, at, at+1), 0, c)
	}
}

// counterOf returns nil for the default index, and as pandas does for one of another length than the file's.
func counterOf(item json.RawMessage, rows int64) *Counter {
	var c Counter
	if json.Unmarshal(item, &c) != nil || c.Step == 0 || c == (Counter{Stop: rows, Step: 1}) {
		return nil
	}
	if length := float64(c.Stop-c.Start) / float64(c.Step); length <= float64(rows-1) || length > float64(rows) {
		return nil
	}
	return &c
}

// withDoubles corrects the types that pandas has recorded.
func withDoubles(metadata string, names []string) string {
	var pandas map[string]json.RawMessage
	var columns []map[string]any
	if len(names) == 0 || json.Unmarshal([]byte(metadata), &pandas) != nil || json.Unmarshal(pandas["columns"], &columns) != nil {
		return metadata
	}
	for _, column := range columns {
		if name, _ := column["field_name"].(string); slices.Contains(names, name) {
			column["pandas_type"], column["numpy_type"], column["metadata"] = "float64", "float64", nil
		}
	}
	pandas["columns"], _ = json.Marshal(columns) // what was read can be written
	text, _ := json.Marshal(pandas)
	return string(text)
}
